// Package node is one department's server. [Init], [Join] and [Restore] make
// its folder, [Start] serves it, and [Connect] reaches it as a client.
package node

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"google.golang.org/grpc"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/node/internal/api"
	"github.com/kolo-circ/kolo/node/internal/auth"
	"github.com/kolo-circ/kolo/node/internal/backup"
	"github.com/kolo-circ/kolo/node/internal/clock"
	"github.com/kolo-circ/kolo/node/internal/damage"
	"github.com/kolo-circ/kolo/node/internal/desk"
	"github.com/kolo-circ/kolo/node/internal/erasure"
	"github.com/kolo-circ/kolo/node/internal/folder"
	"github.com/kolo-circ/kolo/node/internal/importer"
	"github.com/kolo-circ/kolo/node/internal/membership"
	"github.com/kolo-circ/kolo/node/internal/metrics"
	"github.com/kolo-circ/kolo/node/internal/money"
	"github.com/kolo-circ/kolo/node/internal/notice"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	"github.com/kolo-circ/kolo/node/internal/store"
	"github.com/kolo-circ/kolo/raftstore"
)

const (
	patience = 5 * time.Second
	// stopGrace is how long running calls may take to end when the node stops.
	stopGrace = 2 * time.Second
)

// Options change how a node runs. The zero value is the usual way.
type Options struct {
	// Address, if it has a Listen, replaces the folder's for good.
	Address Address
	// Moved has new addresses of branches that the node could not learn by itself.
	Moved map[circ.Code]string
	// Listener is used instead of listening on the address.
	Listener net.Listener
	Dial     federation.Dialer
	// Now stands in for the computer's clock, which the node may doubt.
	Now func() time.Time
	// ClockOffset moves that clock. Only a practice library allows it.
	ClockOffset time.Duration
	// Skipper may be nil.
	Skipper   Skipper
	Logger    *slog.Logger
	Retention raftstore.Retention
	// Patience is how long a move waits over sound links before it answers "pending".
	Patience time.Duration
	Kiosks   Kiosks
	// Metrics is the address for Prometheus, or empty. Port 0 takes any, and
	// [Node.MetricsURL] tells which.
	Metrics string
	Backups Backups
}

// Node is a running node.
type Node struct {
	parts    recorder.Parts
	desk     *desk.Service
	members  *membership.Service
	money    *money.Service
	erasure  *erasure.Service
	notices  *notice.Outbox
	gate     *auth.Gate
	kiosks   net.Listener
	metrics  *metrics.Server
	backups  *backup.Schedule
	settings folder.Settings
	// admission is why a restored node has no incarnation of its own yet.
	admission atomic.Pointer[error]
	cancel    context.CancelFunc
	workers   sync.WaitGroup
	// closers undo the start, and run last first.
	closers []func() error
}

// Start serves the node in a folder. It returns once the desk answers, with or
// without peers.
func Start(dir string, options Options) (_ *Node, err error) {
	n := &Node{}
	if options.Listener != nil {
		n.closers = append(n.closers, closeListener(options.Listener))
	}
	defer func() {
		if err != nil {
			err = errors.Join(err, n.Stop())
		}
	}()
	if options.Now == nil {
		options.Now = time.Now
	}
	if options.Dial == nil {
		options.Dial = federation.DialTCP
	}
	options.Logger = cmp.Or(options.Logger, slog.New(slog.DiscardHandler))
	if err := n.listenForKiosks(options.Kiosks); err != nil {
		return nil, err
	}
	if err := options.Backups.Check(dir); err != nil {
		return nil, err
	}
	if err := n.listenForMetrics(options.Metrics); err != nil {
		return nil, err
	}
	if err := n.claim(dir, &options); err != nil {
		return nil, err
	}
	if err := n.open(dir, options); err != nil {
		return nil, err
	}
	server, err := n.newServer(dir, options)
	if err != nil {
		return nil, err
	}
	if err := n.run(dir, server, options); err != nil {
		return nil, err
	}
	return n, nil
}

func closeListener(l net.Listener) func() error {
	return func() error {
		if err := l.Close(); !errors.Is(err, net.ErrClosed) {
			return err
		}
		return nil
	}
}

// claim takes the folder and the port, before anything is changed.
func (n *Node) claim(dir string, options *Options) (err error) {
	if n.settings, err = folder.ReadSettings(dir); err != nil {
		return err
	}
	release, err := folder.Lock(dir)
	if err != nil {
		return err
	}
	n.closers = append(n.closers, release)
	stored := n.settings
	if n.settings, err = options.Address.over(stored); err != nil {
		return err
	}
	if options.Listener == nil {
		options.Listener, err = new(net.ListenConfig).Listen(context.Background(), "tcp", n.settings.Listen)
		if errors.Is(err, syscall.EADDRINUSE) {
			return fmt.Errorf("the port of %s is already in use: stop the program that has it, or choose another with --listen", n.settings.Listen)
		} else if err != nil {
			return fmt.Errorf("%w: choose another address with --listen", err)
		}
		n.closers = append(n.closers, closeListener(options.Listener))
	}
	if n.settings != stored {
		return n.settings.Save(dir)
	}
	return nil
}

func (n *Node) open(dir string, options Options) error {
	credentials, err := federation.LoadCredentials(dir)
	if err != nil {
		return err
	}
	keeper := clock.New(clock.Config{Dir: dir, Machine: options.Now, Offset: options.ClockOffset, Skipper: options.Skipper, Logger: options.Logger})
	p := recorder.Parts{Here: credentials.Department, Clock: keeper, Logger: options.Logger, Patience: cmp.Or(options.Patience, patience)}
	if err := checkWhole(dir); err != nil {
		return err
	}
	if p.Ledger, err = raftstore.Open(dir, p.Logger); err != nil {
		return err
	}
	n.closers = append(n.closers, p.Ledger.Close)
	if err := checkClockOffset(p, options.ClockOffset); err != nil {
		return err
	}
	if p.Store, err = store.Open(dir, p.Here); err != nil {
		return err
	}
	n.closers = append(n.closers, p.Store.Close)
	p.Peers, err = federation.New(federation.Config{
		Dir: dir, Address: n.settings.Advertise, Listener: options.Listener, Dial: options.Dial, Moved: options.Moved,
		Ledger: p.Ledger, Retention: options.Retention, Journals: p.Store, Histories: p.Store, Logger: p.Logger,
		Now: keeper.Now, ClockCorrection: keeper.Correction,
	})
	if err != nil {
		return err
	}
	if err := keeper.Resume(p.Peers, func() (time.Time, error) { return lastRecord(p) }); err != nil {
		return errors.Join(err, p.Peers.Stop())
	}
	p.Store.OnGrowth(p.Peers.Grew)
	p.Store.SetGate(p.Peers.CheckLevel)
	p.Store.SetLedger(p.Ledger)
	n.parts, n.members = p, membership.New(p)
	n.money, n.erasure = money.New(p, n.members), erasure.New(p, n.members)
	n.desk = desk.New(p, n.members, n.erasure)
	n.notices = notice.NewOutbox(p, n.desk, n.members)
	p.Peers.Outbox = n.desk // the two need each other, and the outbox is first read at Start
	return nil
}

func (n *Node) newServer(dir string, options Options) (*grpc.Server, error) {
	p := n.parts
	backend := &api.Backend{
		Desk: n.desk, Members: n.members, Money: n.money, Erasure: n.erasure, Notices: n.notices,
		Records: p.Store, Replica: p.Ledger, Peers: p.Peers, Clock: p.Clock, Logger: p.Logger, Admission: n.whyNotAdmitted,
	}
	server := api.NewServer(backend, n.metrics.Calls())
	// Links and watches never end by themselves, so peers go first, and calls
	// that outlast the grace are cut.
	n.closers = append(n.closers, func() error {
		err := p.Peers.Stop()
		cut := time.AfterFunc(stopGrace, server.Stop)
		defer cut.Stop()
		server.GracefulStop()
		return err
	})
	scratch, err := folder.Scratch(dir)
	if err != nil {
		return nil, err
	}
	backend.Importer = &importer.Importer{Desk: n.desk, Members: n.members, Catalogue: p.Ledger, Scratch: scratch}
	backend.Backup = backup.Source{Dir: dir, Files: n.files()}
	if backend.AdminToken, err = folder.ReadToken(dir); err == nil {
		n.gate, err = auth.Open(p, n.members, backend.AdminToken)
	}
	if err != nil {
		return nil, err
	}
	n.backups = n.schedule(backend.Backup, options.Backups)
	backend.Gate, backend.Schedule = n.gate, n.backups
	return server, n.watch(dir, backend)
}

func (n *Node) run(dir string, server *grpc.Server, options Options) error {
	p := n.parts
	if !n.settings.Restored.IsZero() {
		n.admission.Store(&errAwaitingAdmission)
	} else if err := errors.Join(p.Store.Resume(p.Peers.Self().Incarnation), p.Peers.Start()); err != nil {
		return err
	}
	var ctx context.Context
	ctx, n.cancel = context.WithCancel(context.Background())
	go func() { _ = server.Serve(p.Peers.Clients()) }() // it ends only when stopped
	n.workers.Go(func() { p.Clock.Run(ctx) })
	n.workers.Go(func() { n.desk.Run(ctx) })
	n.workers.Go(func() { n.desk.KeepDays(ctx) })
	n.workers.Go(func() { n.erasure.Run(ctx) })
	n.workers.Go(func() { n.notices.Run(ctx) })
	n.workers.Go(func() { damage.Patrol(ctx, p.Logger, n.files()) })
	if n.kiosks != nil {
		n.workers.Go(func() { n.serveKiosks(ctx, options.Kiosks) })
	}
	if n.metrics != nil {
		n.workers.Go(func() { n.metrics.Serve(ctx) })
	}
	if n.backups != nil {
		n.workers.Go(func() { n.backups.Run(ctx) })
	}
	n.workers.Go(func() {
		if err := n.becomeReady(ctx, dir); err != nil && ctx.Err() == nil {
			p.Logger.Error("this node cannot join its peers", "cause", err)
			n.admission.Store(&err)
		}
	})
	return nil
}

// Stop ends the node cleanly. Call it once.
func (n *Node) Stop() (err error) {
	if n.cancel != nil {
		n.cancel()
	}
	n.workers.Wait()
	for _, undo := range slices.Backward(n.closers) {
		err = errors.Join(err, undo())
	}
	return err
}

// Department gives the department that the node serves.
func (n *Node) Department() circ.Code { return n.desk.Here }

// Address gives where the node listens, and where peers dial it.
func (n *Node) Address() Address { return Address{n.settings.Listen, n.settings.Advertise} }
