package federation

import (
	"context"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

const (
	// skewIgnored is a difference between clocks too small to reorder anything
	// that a person carries between two desks.
	skewIgnored = 2 * time.Second
	// clockJump is a step of a clock that no delay on a link explains.
	clockJump = time.Minute
)

// ownClock notices when this node's clock is set, or its computer has slept. Nothing that was measured
// against the clock before then can be relied on.
type ownClock struct {
	// showed is the clock's last reading. readAt and jumpedAt go by the monotonic clock.
	showed, readAt, jumpedAt time.Time
}

// measurement compares a peer's clock with this node's, both without their corrections.
type measurement struct {
	// on is the link that it was taken on, and sentAt when its probe left.
	on     *link
	sentAt time.Time
	ahead  time.Duration
	// exact says that the round trip was short enough to work out a skew.
	exact bool
	// correction is what the peer last said that it adds to its clock.
	correction time.Duration
}

func (f *Federation) correction() time.Duration {
	if f.ClockCorrection == nil {
		return 0
	}
	return f.ClockCorrection()
}

// readClock gives this node's clock, and the correction that makes it the working time. If the clock has
// jumped, every link is measured again. The caller holds the lock.
func (f *Federation) readClock() (clock time.Time, correction time.Duration) {
	for steady := false; !steady; steady = correction == f.correction() {
		correction = f.correction()
		clock = f.Now().Round(0).Add(-correction)
	}
	own := &f.memory.clock
	if expected := own.showed.Add(time.Since(own.readAt)); !own.readAt.IsZero() && clock.Sub(expected).Abs() > clockJump {
		own.jumpedAt = time.Now()
		for _, l := range f.links {
			l.askClock()
		}
	}
	own.showed, own.readAt = clock, time.Now()
	return clock, correction
}

// askClock sends a probe. The caller holds the lock.
func (l *link) askClock() {
	l.probe.wanted = l.probe.sent + 1
	l.wake()
}

// stampClock puts this node's time in a state that it sends. The caller holds the lock.
func (f *Federation) stampClock(state *peerv1.State) {
	clock, correction := f.readClock()
	state.Now, state.ClockCorrection = wire.Micros(clock.Add(correction)), correction.Microseconds()
}

// clockIn gives the clock of a state's sender, and its correction.
func clockIn(state *peerv1.State) (clock time.Time, correction time.Duration) {
	correction = time.Duration(state.GetClockCorrection()) * time.Microsecond
	return wire.Time(state.GetNow()).Add(-correction), correction
}

// measureClock measures a peer's clock from the state that answers this node's probe. The caller holds the lock.
func (f *Federation) measureClock(l *link, state *peerv1.State) {
	ours, _ := f.readClock()
	theirs, correction := clockIn(state)
	trip := time.Since(l.probe.sentAt)
	f.memory.update(l.peer.Department, func(p *peerMemory) {
		p.clock = measurement{on: l, sentAt: l.probe.sentAt, ahead: theirs.Add(trip / 2).Sub(ours), exact: trip <= skewIgnored, correction: correction}
	})
}

// followClock keeps a measurement true between probes, from any state: the peer may have changed its
// correction, or its clock may have jumped. The caller holds the lock.
func (f *Federation) followClock(l *link, state *peerv1.State) {
	ours, _ := f.readClock()
	measured, holds := f.measured(l)
	if !holds {
		if !l.draining && l.probe.echoed >= l.probe.wanted {
			l.probe.wanted++ // it goes with the next heartbeat
		}
		return
	}
	theirs, correction := clockIn(state)
	measured.correction = correction
	if theirs.Sub(ours.Add(measured.ahead)).Abs() > clockJump {
		measured = measurement{}
		l.askClock()
	}
	known := f.memory.Peers[l.peer.Department]
	known.clock = measured
	if skew := measured.skew(f.correction()); measured.exact && (known.Skew == nil || *known.Skew != skew) {
		known.Skew, f.memory.dirty = &skew, true
	}
	f.memory.Peers[l.peer.Department] = known
}

// measured gives a link's measurement, if it has one that still holds. The caller holds the lock.
func (f *Federation) measured(l *link) (_ measurement, holds bool) {
	m := f.memory.Peers[l.peer.Department].clock
	return m, l == m.on && m.sentAt.After(f.memory.clock.jumpedAt)
}

// skew gives how far the peer's working time runs ahead of this node's.
func (m measurement) skew(ownCorrection time.Duration) time.Duration {
	skew := m.ahead + m.correction - ownCorrection
	if skew.Abs() < skewIgnored {
		return 0
	}
	return skew
}

// Clocks reads this node's clock, and those of the linked nodes that have been measured.
func (f *Federation) Clocks() circ.Clocks {
	f.mu.Lock()
	defer f.mu.Unlock()
	own, _ := f.readClock()
	clocks := circ.Clocks{Own: own, Kind: f.Self().Kind}
	for _, l := range f.links {
		if m, holds := f.measured(l); holds {
			clocks.Peers = append(clocks.Peers, circ.PeerClock{Department: l.peer.Department, Kind: l.peer.Kind, Shows: own.Add(m.ahead), Doubted: m.correction != 0})
		}
	}
	return clocks
}

// HearClocks dials every branch afresh, and waits until each link's clock is measured, or the context ends.
func (f *Federation) HearClocks(ctx context.Context) {
	if !f.started.Load() || f.dialAll(ctx) != nil {
		return
	}
	_ = f.changed.Until(ctx, func() bool { // a peer that is silent for so long is not in reach
		f.mu.Lock()
		defer f.mu.Unlock()
		f.readClock()
		for _, l := range f.links {
			if _, holds := f.measured(l); !holds && !l.draining {
				return false
			}
		}
		return true
	})
}

// AnnounceClock tells the peers that [Config.ClockCorrection] has changed.
func (f *Federation) AnnounceClock() { f.announce() }

// Skew gives how far a department's working time runs ahead of this node's.
func (f *Federation) Skew(code circ.Code) time.Duration {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.skew(code)
}

func (f *Federation) skew(code circ.Code) time.Duration {
	// A bookmobile meets few branches, and it is likelier to be the one that
	// is wrong: it takes the others to agree with the branch it has now.
	if self := f.Self(); self.Kind.DialsOutOnly() && code != self.Department {
		if l := f.bestLinkLocked(); l != nil {
			code = l.peer.Department
		}
	}
	if l := f.linkTo(code); l != nil {
		_, correction := f.readClock()
		if m, holds := f.measured(l); holds && m.exact {
			return m.skew(correction)
		}
	}
	if measured := f.memory.Peers[code].Skew; measured != nil {
		return *measured
	}
	return 0
}
