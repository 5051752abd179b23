package api

import (
	"context"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type clockService struct {
	kolov1.UnimplementedClockServiceServer
	*Backend
}

// maxSkip is the most days in one skip, and maxMoved in all of them.
const maxSkip, maxMoved = 3650, 36500

const oneDay = 24 * time.Hour

func (s clockService) GetPractice(context.Context, *kolov1.GetPracticeRequest) (*kolov1.GetPracticeResponse, error) {
	return &kolov1.GetPracticeResponse{Practice: s.Desk.Library().Practice}, nil
}

func (s clockService) SetToday(ctx context.Context, r *kolov1.SetTodayRequest) (*kolov1.SetTodayResponse, error) {
	call, err := s.call(ctx, r)
	if err != nil {
		return nil, err
	}
	today, err := circ.ParseDate(r.GetDate())
	if err != nil {
		return nil, invalid("%.300v", err)
	}
	call.Subject = today.String()
	desk := s.Desk.RulesFor(call)
	verdict, err := s.changeClockOnce(ctx, call, func() (verdict circ.Verdict, err error) {
		err = s.Clock.Change(ctx, func(state circ.ClockState) circ.ClockState {
			state, verdict = desk.GiveDate(state, today)
			return state
		})
		return verdict, err
	})
	return &kolov1.SetTodayResponse{Verdict: verdict, Clock: s.presentClock(s.Clock.Look())}, err
}

func (s clockService) AcceptClock(ctx context.Context, r *kolov1.AcceptClockRequest) (*kolov1.AcceptClockResponse, error) {
	call, err := s.call(ctx, r)
	if err != nil {
		return nil, err
	}
	ended := false
	verdict, err := s.changeClockOnce(ctx, call, func() (circ.Verdict, error) {
		return circ.Verdict{}, s.Clock.Change(ctx, func(state circ.ClockState) circ.ClockState {
			ended = state.Doubted()
			return state.Accept()
		})
	})
	return &kolov1.AcceptClockResponse{Verdict: verdict, Clock: s.presentClock(s.Clock.Look()), Ended: ended}, err
}

func (s clockService) SkipDays(ctx context.Context, r *kolov1.SkipDaysRequest) (*kolov1.SkipDaysResponse, error) {
	call, err := s.call(ctx, r)
	if err != nil {
		return nil, err
	}
	if r.GetDays() < 1 || r.GetDays() > maxSkip {
		return nil, invalid("skip from 1 to %d days", maxSkip)
	}
	span := time.Duration(r.GetDays()) * oneDay
	verdict, err := s.changeClockOnce(ctx, call, func() (circ.Verdict, error) {
		switch {
		case !s.canSkip():
			return circ.Refuse(circ.Finding{Reason: circ.CannotSkip}), nil
		case s.Clock.Moved()+span > maxMoved*oneDay:
			return circ.Verdict{}, invalid("this library would be over %d days ahead: start a new demo", maxMoved)
		}
		return circ.Verdict{}, s.Clock.Skipper().Skip(span)
	})
	return &kolov1.SkipDaysResponse{Verdict: verdict, Clock: s.presentClock(s.Clock.Look())}, err
}

func (b *Backend) canSkip() bool { return b.Clock.Skipper() != nil && b.Desk.Library().Practice }

// changeClockOnce makes a change to the node's time unless its request id has been used, and puts it in the
// audit trail. A node that may record nothing makes the change all the same, with no such line.
func (s clockService) changeClockOnce(ctx context.Context, call recorder.Call, change func() (circ.Verdict, error)) (*kolov1.Verdict, error) {
	s.changingClock.Lock()
	defer s.changingClock.Unlock()
	earlier, verdict, err := call.Earlier(s.Desk.Receipt)
	if earlier != nil || err != nil || verdict.Outcome() != circ.Done {
		return s.present().verdict(verdict), err
	}
	verdict, err = change()
	if err == nil && verdict.Outcome() == circ.Done {
		_, err = s.Desk.Audit(ctx, call)
	}
	return s.present().verdict(verdict), err
}

// mayDate asks for today's date before an import of members or loans, whose rows are judged by it.
func (b *Backend) mayDate(ctx context.Context, call recorder.Call, subject kolov1.Subject) *kolov1.Verdict {
	if subject != kolov1.Subject_SUBJECT_MEMBERS && subject != kolov1.Subject_SUBJECT_LOANS {
		return b.present().verdict(circ.Verdict{})
	}
	return b.present().verdict(b.Desk.WaitMayRecord(ctx, call))
}
