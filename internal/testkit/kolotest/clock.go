package kolotest

import (
	"github.com/kolo-circ/kolo/internal/client"
	"github.com/kolo-circ/kolo/internal/wire"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// AcceptClock vouches for the node's clock, and reports whether that ended a doubt.
func (d Desk) AcceptClock() bool {
	d.tb.Helper()
	response, err := d.Clock.AcceptClock(d.tb.Context(), &kolov1.AcceptClockRequest{RequestId: d.id()})
	Check(d.tb, client.Done(response.GetVerdict(), err))
	return response.GetEnded()
}

// SetToday gives the node today's date. It gives the reason if that is refused or asks.
func (d Desk) SetToday(date string) string {
	return Reason(d.Clock.SetToday(d.tb.Context(), &kolov1.SetTodayRequest{RequestId: d.id(), Date: date, Answers: d.answers}))
}

// Problems gives the reasons of the status's problems.
func (d Desk) Problems() []string {
	d.tb.Helper()
	return wire.Map(d.Status().GetProblems(), (*kolov1.Finding).GetReason)
}
