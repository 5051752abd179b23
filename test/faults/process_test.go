//go:build unix

package faults

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/client"
)

// process is one department's node, through all its lives.
type process struct {
	cluster *cluster
	code    circ.Code
	dir     string
	client  atomic.Pointer[client.Client]
	// desk is held for reading by each operation, so that losing the node's disk
	// can wait until nothing acknowledged is on it alone.
	desk sync.RWMutex
	// victim is held by a fault that stops or starts the process.
	victim sync.Mutex

	// backup is the oldest that still works.
	backup []byte

	program string
	port    string
	clock   time.Duration
	command *exec.Cmd
	orders  io.WriteCloser
	replies *bufio.Reader
	exited  chan struct{}
}

func (p *process) start() error {
	if p.running() {
		return nil
	}
	log, err := os.OpenFile(p.dir+".log", os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	c := p.cluster
	p.command = exec.CommandContext(c.life, p.program, "-library", c.dir, "-proxy", c.network.Address(), //nolint:gosec // our own binary
		"-department", fmt.Sprint(int(p.code)), "-port", p.port, "-clock", p.clock.String())
	p.command.Env = append(os.Environ(), bugVariable+"="+c.bug)
	p.command.Stderr = struct{ io.Writer }{log} // through a pipe, which a full disk does not stop
	replies, err := p.command.StdoutPipe()
	if err == nil {
		p.orders, err = p.command.StdinPipe()
	}
	if err == nil {
		err = p.command.Start()
	}
	if err != nil {
		return err
	}
	p.replies, p.exited = bufio.NewReader(replies), make(chan struct{})
	address, err := p.replies.ReadString('\n')
	go func(command *exec.Cmd, exited chan struct{}) {
		defer close(exited)
		defer log.Close()
		if err := command.Wait(); err != nil && command.ProcessState.ExitCode() > 0 {
			c.t.Errorf("node %s failed by itself: %v", p.code, err)
		}
	}(p.command, p.exited)
	if err != nil {
		return fmt.Errorf("node %s did not start: %w", p.code, err)
	}
	address = strings.TrimSpace(address)
	c.network.Place(p.code, address)
	_, p.port, _ = net.SplitHostPort(address)
	fresh, err := client.Open(p.dir)
	if old := p.client.Swap(fresh); old != nil {
		_ = old.Close() // its calls fail, and are tried again
	}
	return err
}

func (p *process) running() bool {
	select {
	case <-p.exited:
		return false
	default:
		return p.exited != nil
	}
}

// signal ignores a process that has just died at a crash point.
func (p *process) signal(signal syscall.Signal) { _ = p.command.Process.Signal(signal) }

// order sends a process a command, and returns once the process has obeyed or has exited, so that a
// dying process is not taken for a running one.
func (p *process) order(format string, args ...any) {
	_, err := fmt.Fprintf(p.orders, format+"\n", args...)
	if err == nil {
		_, err = p.replies.ReadString('\n')
	}
	if err != nil {
		<-p.exited
	}
}

func (p *process) kill() {
	p.signal(syscall.SIGKILL)
	<-p.exited
}

// stop ends the node cleanly, so a leader hands over.
func (p *process) stop() {
	_ = p.orders.Close()
	select {
	case <-p.exited:
	case <-time.After(time.Minute):
		p.cluster.t.Errorf("node %s hangs when it is stopped", p.code)
		p.signal(syscall.SIGQUIT)
		<-p.exited
	}
}
