// Package federation is all that passes between nodes: identity and joining,
// the shared port, links that mirror journals, the way to the ledger's leader,
// the choice of voters, and the outbox of custody moves.
//
// It reaches a node's records only through [Journals] and [Outbox].
package federation

import (
	"context"
	"errors"
	"log/slog"
	"math/rand/v2"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wake"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

// MaxMessage is the most bytes in one gRPC message.
const MaxMessage = 16 << 20

// Config is what a node lends to the federation.
type Config struct {
	Dir string
	// Address is where peers dial this node.
	Address string
	// Moved has new addresses of branches that this node could not learn by itself.
	Moved     map[circ.Code]string
	Listener  net.Listener
	Dial      Dialer
	Ledger    *raftstore.Ledger
	Retention raftstore.Retention
	Journals  Journals
	// Histories is the same store as Journals. If it is nil, two histories of a journal are told apart by their lengths only.
	Histories Histories
	Outbox    Outbox
	// Now is the library's clock. Time-outs use the machine's.
	Now func() time.Time
	// ClockCorrection is what Now adds to a machine's clock that the node doubts. It may be nil.
	ClockCorrection func() time.Duration
	Logger          *slog.Logger
}

// Federation is one node's part in the library.
type Federation struct {
	Config
	boot            uint64
	credentials     atomic.Pointer[Credentials]
	consensus       atomic.Pointer[raftstore.Consensus]
	started         atomic.Bool
	fenced          atomic.Pointer[string]
	clients, voters *queue
	joining         chan struct{}
	saving          sync.Mutex
	// admitting keeps the leader from admitting a node while it raises the level.
	admitting sync.Mutex
	traffic   ledgerTraffic

	// changed tells of any change in links, peers' states or the leader.
	changed wake.Signal
	redial  wake.Signal
	life    context.Context //nolint:containedctx // Start and incoming links share it
	stop    context.CancelFunc
	workers sync.WaitGroup

	mu       sync.Mutex
	conns    map[*conn]struct{}
	links    map[raftstore.Node]*link
	linksOff bool
	sources  map[Journal]*link
	blocked  map[Journal]blockage
	memory   memory
	// reviewed is when a state last made it look over its links.
	reviewed time.Time
	// atBranches is how much of each of this node's books another branch has.
	atBranches [Members + 1]uint32
	// round numbers the calls to dial everyone afresh; tried has the last round
	// in which each branch failed to answer.
	round uint64
	tried map[circ.Code]uint64
	// unknownTo has the branches whose ledger does not know this node.
	unknownTo map[circ.Code]bool
	// wentBack has the nodes that said so in their last hello.
	wentBack map[raftstore.Node]bool
	// handingOver lets one link at a time work out what this node splits off. It is taken before the lock.
	handingOver sync.Mutex
}

// New opens the port to clients. Nothing passes between nodes until [Federation.Start].
func New(config Config) (*Federation, error) {
	credentials, err := LoadCredentials(config.Dir)
	if err != nil {
		return nil, err
	}
	f := &Federation{
		Config: config, boot: rand.Uint64(), //nolint:gosec // no secret
		clients: newQueue(config.Listener.Addr()), voters: newQueue(config.Listener.Addr()), joining: make(chan struct{}, 1),
		conns: map[*conn]struct{}{}, links: map[raftstore.Node]*link{}, sources: map[Journal]*link{},
		blocked: map[Journal]blockage{}, tried: map[circ.Code]uint64{}, unknownTo: map[circ.Code]bool{},
		wentBack: map[raftstore.Node]bool{},
	}
	if f.Histories == nil {
		f.Histories = &withoutHashes{}
	}
	f.credentials.Store(credentials)
	f.recall()
	for code, address := range config.Moved {
		f.memory.update(code, func(p *peerMemory) { p.Address = address })
	}
	f.life, f.stop = context.WithCancel(context.Background())
	f.workers.Go(func() { f.acceptAlways(f.life) })
	return f, nil
}

// Register adds the services for nodes to the server of [Federation.Clients].
// They check their own callers.
func (f *Federation) Register(server grpc.ServiceRegistrar) {
	peerv1.RegisterPeerServiceServer(server, peerService{Federation: f})
	peerv1.RegisterJoinServiceServer(server, joinService{Federation: f})
}

type peerService struct {
	peerv1.UnimplementedPeerServiceServer
	*Federation
}

// Start joins the ledger, and begins to dial peers.
func (f *Federation) Start() error {
	if errors.Is(f.Fenced(), ErrWentBack) && f.setback() == 0 { // as Kolo 1.0 noted it
		if err := f.Histories.SetSetback(f.Self().Incarnation, JournalDiffers); err != nil {
			return err
		}
	}
	background := []func(context.Context){f.superviseAlways, f.rememberAlways, f.renewAlways, f.driveOutbox}
	if self := f.Self(); self.Kind.InRaft() {
		consensus, err := f.Ledger.Start(self.Node, raftNetwork{f.voters, f}, f.Retention)
		if err != nil {
			return err
		}
		f.consensus.Store(consensus)
		background = append(background, f.tendVoters, f.yieldWhenStuck)
	} else {
		background = append(background, f.pullLedger)
	}
	f.started.Store(true)
	for _, work := range background {
		f.workers.Go(func() { work(f.life) })
	}
	return nil
}

// Stop ends all links and closes the port.
func (f *Federation) Stop() (err error) {
	if consensus := f.consensus.Load(); consensus != nil {
		err = consensus.Stop(f.reachesAnotherVoter())
	}
	f.stop()
	err = errors.Join(err, f.Listener.Close(), f.voters.Close())
	f.cut(func(*conn) bool { return true })
	f.workers.Wait()
	f.remember()
	return err
}

// Self gives this node's identity.
func (f *Federation) Self() Identity { return f.credentials.Load().Identity }

// Changed gives a channel that is closed when links or the leader change.
func (f *Federation) Changed() <-chan struct{} { return f.changed.Next() }

// SetLinks cuts or restores all traffic with other nodes.
func (f *Federation) SetLinks(up bool) {
	f.locked(func() {
		f.linksOff = !up
		for _, l := range f.links {
			if !up {
				f.unregister(l, errLinksOff)
			}
		}
	})
	f.cut(func(*conn) bool { return !up })
	f.redial.Notify()
}

// LinksOff reports that [Federation.SetLinks] has cut the links.
func (f *Federation) LinksOff() bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.linksOff
}

// superviseAlways follows the ledger: it dials new branches, drops nodes that
// have lost trust, and passes on a change of leader, or a stall.
func (f *Federation) superviseAlways(ctx context.Context) {
	dialers := map[circ.Code]context.CancelFunc{}
	var library *circ.Library
	var leader circ.Code
	var stuck bool
	for {
		advanced := f.Ledger.Changed()
		var elected <-chan struct{}
		if consensus := f.consensus.Load(); consensus != nil {
			elected = consensus.Changed()
			if now := consensus.Leader().Department; now != leader {
				leader = now
				f.announce()
			}
		}
		if now := f.Ledger.Stuck(); now != stuck {
			stuck = now
			f.announce()
		}
		if now := f.Ledger.Library(); now != library {
			library = now
			f.cut(func(c *conn) bool { return f.standingOf(c.peer) > c.standing })
			f.keepDialers(ctx, dialers)
			f.changed.Notify()
		}
		select {
		case <-advanced:
		case <-elected:
		case <-ctx.Done():
			return
		}
	}
}

func (f *Federation) keepDialers(ctx context.Context, dialers map[circ.Code]context.CancelFunc) {
	branches := f.branches()
	for code, stop := range dialers {
		if !slices.Contains(branches, code) {
			stop()
			delete(dialers, code)
		}
	}
	for _, code := range branches {
		if dialers[code] == nil {
			var dialing context.Context
			dialing, dialers[code] = context.WithCancel(ctx)
			f.workers.Go(func() { f.dialAlways(dialing, code) })
		}
	}
}
