package clock

import (
	"context"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wake"
)

// hearingTime is how long the peers have to answer after the clock has leapt, and deskWait how much of
// that a desk waits for.
const hearingTime, deskWait = 10 * time.Second, time.Second

// hearPeers ends the wait that a leap began, unless the clock leaps again meanwhile.
func (k *Keeper) hearPeers(ctx context.Context, leaptAt time.Time) {
	hearing, cancel := context.WithTimeout(ctx, hearingTime)
	defer cancel()
	go func() {
		defer cancel()
		k.peers.HearClocks(hearing)
	}()
	// One branch that is slow to answer must not keep the desk from the time that the others share.
	for wake.Sleep(hearing, lookEvery/10, nil) {
		k.Look()
	}
	if ctx.Err() != nil {
		return
	}
	clocks := k.peers.Clocks()
	k.judge(clocks)
	k.judging.Lock()
	if next := *k.current.Load(); next.leaptAt.Equal(leaptAt) {
		next.leaptAt = time.Time{}
		k.current.Store(&next)
	}
	k.judging.Unlock()
	k.judge(clocks)
	k.heard.Notify()
}

// waitHeard waits until the peers have been heard since the clock last leapt, or until that leap is some time ago.
func (k *Keeper) waitHeard(ctx context.Context, sinceLeap time.Duration) {
	_, j := k.fresh()
	if !j.awaitsPeers() {
		return
	}
	ctx, cancel := context.WithDeadline(ctx, j.leaptAt.Add(sinceLeap))
	defer cancel()
	_ = k.heard.Until(ctx, func() bool { return !k.current.Load().awaitsPeers() }) // the caller goes on with what is known
}

// WaitForDesk gives the state that desk work goes by. Just after the clock has leapt it gives the peers a
// moment to answer, and longer if the desk could otherwise only ask for the date.
func (k *Keeper) WaitForDesk(ctx context.Context) circ.ClockState {
	k.waitHeard(ctx, deskWait)
	if state := k.State(); state.KnowsDate() {
		return state
	}
	k.waitHeard(ctx, hearingTime/2)
	return k.Look()
}

// WaitForPeers gives the state once the peers have had their say, for work that cannot be undone.
func (k *Keeper) WaitForPeers(ctx context.Context) (circ.ClockState, error) {
	for {
		heard := k.heard.Next()
		if j := k.judge(k.peers.Clocks()); !j.awaitsPeers() {
			return j.ClockState, nil
		}
		if !wake.Sleep(ctx, lookEvery, heard) {
			return circ.ClockState{}, ctx.Err()
		}
	}
}

// Sure reports whether the working time is a trusted clock's or the library's, with the peers heard. Work
// that nobody watches waits for that.
func (k *Keeper) Sure() bool {
	_, j := k.fresh()
	return !j.awaitsPeers() && (j.Source == circ.ByOwnClock || j.Source == circ.ByLibraryTime)
}
