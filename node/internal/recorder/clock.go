package recorder

import (
	"context"

	"github.com/kolo-circ/kolo/circ"
)

// WaitMayRecord is like [Recorder.WaitWritable], and also holds a call back while the node does not know
// today's date. A repeat of a call that was done passes, since it records nothing.
func (r *Recorder) WaitMayRecord(ctx context.Context, call Call) circ.Verdict {
	if verdict := r.WaitWritable(ctx); verdict.Outcome() != circ.Done || call.Undated {
		return verdict
	}
	state := r.clock.WaitForDesk(ctx)
	if state.KnowsDate() {
		return circ.Verdict{}
	}
	if earlier, err := r.store.Receipt(call.RequestID); err == nil && earlier != nil {
		return circ.Verdict{}
	}
	return r.RulesFor(call).CheckDate(state)
}

// KnowsDate reports whether the working time is fit for desk work.
func (r *Recorder) KnowsDate() bool { return r.clock.State().KnowsDate() }

// WaitKnowsDate is like [Recorder.KnowsDate], but gives the peers a moment after the clock has leapt.
func (r *Recorder) WaitKnowsDate(ctx context.Context) bool {
	return r.clock.WaitForDesk(ctx).KnowsDate()
}

// WaitClockTrusted refuses if the node doubts its clock, once the peers in reach have been heard. Work
// that cannot be undone checks it last before it acts.
func (r *Recorder) WaitClockTrusted(ctx context.Context) (circ.Verdict, error) {
	state, err := r.clock.WaitForPeers(ctx)
	return state.CheckTrusted(), err
}

// DoubtsClock reports whether the node doubts its clock. It waits for nothing.
func (r *Recorder) DoubtsClock() bool { return r.clock.State().Doubted() }

// SureOfTime reports whether the working time is fit for sending notices and rotating backups.
func (r *Recorder) SureOfTime() bool { return r.clock.Sure() }
