// Package clock keeps a node's working time. It reads the node's clock and its peers', lets
// [circ.ClockState.Judge] decide whether to doubt it, and remembers the result in the node's folder.
package clock

import (
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wake"
)

const (
	lookEvery = time.Second
	// staleAfter is how far the clock may move before a reader judges it again, without waiting for the next look.
	staleAfter = time.Minute
)

// Peers are the other nodes' clocks. The federation documents these methods.
type Peers interface {
	Clocks() circ.Clocks
	HearClocks(context.Context)
	AnnounceClock()
}

// Skipper lets time pass at once on every node of a library.
type Skipper interface {
	Skipped() time.Duration
	Skip(time.Duration) error
}

// Config is what a node lends to its keeper.
type Config struct {
	Dir string
	// Machine reads the computer's clock. The node's clock is that, plus Offset, plus what Skipper has skipped.
	Machine func() time.Time
	Offset  time.Duration
	// Skipper may be nil.
	Skipper Skipper
	Logger  *slog.Logger
}

// Keeper is one node's time. Reading it takes no lock, unless the clock has just jumped.
type Keeper struct {
	config Config
	peers  Peers

	current atomic.Pointer[judgement]
	// judging is held while current is replaced. The federation reads the time under its own lock, so no
	// call to peers may be made under this one.
	judging sync.Mutex
	// leapt tells that the peers must be heard, and heard that they have been.
	leapt, heard wake.Signal

	// publishing is held while a judgement is saved and announced. It guards saved and announced.
	publishing sync.Mutex
	saved      *judgement
	announced  circ.ClockState
}

// judgement is a state with the circumstances in which it was made. It never changes.
type judgement struct {
	circ.ClockState
	skipped time.Duration
	// leaptAt is when the clock was found over twelve hours from its previous reading, as after a night
	// with the computer off. It is zero once the peers have been heard since.
	leaptAt time.Time
}

func (j *judgement) awaitsPeers() bool { return !j.leaptAt.IsZero() }

// New makes a keeper that goes by the clock until [Keeper.Resume].
func New(config Config) *Keeper { return &Keeper{config: config} }

// Resume takes up what the folder remembers, and judges the clock by that. A folder that remembers
// nothing goes by lastRecord. Call it once, before any method but Now and Correction.
func (k *Keeper) Resume(peers Peers, lastRecord func() (time.Time, error)) error {
	stored, found := k.load()
	if !found {
		last, err := lastRecord()
		if err != nil {
			return err
		}
		_, skipped := k.read()
		stored = judgement{ClockState: circ.ClockState{Now: last, LastRecord: last}, skipped: skipped}
		// Saved at once, since what this node writes from now on may be dated by a wrong clock.
		k.saveOrLog(&stored)
	}
	if stored.Doubted() {
		stored.leaptAt = time.Now() // the peers may know better by now
	}
	k.peers = peers
	k.current.Store(&stored)
	k.judge(circ.Clocks{})
	return nil
}

func (k *Keeper) read() (clock time.Time, skipped time.Duration) {
	if k.config.Skipper != nil {
		skipped = k.config.Skipper.Skipped()
	}
	// UTC drops the monotonic reading, which would hide a jump.
	return k.config.Machine().UTC().Add(k.config.Offset + skipped), skipped
}

// fresh gives the clock, and a judgement that holds for it.
func (k *Keeper) fresh() (time.Time, *judgement) {
	clock, _ := k.read()
	j := k.current.Load()
	switch {
	case j == nil:
		return clock, &judgement{}
	case clock.Sub(j.Clock()).Abs() > staleAfter:
		j = k.judge(circ.Clocks{})
		return j.Clock(), j
	}
	return clock, j
}

// Now gives the working time.
func (k *Keeper) Now() time.Time {
	clock, j := k.fresh()
	return clock.Add(j.Correction)
}

// Correction gives what Now adds to the clock, for the peers. They know a doubt by its not being zero,
// so a doubted clock that needs no correction gets the least that can be sent.
func (k *Keeper) Correction() time.Duration {
	_, j := k.fresh()
	if j.Doubted() && j.Correction.Abs() < time.Microsecond {
		return time.Microsecond
	}
	return j.Correction
}

// State gives the latest judgement, which is about a second old at most.
func (k *Keeper) State() circ.ClockState {
	_, j := k.fresh()
	return j.ClockState
}

// Look judges the clock now, by the peers that have been measured.
func (k *Keeper) Look() circ.ClockState { return k.judge(k.peers.Clocks()).ClockState }

// Peers gives the clocks of the nodes in reach.
func (k *Keeper) Peers() []circ.PeerClock { return k.peers.Clocks().Peers }

// judge applies the rule. The peers' clocks count only if this one has not jumped since they were read.
func (k *Keeper) judge(clocks circ.Clocks) *judgement {
	k.judging.Lock()
	defer k.judging.Unlock()
	clock, skipped := k.read()
	if clock.Sub(clocks.Own).Abs() > staleAfter {
		clocks.Peers = nil
	}
	last := k.current.Load()
	state := last.Skip(skipped - last.skipped)
	next := &judgement{skipped: skipped, leaptAt: last.leaptAt}
	if clock.Sub(state.Clock()).Abs() > circ.ClockTolerance {
		next.leaptAt = time.Now()
		defer k.leapt.Notify()
	}
	clocks.Own, clocks.Partial = clock, next.awaitsPeers()
	next.ClockState = state.Judge(clocks)
	k.current.Store(next)
	return next
}

// Run watches the clock until the context ends.
func (k *Keeper) Run(ctx context.Context) {
	defer k.publish()
	for {
		leapt := k.leapt.Next()
		if j := k.judge(k.peers.Clocks()); j.awaitsPeers() {
			k.hearPeers(ctx, j.leaptAt)
		}
		k.publish()
		if !wake.Sleep(ctx, lookEvery, leapt) {
			return
		}
	}
}

// Change replaces the state on a person's word, and returns once the folder has it. If the folder cannot
// take it, nothing changes. decide must not read the time.
func (k *Keeper) Change(ctx context.Context, decide func(circ.ClockState) circ.ClockState) error {
	if _, err := k.WaitForPeers(ctx); err != nil {
		return err
	}
	defer k.publish()
	k.publishing.Lock()
	defer k.publishing.Unlock()
	k.judging.Lock()
	defer k.judging.Unlock()
	next := *k.current.Load()
	next.ClockState = decide(next.ClockState)
	if err := k.save(&next); err != nil {
		return err
	}
	k.current.Store(&next)
	return nil
}

// Moved gives how far the clock has been moved for practice.
func (k *Keeper) Moved() time.Duration {
	_, skipped := k.read()
	return k.config.Offset + skipped
}

// Skipper gives what skips days on this node and its peers, or nil.
func (k *Keeper) Skipper() Skipper { return k.config.Skipper }

// publish tells the folder, the peers and the log of the current judgement, as far as it is news.
func (k *Keeper) publish() {
	k.publishing.Lock()
	defer k.publishing.Unlock()
	j := k.current.Load()
	if j.Source != k.announced.Source || j.Correction != k.announced.Correction {
		k.announced = j.ClockState
		k.peers.AnnounceClock()
		if j.Doubted() {
			k.config.Logger.Warn("this node doubts its clock", "clock", j.Clock(), "goes_by", string(j.Source), "working_time", j.Now)
		} else {
			k.config.Logger.Info("this node trusts its clock again", "clock", j.Clock())
		}
	}
	// A leap that the peers have yet to judge is not saved, so a restart meets it as a leap again.
	if !j.awaitsPeers() && j.differsFrom(k.saved) {
		k.saveOrLog(j)
	}
}
