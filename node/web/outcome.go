package web

import (
	"cmp"
	"net/url"
	"slices"
	"strconv"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/kolo-circ/kolo/circ"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// kind names an outcome's look and sound.
type kind string

const (
	done    kind = "done"
	refused kind = "refused"
	asks    kind = "asks"
	// noted is for what changed nothing and is no trouble, as a kit that waits for its parts.
	noted kind = "noted"
)

// outcome is how an action ended. It has no words yet, so it can be shown in any language.
type outcome struct {
	Number   int
	Kind     kind
	Headline text
	Findings []*kolov1.Finding
	// Scanned is what was typed, and About its copy if nothing was done.
	Scanned string
	About   *kolov1.Copy
	Lines   []line
	Pending bool
	// Logged says that it belongs in the desk's list of the latest scans.
	Logged      bool
	Overridable bool
	// Shown are values that the clerk must see, as a new kiosk's password.
	Shown   []shownValue
	Report  *kolov1.ImportReport
	Erasure *erasure
	// TypedDate is a date for today that the node did not take.
	TypedDate string

	setting setting
	// next is the address of the page that shows the outcome. id is its request id, by which a repeat of
	// the form is recognised.
	next, id string
	// again repeats the action with an answer, and answered is the outcome that this one answers.
	again    *repeat
	answered int
}

type shownValue struct {
	Label text
	Value string
}

// line is a copy that something was done to.
type line struct {
	*kolov1.Copy
	Headline text
	// Place is the department to send it to, and For whom it is put aside.
	Place string
	For   *kolov1.Reservation
	// Dated says that its due date is the news.
	Dated bool

	purpose setting
}

type repeat struct {
	action  action
	form    url.Values
	answers []*kolov1.Answer
	// override stays on, if a question comes after it.
	override bool
}

// end takes in a verdict, or a failure.
func (o *outcome) end(verdict *kolov1.Verdict, err error) {
	switch {
	case err != nil:
		o.Kind, o.Lines = refused, nil
		o.Headline, o.Findings = explain(err)
	case verdict.GetReason() == string(circ.Declined):
		o.Kind, o.Headline = noted, text("Left as it was")
	case verdict.GetOutcome() == kolov1.Outcome_OUTCOME_REFUSED:
		o.Kind, o.Headline, o.Findings = refused, text("Refused"), slices.Concat(verdict.GetRefusals(), verdict.GetWarnings())
	case verdict.GetOutcome() == kolov1.Outcome_OUTCOME_ASKS:
		// One answer stands for every question with its reason.
		o.Kind, o.Headline = asks, text("Question")
		o.Findings = slices.DeleteFunc(verdict.GetQuestions(), func(f *kolov1.Finding) bool { return f.GetReason() != verdict.GetReason() })
	case verdict != nil:
		o.Kind, o.Findings = cmp.Or(o.Kind, done), verdict.GetWarnings()
	}
}

// explain gives a failed call a headline. What follows it is the node's own English.
func explain(err error) (text, []*kolov1.Finding) {
	failure := status.Convert(err)
	detail := []*kolov1.Finding{{Message: failure.Message()}}
	switch failure.Code() { //nolint:exhaustive // the rest are faults
	case codes.PermissionDenied:
		return text("You may not do this here"), []*kolov1.Finding{{Message: string(text("Ask a supervisor or the administrator."))}}
	case codes.InvalidArgument:
		return text("Check what you typed"), detail
	case codes.Unavailable, codes.DeadlineExceeded:
		return text("No answer yet. Check, and try again"), detail
	}
	return text("The node could not do this"), detail
}

// refuse makes a refusal for a mistake that the web desk finds by itself, without the node.
func (v *visit) refuse(why text) *kolov1.Verdict {
	return &kolov1.Verdict{Outcome: kolov1.Outcome_OUTCOME_REFUSED, Refusals: []*kolov1.Finding{{Message: string(why)}}}
}

// shown finds an outcome by the number in a page's address. It gives nil for a question that has since
// been answered.
func (s *session) shown(number string) *outcome {
	o := s.outcome(func(o *outcome) bool { return strconv.Itoa(o.Number) == number || strconv.Itoa(o.answered) == number })
	if o == nil || strconv.Itoa(o.Number) != number || o.Kind == "" {
		return nil
	}
	return o
}

// Sound names the sound to play. A copy that must not go on the shelf, or that comes with a warning,
// sounds different from a plain success.
func (o *outcome) Sound() string {
	if o.Kind == done && (len(o.Findings) > 0 || slices.ContainsFunc(o.Lines, func(l line) bool { return l.Place != "" || l.For != nil })) {
		return "heed"
	}
	if o.Kind == noted && o.About != nil && o.Logged {
		return string(asks)
	}
	return string(o.Kind)
}
