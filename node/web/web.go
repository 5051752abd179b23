// Package web serves the staff desk in a browser. It is a client of the public API, with each
// clerk's own privileges, and has no rules of its own.
package web

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/net/netutil"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/client"
	"github.com/kolo-circ/kolo/internal/panics"
	"github.com/kolo-circ/kolo/node"
)

const (
	usualIdle      = 30 * time.Minute
	maxConnections = 512
	// maxForm holds the largest policy, once it is encoded.
	maxForm = 1 << 20
	// patience bounds a request. An import and an erasure run while their browser waits.
	patience = 2 * time.Minute
)

// Options say how a desk is served.
type Options struct {
	// Listen is the address. Port 0 takes any, and [Server.URL] tells which.
	Listen string
	// Certificate is needed beyond loopback, where the desk uses TLS. [node.Node.Certificate] is one.
	Certificate func(*tls.ClientHelloInfo) (*tls.Certificate, error)
	// TLS makes the desk use TLS, with Certificate, on loopback too.
	TLS bool
	// Idle is how long an unused sign-in lasts: half an hour if zero.
	Idle   time.Duration
	Now    func() time.Time
	Logger *slog.Logger
}

// Server is a running web desk.
type Server struct {
	api        *client.Client
	httpServer *http.Server
	address    net.Addr
	secure     bool
	logger     *slog.Logger
	sessions   sessions
	// library is the latest that any request has read.
	library atomic.Pointer[library]
	// practice is set once the node has said that its library is for practice.
	practice atomic.Bool
	styles   map[circ.Language]*style
}

// Start serves the desk of the node in a folder. It reads no credential there.
func Start(dir string, options Options) (*Server, error) {
	address, authority, err := node.Locate(dir)
	if err != nil {
		return nil, err
	}
	listener, secure, err := listen(options)
	if err != nil {
		return nil, err
	}
	retry := grpc.ConnectParams{Backoff: backoff.Config{BaseDelay: 50 * time.Millisecond, Multiplier: 1.5, MaxDelay: time.Second}, MinConnectTimeout: patience}
	conn, err := node.Dial(address, authority, "", grpc.WithUnaryInterceptor(callFor), grpc.WithConnectParams(retry))
	if err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	s := &Server{api: client.New(conn), address: listener.Addr(), secure: secure, logger: cmp.Or(options.Logger, slog.New(slog.DiscardHandler))}
	s.sessions = sessions{idle: cmp.Or(options.Idle, usualIdle), now: options.Now, byID: map[string]*session{}}
	if options.Now == nil {
		s.sessions.now = time.Now
	}
	s.library.Store(&library{Zone: time.UTC})
	s.styles = newStyles(s.library.Load)
	s.httpServer = &http.Server{
		Handler: panics.Guard(s.logger, s.guard(s.routes())), ReadHeaderTimeout: 10 * time.Second, ReadTimeout: patience, WriteTimeout: 2 * patience,
		IdleTimeout: time.Minute, MaxHeaderBytes: 64 << 10, ErrorLog: slog.NewLogLogger(s.logger.Handler(), slog.LevelDebug),
	}
	go func() { _ = s.httpServer.Serve(listener) }() // it ends only when stopped
	return s, nil
}

func listen(options Options) (_ net.Listener, secure bool, _ error) {
	var listener net.Listener
	address, err := net.ResolveTCPAddr("tcp", options.Listen)
	if err == nil {
		secure = options.TLS || !address.IP.IsLoopback()
		if secure && options.Certificate == nil {
			return nil, false, errors.New("the web desk needs a certificate for TLS")
		}
		listener, err = new(net.ListenConfig).Listen(context.Background(), "tcp", address.String())
	}
	if err != nil {
		return nil, false, fmt.Errorf("%w: give --web a free HOST:PORT", err)
	}
	listener = netutil.LimitListener(listener, maxConnections)
	if secure {
		listener = tls.NewListener(listener, &tls.Config{MinVersion: tls.VersionTLS12, GetCertificate: options.Certificate})
	}
	return listener, secure, nil
}

// URL gives where the desk answers.
func (s *Server) URL() string {
	if s.secure {
		return "https://" + s.address.String()
	}
	return "http://" + s.address.String()
}

// Stop lets running requests end, for a moment, and closes the desk.
func (s *Server) Stop() error {
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	if s.httpServer.Shutdown(ctx) != nil {
		_ = s.httpServer.Close() // the listener is closed already
	}
	return s.api.Close()
}

const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

// guard keeps other sites out.
func (s *Server) guard(next http.Handler) http.Handler {
	next = http.NewCrossOriginProtection().Handler(next)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Content-Security-Policy", contentPolicy)
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Referrer-Policy", "same-origin")
		header.Set("Cache-Control", "no-store")
		// Without TLS, another site could point its own host name at this computer (DNS rebinding), so only
		// loopback names are served.
		if !s.secure && !isLoopback(r.Host) {
			http.Error(w, "Open this desk at "+s.URL()+".", http.StatusMisdirectedRequest)
			return
		}
		next.ServeHTTP(w, r)
	})
}

func isLoopback(authority string) bool {
	host, _, err := net.SplitHostPort(authority)
	if err != nil {
		host = strings.Trim(authority, "[]")
	}
	address, err := netip.ParseAddr(host)
	return host == "localhost" || err == nil && address.IsLoopback()
}
