package federation

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"strings"
	"sync"
	"time"

	"google.golang.org/grpc/credentials"

	"github.com/kolo-circ/kolo/internal/wake"
)

// The protocols that share a node's port, told apart by ALPN. Raft's name ends in a version.
const (
	raftProtocol = "kolo-raft/"
	grpcProtocol = "h2"
)

const (
	maxHandshakes    = 256
	maxConnections   = 4096
	handshakeTimeout = 10 * time.Second
)

// Clients gives the connections that speak gRPC, with TLS already done. Serve
// them with [Handshaken].
func (f *Federation) Clients() net.Listener { return f.clients }

func (f *Federation) acceptAlways(ctx context.Context) {
	config := &tls.Config{
		MinVersion: tls.VersionTLS13, NextProtos: append(raftProtocols(), grpcProtocol),
		ClientAuth: tls.RequestClientCert, SessionTicketsDisabled: true,
		GetCertificate: f.Certificate,
	}
	handshakes := make(chan struct{}, maxHandshakes)
	for {
		raw, err := f.Listener.Accept()
		if err != nil {
			if errors.Is(err, net.ErrClosed) || !wake.Sleep(ctx, 100*time.Millisecond, nil) {
				return
			}
			continue
		}
		handshakes <- struct{}{}
		f.workers.Go(func() {
			defer func() { <-handshakes }()
			if !f.route(ctx, tls.Server(listenTo(raw), config)) {
				_ = raw.Close() // nothing was promised on it
			}
		})
	}
}

func (f *Federation) route(ctx context.Context, secured *tls.Conn) bool {
	ctx, cancel := context.WithTimeout(ctx, handshakeTimeout)
	defer cancel()
	if secured.HandshakeContext(ctx) != nil {
		return false
	}
	state, to := secured.ConnectionState(), f.clients
	var id Identity
	if len(state.PeerCertificates) > 0 {
		var err error
		if id, err = identify(state.PeerCertificates[0], f.credentials.Load().authority.certificate); err != nil {
			return false
		}
	}
	if strings.HasPrefix(state.NegotiatedProtocol, raftProtocol) {
		to = f.voters
		if f.consensus.Load() == nil || !f.isMemberBranch(id) {
			return false
		}
	}
	tracked, err := f.track(secured, id)
	if err != nil {
		return false
	}
	var accepted net.Conn = tracked
	if to == f.voters {
		accepted = watchAnswering(tracked)
	}
	select {
	case to.conns <- accepted:
		return true
	case <-to.closed:
	case <-ctx.Done():
	}
	_ = accepted.Close() // nothing was promised on it
	return false
}

// conn is a connection that can be cut when trust in its far end changes.
type conn struct {
	*tls.Conn
	f *Federation
	// peer is zero for a client that is no node.
	peer     Identity
	standing standing
}

var errLinksOff = errors.New("this node's links are switched off")

func (f *Federation) track(secured *tls.Conn, peer Identity) (*conn, error) {
	c := &conn{secured, f, peer, f.standingOf(peer)}
	f.mu.Lock()
	defer f.mu.Unlock()
	switch {
	case peer.Department != 0 && f.linksOff:
		return nil, errLinksOff
	case peer.Department == 0 && len(f.conns) >= maxConnections:
		return nil, errors.New("too many connections")
	}
	f.conns[c] = struct{}{}
	return c, nil
}

// Close skips TLS's farewell, which can block on a dead link.
func (c *conn) Close() error {
	c.f.mu.Lock()
	delete(c.f.conns, c)
	c.f.mu.Unlock()
	return c.NetConn().Close()
}

// cut closes the connections with nodes that a test picks.
func (f *Federation) cut(picks func(*conn) bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for c := range f.conns {
		if c.peer.Department != 0 && picks(c) {
			delete(f.conns, c)
			_ = c.NetConn().Close() // its user sees the error
		}
	}
}

// queue is a listener that is fed finished connections.
type queue struct {
	address net.Addr
	conns   chan net.Conn
	closed  chan struct{}
	once    sync.Once
}

func newQueue(address net.Addr) *queue {
	return &queue{address: address, conns: make(chan net.Conn), closed: make(chan struct{})}
}

func (q *queue) Accept() (net.Conn, error) {
	select {
	case c := <-q.conns:
		return c, nil
	case <-q.closed:
		return nil, net.ErrClosed
	}
}

func (q *queue) Close() error {
	q.once.Do(func() { close(q.closed) })
	return nil
}

func (q *queue) Addr() net.Addr { return q.address }

// Handshaken gives gRPC credentials for connections whose TLS is already done.
func Handshaken() credentials.TransportCredentials { return handshaken{} }

type handshaken struct{}

func (handshaken) ServerHandshake(raw net.Conn) (net.Conn, credentials.AuthInfo, error) {
	secured, ok := raw.(*conn)
	if !ok {
		return nil, nil, errors.New("the connection is not TLS")
	}
	return raw, credentials.TLSInfo{
		State:          secured.ConnectionState(),
		CommonAuthInfo: credentials.CommonAuthInfo{SecurityLevel: credentials.PrivacyAndIntegrity},
	}, nil
}

func (h handshaken) ClientHandshake(_ context.Context, _ string, raw net.Conn) (net.Conn, credentials.AuthInfo, error) {
	return h.ServerHandshake(raw)
}

func (handshaken) Info() credentials.ProtocolInfo {
	return credentials.ProtocolInfo{SecurityProtocol: "tls"}
}
func (h handshaken) Clone() credentials.TransportCredentials { return h }
func (handshaken) OverrideServerName(string) error           { return nil }

// Certificate gives the node's own, for another of its listeners.
func (f *Federation) Certificate(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	return f.credentials.Load().chain(), nil
}
