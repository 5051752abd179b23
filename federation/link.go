package federation

import (
	"context"
	"errors"
	"io"
	"sync"
	"time"

	"google.golang.org/grpc"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

const (
	heartbeat = 2 * time.Second
	// silence is how long a link may bring nothing before it counts as dead.
	silence = 4 * heartbeat
	// gather is how long ordinary entries wait for company, and busyGather how long
	// while more keep coming, so that a busy desk costs each peer one commit for many loans.
	gather, busyGather = 20 * time.Millisecond, 250 * time.Millisecond
)

var (
	errSilent    = errors.New("the peer has gone silent")
	errDuplicate = errors.New("there is another link to this peer")
)

// link is the one stream between two nodes, whichever of them dialled.
type link struct {
	peer    Identity
	dialled bool
	// draining links only carry the last records of a node that is dismissed, or went back in time.
	draining bool
	// wentBack says that it is the latter, and isCopy that the peer has yet to learn so from this node.
	wentBack, isCopy bool
	// boot, level and address are from the peer's hello.
	boot    uint64
	level   circ.Level
	address string
	// answers passes the peer's answer to a comparison on to whoever asked.
	answers chan *peerv1.Comparison
	send    func(*peerv1.Frame) error
	receive func() (*peerv1.Frame, error)
	// channel carries calls to the peer, and ends with the link.
	channel *grpc.ClientConn
	end     context.CancelCauseFunc
	kick    chan struct{}

	// The rest is under the federation's lock.

	// state is the peer's latest; nil until its first.
	state *peerv1.State
	heads map[Journal]uint32
	// views are claims of how fresh the peer's journals were, which become this
	// node's once it has caught up with them.
	views map[circ.Code]view
	// unsealed has the journals that a bookmobile offered without the writer's seal.
	unsealed map[Journal]bool
	// disputed has the journals of which the peer has another history, and ledgerDiffers
	// says that this node has found the same of the ledger.
	disputed      map[Journal]bool
	ledgerDiffers bool
	// question and answer are comparisons that wait to be sent.
	question, answer *peerv1.Comparison
	// splitsTold counts the splits that have been sent.
	splitsTold int
	progress   progress
	// told has the heads as last sent.
	told map[Journal]uint32
	// cursors has the journals that the peer follows.
	cursors map[Journal]uint32
	// orders are follows and unfollows to send, the latest for each journal.
	orders    map[Journal]*peerv1.Frame
	stateDue  bool
	gathering bool
	// gave is when entries last went.
	gave       time.Time
	probe      probe
	echoWanted uint64
}

// probe is a round trip, which measures the peer's clock and proves its state fresh.
type probe struct {
	wanted, sent, echoed uint64
	sentAt               time.Time
}

func (l *link) client() peerv1.PeerServiceClient { return peerv1.NewPeerServiceClient(l.channel) }

func (l *link) wake() {
	select {
	case l.kick <- struct{}{}:
	default:
	}
}

// wakeSoon needs the lock.
func (l *link) wakeSoon() {
	if !l.gathering {
		l.gathering = true
		time.AfterFunc(max(gather, busyGather-time.Since(l.gave)), l.wake)
	}
}

func (s peerService) Link(stream peerv1.PeerService_LinkServer) error {
	caller, _, err := s.caller(stream.Context())
	if err != nil {
		return err
	}
	if err := s.admit(caller, dismissed); err != nil {
		return err
	}
	channel, err := s.channel(caller.Department)
	if err != nil {
		return err
	}
	defer channel.Close()
	_, err = s.runLink(stream.Context(), &link{
		peer: caller, channel: channel, draining: s.standingOf(caller) == dismissed,
		send: func(frame *peerv1.Frame) error { return stream.Send(&peerv1.LinkResponse{Frame: frame}) },
		receive: func() (*peerv1.Frame, error) {
			message, err := stream.Recv()
			return message.GetFrame(), err
		},
	})
	return err
}

// runLink serves a link until it ends. Its two loops may be blocked on the
// stream; they end when the caller's return closes that.
func (f *Federation) runLink(ctx context.Context, l *link) (greeted bool, err error) {
	ctx, l.end = context.WithCancelCause(ctx)
	defer l.end(nil)
	l.kick = make(chan struct{}, 1)
	l.heads, l.told, l.cursors = map[Journal]uint32{}, map[Journal]uint32{}, map[Journal]uint32{}
	l.orders, l.views = map[Journal]*peerv1.Frame{}, map[circ.Code]view{}
	l.unsealed, l.probe.wanted = map[Journal]bool{}, 1
	l.disputed, l.answers = map[Journal]bool{}, make(chan *peerv1.Comparison, 1)

	watchdog := f.watchLink(ctx, l)
	// The hello goes before any is read, so a peer that is refused still learns why.
	hello := &peerv1.Hello{Version: ownVersion(), Boot: f.boot, Address: f.Address, Dismissed: l.draining, WentBack: f.setback() != 0}
	if err := l.send(&peerv1.Frame{Body: &peerv1.Frame_Hello{Hello: hello}}); err != nil && !errors.Is(err, io.EOF) {
		return false, err
	}
	// handling keeps the node's files open until a frame in hand is done with.
	var handling sync.Mutex
	go func() {
		for first := true; ; first = false {
			frame, err := l.receive()
			watchdog.pause()
			handling.Lock()
			switch {
			case err != nil || ctx.Err() != nil:
			case first:
				if err = f.compareVersions(l, versionOf(frame.GetHello().GetVersion())); err == nil {
					greeted, err = true, f.onLink(l, func() error { return f.greet(ctx, l, frame.GetHello(), hello) })
				}
			default:
				err = f.onLink(l, func() error { return f.handle(l, frame) })
			}
			handling.Unlock()
			if err != nil || ctx.Err() != nil {
				l.end(err)
				return
			}
			watchdog.resume()
		}
	}()
	go func() {
		// On EOF the receiving side has the true cause.
		if err := f.onLink(l, func() error { return f.sendAlways(ctx, l) }); !errors.Is(err, io.EOF) {
			l.end(err)
		}
	}()

	l.end(f.onLink(l, func() error {
		f.settleDisputesAlways(ctx, l)
		return nil
	}))
	<-ctx.Done()
	handling.Lock()
	defer handling.Unlock()
	f.mu.Lock()
	defer f.mu.Unlock()
	f.unregister(l, context.Cause(ctx))
	return greeted, context.Cause(ctx)
}

// greet adds a link to the node's links once the peer's hello has come. ours is this node's own hello.
func (f *Federation) greet(ctx context.Context, l *link, hello, ours *peerv1.Hello) error {
	if hello.GetDismissed() && l.dialled {
		f.fence(errDismissed)
	}
	isCopy := !hello.GetWentBack() && !ours.GetWentBack() && f.runsAlready(ctx, l.peer.Node, hello.GetBoot())

	f.mu.Lock()
	defer f.mu.Unlock()
	if f.setback() != 0 && !ours.GetWentBack() {
		return errStartsAfresh
	}
	l.boot, l.level, l.address = hello.GetBoot(), wire.Level(hello.GetVersion().GetLevel()), hello.GetAddress()
	if hello.GetWentBack() || isCopy {
		l.draining, l.wentBack, l.isCopy = true, true, isCopy
	}
	old := f.links[l.key()]
	// When both ends dial at once, both keep the link that the higher code dialled.
	keepDialled := f.Self().Department > l.peer.Department
	switch {
	case f.linksOff:
		return errLinksOff
	case old != nil && old.boot == l.boot && old.dialled != l.dialled && old.dialled == keepDialled:
		return errDuplicate
	case old != nil:
		f.unregister(old, errDuplicate)
	}
	f.links[l.key()] = l
	f.noteWentBack(l)
	if !l.draining {
		f.noteLevel(l.peer.Node, l.level)
	}
	if l.peer.Kind.Dialable() && !l.draining {
		f.memory.update(l.peer.Department, func(p *peerMemory) { p.Address = hello.GetAddress() })
	}
	if old == nil {
		f.Logger.Info("linked", "department", l.peer.Department.String(), "version", versionOf(hello.GetVersion()).Release)
	}
	f.announceLocked()
	return nil
}

// unregister needs the lock.
func (f *Federation) unregister(l *link, cause error) {
	l.end(cause)
	if f.links[l.key()] != l {
		return
	}
	delete(f.links, l.key())
	for journal, source := range f.sources {
		if source == l {
			delete(f.sources, journal)
		}
	}
	if !errors.Is(cause, errDuplicate) && f.life.Err() == nil {
		f.Logger.Info("link lost", "department", l.peer.Department.String())
	}
	f.plan()
	f.announceLocked()
}

// linkTo finds the link to a department's serving node. It needs the lock.
func (f *Federation) linkTo(code circ.Code) *link {
	var newest *link
	for node, l := range f.links {
		if node.Department == code && !l.draining && (newest == nil || node.Incarnation > newest.peer.Incarnation) {
			newest = l
		}
	}
	return newest
}

func (f *Federation) handle(l *link, frame *peerv1.Frame) error {
	switch body := frame.GetBody().(type) {
	case *peerv1.Frame_State:
		return f.hearState(l, body.State)
	case *peerv1.Frame_Entries:
		f.mirror(l, body.Entries)
	case *peerv1.Frame_Compare:
		return f.answerComparison(l, body.Compare)
	case *peerv1.Frame_Compared:
		select {
		case l.answers <- body.Compared:
		default: // nobody asked
		}
	case *peerv1.Frame_Follow:
		journal := journalAt(body.Follow)
		f.mu.Lock()
		defer f.mu.Unlock()
		if !l.draining && journal.Book <= Members && (journal.Node == f.Self().Node || f.Journals.Head(journal) > 0) {
			l.cursors[journal] = body.Follow.GetSequence()
			l.wake()
		}
	case *peerv1.Frame_Unfollow:
		f.mu.Lock()
		defer f.mu.Unlock()
		delete(l.cursors, journalAt(body.Unfollow))
	}
	return nil
}
