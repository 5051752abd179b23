// Package metrics serves a node's figures to Prometheus. A label is a method, a
// department, a version or a reason, and never anything of a member's.
package metrics

import (
	"context"
	"crypto/subtle"
	"crypto/tls"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"golang.org/x/net/netutil"

	"github.com/kolo-circ/kolo/internal/panics"
)

const (
	path           = "/metrics"
	maxConnections = 32
	maxScrapes     = 4
	maxHeaderBytes = 8 << 10
	timeout        = 30 * time.Second
)

// Server is the port for metrics. Set its fields before [Server.Serve].
type Server struct {
	Listener net.Listener
	Source   Source
	// Guard is nil for plain text with no credential.
	Guard  *Guard
	Logger *slog.Logger
	calls  *Calls
}

// Guard protects metrics that cross a network.
type Guard struct {
	Certificate func(*tls.ClientHelloInfo) (*tls.Certificate, error)
	Token       string
}

// Listen takes the port.
func Listen(address string) (*Server, error) {
	listener, err := new(net.ListenConfig).Listen(context.Background(), "tcp", address)
	if err != nil {
		return nil, err
	}
	return &Server{Listener: listener, calls: newCalls()}, nil
}

// Calls gives what times the API's calls. With no server it is nil, and times none.
func (s *Server) Calls() *Calls {
	if s == nil {
		return nil
	}
	return s.calls
}

// OnLoopback reports that only this computer can reach the port.
func (s *Server) OnLoopback() bool {
	address, isTCP := s.Listener.Addr().(*net.TCPAddr)
	return isTCP && address.IP.IsLoopback()
}

// URL gives where the metrics are.
func (s *Server) URL() string {
	if s.Guard != nil {
		return "https://" + s.Listener.Addr().String() + path
	}
	return "http://" + s.Listener.Addr().String() + path
}

// Serve answers until the context ends.
func (s *Server) Serve(ctx context.Context) {
	registry := prometheus.NewRegistry()
	registry.MustRegister(surviving{s.Source, s.Logger}, s.calls.seconds, s.calls.failures,
		collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	// A failing disk is when the other figures are needed most.
	handler := promhttp.HandlerFor(registry, promhttp.HandlerOpts{
		ErrorHandling: promhttp.ContinueOnError, ErrorLog: slog.NewLogLogger(s.Logger.Handler(), slog.LevelWarn), MaxRequestsInFlight: maxScrapes,
	})
	listener := netutil.LimitListener(s.Listener, maxConnections)
	if s.Guard != nil {
		handler = s.Guard.around(handler)
		listener = tls.NewListener(listener, &tls.Config{MinVersion: tls.VersionTLS13, GetCertificate: s.Guard.Certificate})
	}
	routes := http.NewServeMux()
	routes.Handle("GET "+path, handler)
	server := &http.Server{
		Handler: panics.Guard(s.Logger, routes), ReadTimeout: timeout, WriteTimeout: timeout, IdleTimeout: 4 * timeout, MaxHeaderBytes: maxHeaderBytes,
		ErrorLog: slog.NewLogLogger(s.Logger.Handler(), slog.LevelDebug),
	}
	defer context.AfterFunc(ctx, func() { _ = server.Close() })() // a scrape that is cut is simply repeated
	err := server.Serve(listener)
	if ctx.Err() == nil {
		s.Logger.Error("metrics are no longer served", "cause", err)
	}
}

// surviving is a collector whose panic costs one scrape its figures. The registry would log the panic's value.
type surviving struct {
	prometheus.Collector
	logger *slog.Logger
}

func (s surviving) Collect(to chan<- prometheus.Metric) {
	if caught := panics.Try(func() { s.Collector.Collect(to) }); caught != nil {
		panics.Log(s.logger, "metrics", caught)
		to <- prometheus.NewInvalidMetric(info, caught)
	}
}

func (g *Guard) around(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if subtle.ConstantTimeCompare([]byte(r.Header.Get("Authorization")), []byte("Bearer "+g.Token)) != 1 {
			w.Header().Set("WWW-Authenticate", "Bearer")
			http.Error(w, `Send "Authorization: Bearer " and the text of metrics.token in the node's folder.`, http.StatusUnauthorized)
			return
		}
		next.ServeHTTP(w, r)
	})
}
