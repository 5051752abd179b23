package federation

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"slices"
	"strconv"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wake"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

const (
	// dialTimeout bounds connecting, and then the handshake. A node that is heard on another
	// connection is there, however full the line, and gets handshakeTimeout for each instead.
	dialTimeout = 4 * time.Second
	firstRedial = 100 * time.Millisecond
	lastRedial  = 5 * time.Second
	// window lets a link with a long round trip fill, without gRPC's own pings. It also bounds how much
	// of one stream, such as a bookmobile's snapshot, can queue ahead of another's message.
	window = 256 << 10
)

// Dialer opens a TCP connection.
type Dialer func(ctx context.Context, address string) (net.Conn, error)

// DialTCP is the usual [Dialer].
func DialTCP(ctx context.Context, address string) (net.Conn, error) {
	return new(net.Dialer).DialContext(ctx, "tcp", address)
}

// CheckAddress accepts a host and a port that can be listened on or dialled.
func CheckAddress(address string) error {
	host, port, err := net.SplitHostPort(address)
	number, _ := strconv.ParseUint(port, 10, 17)
	unfit := func(r rune) bool { return r <= ' ' || r > '~' }
	if err != nil || number == 0 || number > 65535 || len(host) > 253 || strings.ContainsFunc(host, unfit) {
		return fmt.Errorf("%q is not an address: write HOST:PORT, such as 127.0.0.1:7401", address)
	}
	return nil
}

// addresses lists where a branch may be: where it last said, then where the
// ledger does.
func (f *Federation) addresses(code circ.Code) []string {
	d, _ := f.Ledger.Library().Department(code)
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.DeleteFunc(slices.Compact([]string{f.memory.Peers[code].Address, d.Address}), func(a string) bool { return a == "" })
}

// dial connects to a branch. An incarnation of zero accepts the serving one.
func (f *Federation) dial(ctx context.Context, to raftstore.Node, protocols ...string) (*conn, error) {
	own := f.credentials.Load()
	var far Identity
	config := pinnedTLS(hashOf(own.authority.certificate.Raw), func(id Identity) error {
		far = id
		if id.Department != to.Department || to.Incarnation != 0 && id.Node != to || !f.isMemberBranch(id) {
			return fmt.Errorf("node %s answers at the address of department %s", id.Node, to.Department)
		}
		return nil
	})
	config.NextProtos, config.Certificates = protocols, []tls.Certificate{*own.chain()}

	timeout := dialTimeout
	if time.Since(f.lastHeard(to)) < silence {
		timeout = handshakeTimeout
	}
	err := fmt.Errorf("the address of department %s is not known yet", to.Department)
	for _, address := range f.addresses(to.Department) {
		var secured *tls.Conn
		if secured, err = f.handshake(ctx, address, config, timeout); err != nil {
			continue
		}
		tracked, err := f.track(secured, far)
		if err != nil {
			return nil, errors.Join(err, secured.NetConn().Close())
		}
		return tracked, nil
	}
	return nil, err
}

func (f *Federation) handshake(ctx context.Context, address string, config *tls.Config, timeout time.Duration) (*tls.Conn, error) {
	if f.LinksOff() {
		return nil, errLinksOff
	}
	connecting, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	raw, err := f.Dial(connecting, address)
	if err != nil {
		return nil, err
	}
	securing, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	secured := tls.Client(listenTo(raw), config)
	if err := secured.HandshakeContext(securing); err != nil {
		_ = raw.Close() // a handshake that timed out has closed it
		return nil, err
	}
	return secured, nil
}

// channel makes a gRPC connection to a branch. It dials on first use.
func (f *Federation) channel(code circ.Code) (*grpc.ClientConn, error) {
	return grpc.NewClient("passthrough:///"+code.String(),
		grpc.WithTransportCredentials(Handshaken()),
		grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) {
			dialled, err := f.dial(ctx, raftstore.Node{Department: code}, grpcProtocol)
			if err != nil {
				return nil, err
			}
			return dialled, nil
		}),
		grpc.WithConnectParams(grpc.ConnectParams{
			Backoff:           backoff.Config{BaseDelay: firstRedial, Multiplier: 2, MaxDelay: time.Second},
			MinConnectTimeout: 2 * handshakeTimeout,
		}),
		grpc.WithIdleTimeout(0), grpc.WithInitialWindowSize(window), grpc.WithInitialConnWindowSize(4*window),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(MaxMessage)),
	)
}

// branches lists the other branches: the ledger's, and those named at joining
// that the replica does not have yet.
func (f *Federation) branches() []circ.Code {
	library := f.Ledger.Library()
	var codes []circ.Code
	for _, d := range library.Departments {
		if d.Kind.Dialable() && d.Serving() {
			codes = append(codes, d.Code)
		}
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	for code, known := range f.memory.Peers {
		if d, _ := library.Department(code); d.Unattended() && known.Address != "" {
			codes = append(codes, code)
		}
	}
	return slices.DeleteFunc(codes, func(code circ.Code) bool { return code == f.Self().Department })
}

// wantsLink says whether to dial a branch. A bookmobile pays for its traffic,
// so one link that leads to the ledger is enough. The caller holds the lock.
func (f *Federation) wantsLink(code circ.Code) bool {
	if f.Self().Kind.DialsOutOnly() {
		for _, l := range f.links {
			if l.state.GetLeader() != 0 {
				return false
			}
		}
	}
	aside := f.links[asideKey(code)]
	return f.linkTo(code) == nil && (aside == nil || !aside.dialled)
}

// dialAlways keeps a link to one branch for as long as it serves.
func (f *Federation) dialAlways(ctx context.Context, code circ.Code) {
	for pause := firstRedial; ; pause = min(2*pause, lastRedial) {
		var round uint64
		err := f.changed.Until(ctx, func() bool {
			f.mu.Lock()
			defer f.mu.Unlock()
			round = f.round
			return f.wantsLink(code)
		})
		if err != nil {
			return
		}
		again := f.redial.Next()
		greeted, err := f.dialLink(ctx, code)
		if status.Code(err) == codes.PermissionDenied {
			f.fence(errRevoked)
		}
		f.mu.Lock()
		f.unknownTo[code] = status.Code(err) == codes.Unauthenticated
		if greeted {
			pause = firstRedial
		} else {
			f.tried[code] = round
		}
		stale := round != f.round
		f.mu.Unlock()
		f.changed.Notify()
		f.Logger.Debug("link ended", "department", code.String(), "cause", err)
		if stale && !greeted {
			continue
		}
		if !wake.Sleep(ctx, pause/2+rand.N(pause), again) { //nolint:gosec // jitter
			return
		}
	}
}

func (f *Federation) dialLink(ctx context.Context, code circ.Code) (greeted bool, err error) {
	channel, err := f.channel(code)
	if err != nil {
		return false, err
	}
	defer channel.Close()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := peerv1.NewPeerServiceClient(channel).Link(ctx)
	if err != nil {
		return false, err
	}
	far, _, err := f.caller(stream.Context())
	if err != nil {
		return false, err
	}
	ends, _ := peer.FromContext(stream.Context())
	return f.runLink(peer.NewContext(ctx, ends), &link{
		peer: far, dialled: true, channel: channel,
		send: func(frame *peerv1.Frame) error { return stream.Send(&peerv1.LinkRequest{Frame: frame}) },
		receive: func() (*peerv1.Frame, error) {
			message, err := stream.Recv()
			return message.GetFrame(), err
		},
	})
}

// raftNetwork is the shared port as Raft uses it.
type raftNetwork struct {
	*queue
	f *Federation
}

func (n raftNetwork) Dial(ctx context.Context, to raftstore.Node) (net.Conn, error) {
	if err := n.f.awaitOneLedger(ctx, to); err != nil {
		return nil, err
	}
	dialled, err := n.f.dial(ctx, to, raftProtocols()...)
	if err != nil {
		return nil, err
	}
	return watchAsking(dialled), nil
}

// Heard gives when bytes last came from a node that has a link to this one, or zero.
func (n raftNetwork) Heard(from raftstore.Node) time.Time {
	if linked, _ := n.stateOf(from); !linked {
		return time.Time{}
	}
	return n.f.lastHeard(from)
}

// ClaimsLead reports that a node's latest word on its link is that it leads.
func (n raftNetwork) ClaimsLead(node raftstore.Node) bool {
	linked, state := n.stateOf(node)
	return linked && circ.Code(state.GetLeader()) == node.Department
}

func (n raftNetwork) stateOf(node raftstore.Node) (linked bool, _ *peerv1.State) {
	n.f.mu.Lock()
	defer n.f.mu.Unlock()
	l := n.f.links[node]
	if l == nil || l.draining {
		return false, nil
	}
	return true, l.state
}

func (n raftNetwork) AwaitContact(ctx context.Context, with raftstore.Node) {
	_ = n.f.changed.Until(ctx, func() bool { // either way, Raft tries again
		n.f.mu.Lock()
		defer n.f.mu.Unlock()
		return n.f.links[with] != nil
	})
}
