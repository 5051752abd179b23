package web

import (
	"context"
	"slices"
	"strconv"

	"github.com/kolo-circ/kolo/circ"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// AsksDate reports whether the outcome is the question that takes a date, and no yes or no.
func (o *outcome) AsksDate() bool {
	return o.Kind == asks && o.Findings[0].GetReason() == string(circ.TodaysDate)
}

func setToday(v *visit) *kolov1.Verdict {
	if _, err := circ.ParseDate(v.field("today")); err != nil {
		return v.refuse(text("That is not a date. Give the day, the month and the year."))
	}
	return got(v.Clock.SetToday(v.ctx, &kolov1.SetTodayRequest{Date: v.field("today")})).GetVerdict()
}

// answerWithDate takes the clerk's reply to the question for today's date.
func answerWithDate(v *visit, asked *outcome) *kolov1.Verdict {
	if v.field("answer") == "no" {
		v.out.Kind, v.out.Headline, v.out.Scanned = noted, text("Left as it was"), asked.Scanned
		return nil
	}
	v.answers = nil
	v.run(setTodayThen(asked.again))
	return nil
}

// setTodayThen gives the node the date, and then repeats the action that asked for it. If the date is not
// taken, that action asks again, so neither a scan nor a form is lost.
func setTodayThen(asked *repeat) action {
	return action{do: func(v *visit) *kolov1.Verdict {
		typed, verdict := v.field("today"), setToday(v)
		if v.err != nil || verdict.GetOutcome() == kolov1.Outcome_OUTCOME_ASKS {
			return verdict
		}
		v.answers, v.override = asked.answers, asked.override
		v.use(asked.form)
		v.run(asked.action)
		if v.out.AsksDate() {
			v.out.TypedDate = typed
			if verdict.GetReason() != string(circ.Declined) {
				v.out.Findings = slices.Concat(v.out.Findings, verdict.GetRefusals())
			}
		}
		return nil
	}}
}

func acceptClock(v *visit) *kolov1.Verdict {
	accepted := got(v.Clock.AcceptClock(v.ctx, &kolov1.AcceptClockRequest{}))
	if isDone(accepted.GetVerdict()) && !accepted.GetEnded() {
		v.out.Kind, v.out.Headline = noted, text("Left as it was")
	}
	return accepted.GetVerdict()
}

func skipDays(v *visit) *kolov1.Verdict {
	days, err := strconv.ParseUint(v.field("days"), 10, 32)
	if err != nil {
		return v.refuse(text("Type the number of days."))
	}
	return got(v.Clock.SkipDays(v.ctx, &kolov1.SkipDaysRequest{Days: uint32(days)})).GetVerdict()
}

// isPractice reports whether the library is for practice, also to someone who has not signed in. A node
// that has just joined cannot tell yet, so only a yes is remembered.
func (v *visit) isPractice(l *library) bool {
	known := &v.server.practice
	if l.Status.GetPractice() {
		known.Store(true)
	} else if l.Status == nil && !known.Load() {
		// The call has a visit of its own, so that its failure does not fail the page.
		aside := context.WithValue(v.ctx, visitKey{}, &visit{})
		known.CompareAndSwap(false, got(v.Clock.GetPractice(aside, &kolov1.GetPracticeRequest{})).GetPractice())
	}
	return known.Load()
}
