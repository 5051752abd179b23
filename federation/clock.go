package federation

import (
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// skewIgnored is a difference between clocks too small to reorder anything
// that a person carries between two desks.
const skewIgnored = 2 * time.Second

// stampClock puts this node's time in a state that it sends. The caller holds the lock.
func (f *Federation) stampClock(state *peerv1.State, now time.Time) {
	state.Now = wire.Micros(now)
	if f.ClockCorrection != nil {
		state.ClockCorrection = f.ClockCorrection().Microseconds()
	}
}

// measureClock works out a peer's skew from the state that answers this node's probe. The caller holds the lock.
func (f *Federation) measureClock(l *link, state *peerv1.State, ours time.Time) {
	trip := time.Since(l.probe.sentAt)
	if trip > skewIgnored {
		return
	}
	skew := wire.Time(state.GetNow()).Sub(ours) + trip/2
	if skew.Abs() < skewIgnored {
		skew = 0
	}
	f.memory.update(l.peer.Department, func(p *peerMemory) { p.Skew = &skew })
}

// Skew gives how far a department's clock runs ahead of this node's.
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
	if measured := f.memory.Peers[code].Skew; measured != nil {
		return *measured
	}
	return 0
}
