//go:build unix

package upgrade

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"sync/atomic"
	"syscall"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/client"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/internal/wake"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

const (
	// patience only turns a hang into a failure.
	patience = 2 * time.Minute
	// pollEvery is the pause between two looks at a condition.
	pollEvery = 50 * time.Millisecond
)

// site is one department's folder, and the process that serves it.
type site struct {
	// Client outlives the processes, and repeats a call that a restart broke off.
	*client.Client
	library *library
	code    circ.Code
	port    int
	// build is the one that serves the folder, or did last.
	build build
	// askToStop is nil while no process runs.
	askToStop func() error
	// exited is closed when the process has ended, and exitError then says how.
	exited    chan struct{}
	exitError error
}

// A node's port must stay free while it restarts, so ports come from below those that the system gives out.
const firstPort, portCount = 20_000, 12_000

var (
	portOffset = rand.N(portCount) //nolint:gosec // it only keeps two test runs apart
	portsTaken atomic.Int32
)

func freePort(ctx context.Context) (port int, err error) {
	for range 100 {
		port = firstPort + (portOffset+int(portsTaken.Add(1)))%portCount
		var listener net.Listener
		if listener, err = new(net.ListenConfig).Listen(ctx, "tcp", loopbackAddress(port)); err == nil {
			return port, listener.Close()
		}
	}
	return 0, err
}

func loopbackAddress(port int) string { return fmt.Sprint("127.0.0.1:", port) }

func (s *site) address() string { return loopbackAddress(s.port) }
func (s *site) dir() string     { return filepath.Join(s.library.dir, s.code.String()) }
func (s *site) logFile() string { return s.dir() + ".log" }
func (s *site) log() string     { return string(Must(os.ReadFile(s.logFile()))) }
func (s *site) running() bool   { return s.askToStop != nil }

// serve stops the site's process if it has one, and starts a build's `kolo serve` on the same folder.
func (s *site) serve(b build) {
	s.library.t.Helper()
	command := s.command(b, koloPackage, "serve", "--dir", s.dir())
	s.start(b, command, func() error { return command.Process.Signal(syscall.SIGTERM) })
}

// serveAsFaultnode is [site.serve] for a node that keeps a short log, and dials through the library's proxy.
func (s *site) serveAsFaultnode(b build) {
	s.library.t.Helper()
	command := s.command(b, faultnodePackage, "-library", s.library.dir, "-proxy", s.library.proxy.Address(),
		"-department", fmt.Sprint(int(s.code)), "-port", fmt.Sprint(s.port))
	orders := Must(command.StdinPipe())
	s.start(b, command, orders.Close)
}

func (s *site) command(b build, mainPackage string, args ...string) *exec.Cmd {
	return exec.CommandContext(s.library.t.Context(), b.program(s.library.t, mainPackage), args...) //nolint:gosec // our own program
}

func (s *site) start(b build, command *exec.Cmd, askToStop func() error) {
	t := s.library.t
	t.Helper()
	s.stop()
	log := Must(os.OpenFile(s.logFile(), os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o600))
	defer log.Close()
	command.Stderr = log
	Check(t, command.Start())
	exited := make(chan struct{})
	go func() {
		defer close(exited)
		s.exitError = command.Wait()
	}()
	s.build, s.askToStop, s.exited = b, askToStop, exited
	if s.Client == nil {
		reconnect := grpc.ConnectParams{Backoff: backoff.Config{BaseDelay: pollEvery, Multiplier: 1, MaxDelay: pollEvery}, MinConnectTimeout: patience}
		s.Client = Must(client.Open(s.dir(), grpc.WithConnectParams(reconnect), grpc.WithUnaryInterceptor(repeatWhileUnavailable)))
	}
	s.status()
}

// stop ends the process as an operator would, so a leader hands over.
func (s *site) stop() {
	t := s.library.t
	t.Helper()
	if !s.running() {
		return
	}
	Check(t, s.askToStop())
	select {
	case <-s.exited:
		s.askToStop = nil
		Check(t, s.exitError)
	case <-time.After(patience):
		t.Fatalf("node %s hangs when it is stopped", s.code)
	}
}

// repeatWhileUnavailable does what the API asks of a client: it repeats a call of unknown outcome under the same request id.
func repeatWhileUnavailable(ctx context.Context, method string, request, reply any, conn *grpc.ClientConn, invoke grpc.UnaryInvoker, options ...grpc.CallOption) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	for {
		err := invoke(ctx, method, request, reply, conn, options...)
		if status.Code(err) != codes.Unavailable || !wake.Sleep(ctx, pollEvery, nil) {
			return err
		}
	}
}

func (s *site) status() *kolov1.GetStatusResponse {
	t := s.library.t
	t.Helper()
	response, err := s.Node.GetStatus(t.Context(), &kolov1.GetStatusRequest{})
	Check(t, err)
	return response
}
