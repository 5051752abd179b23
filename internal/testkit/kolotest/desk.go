package kolotest

import (
	"cmp"
	"crypto/rand"
	"slices"
	"strings"
	"testing"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/client"
	"github.com/kolo-circ/kolo/internal/loopback"
	"github.com/kolo-circ/kolo/internal/wire"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// Desk calls one node. A gRPC error ends the test.
type Desk struct {
	*loopback.Site
	tb        testing.TB
	at        string
	requestID string
	answers   []*kolov1.Answer
}

// At gives a department's desk.
func (l *Library) At(code circ.Code) *Desk { return &Desk{Site: l.Site(code), tb: l.tb} }

// On back-dates the desk's calls.
func (d Desk) On(time string) *Desk {
	d.at = time
	return &d
}

// WithID gives the desk's calls one request id.
func (d Desk) WithID(id string) *Desk {
	d.requestID = id
	return &d
}

// Yes answers yes to questions.
func (d Desk) Yes(reasons ...circ.Reason) *Desk {
	d.answers = wire.Map(reasons, func(r circ.Reason) *kolov1.Answer { return &kolov1.Answer{Reason: string(r), Yes: true} })
	return &d
}

func (d Desk) id() string { return cmp.Or(d.requestID, rand.Text()) }

// Result is a desk result that a test can make demands of.
type Result struct {
	*kolov1.DeskResult
	tb testing.TB
}

func (d Desk) result(response interface{ GetResult() *kolov1.DeskResult }, err error) Result {
	d.tb.Helper()
	Check(d.tb, err)
	return Result{response.GetResult(), d.tb}
}

// Whether a result is expected to be pending.
const isPending, notPending = true, false

func (r Result) is(outcome kolov1.Outcome, reason circ.Reason, pending bool) Result {
	r.tb.Helper()
	if v := r.GetVerdict(); v.GetOutcome() != outcome || v.GetReason() != string(reason) || r.GetPending() != pending {
		r.tb.Fatalf("got %v with pending %v, want %v %q with pending %v", v, r.GetPending(), outcome, reason, pending)
	}
	return r
}

// Done demands that the operation is done and settled.
func (r Result) Done() Result {
	r.tb.Helper()
	return r.is(kolov1.Outcome_OUTCOME_DONE, "", notPending)
}

// Pending demands that the operation is done, and has not settled.
func (r Result) Pending() Result {
	r.tb.Helper()
	return r.is(kolov1.Outcome_OUTCOME_DONE, "", isPending)
}

// Refused demands a refusal, and gives its message.
func (r Result) Refused(reason circ.Reason) string {
	r.tb.Helper()
	return r.is(kolov1.Outcome_OUTCOME_REFUSED, reason, notPending).GetVerdict().GetMessage()
}

// Asks demands a question.
func (r Result) Asks(reason circ.Reason) {
	r.tb.Helper()
	r.is(kolov1.Outcome_OUTCOME_ASKS, reason, notPending)
}

// Lend lends copies.
func (d Desk) Lend(member string, copies ...string) Result {
	d.tb.Helper()
	return d.result(d.Desk.Lend(d.tb.Context(), &kolov1.LendRequest{RequestId: d.id(), Member: member, Copies: copies, At: d.at, Answers: d.answers}))
}

// Return takes copies in.
func (d Desk) Return(copies ...string) Result {
	d.tb.Helper()
	return d.result(d.Desk.Return(d.tb.Context(), &kolov1.ReturnRequest{RequestId: d.id(), Copies: copies, At: d.at, Answers: d.answers}))
}

// HandIn takes in another department's copies.
func (d Desk) HandIn(copies ...string) Result {
	d.tb.Helper()
	return d.Yes(circ.ReturnElsewhere).Return(copies...)
}

// Renew renews loans.
func (d Desk) Renew(copies ...string) Result {
	d.tb.Helper()
	return d.result(d.Desk.Renew(d.tb.Context(), &kolov1.RenewRequest{RequestId: d.id(), Copies: copies, At: d.at}))
}

// Borrow borrows from the school.
func (d Desk) Borrow(copies ...string) Result {
	d.tb.Helper()
	return d.result(d.Desk.Borrow(d.tb.Context(), &kolov1.BorrowRequest{RequestId: d.id(), Department: School.String(), Copies: copies}))
}

// GiveBack gives copies back to a manual department.
func (d Desk) GiveBack(copies ...string) Result {
	d.tb.Helper()
	return d.result(d.Desk.GiveBack(d.tb.Context(), &kolov1.GiveBackRequest{RequestId: d.id(), Copies: copies, Answers: d.answers}))
}

// Seize takes copies by force.
func (d Desk) Seize(copies ...string) Result {
	d.tb.Helper()
	return d.result(d.Desk.TakeCustody(d.tb.Context(), &kolov1.TakeCustodyRequest{RequestId: d.id(), Copies: copies, Answers: d.answers}))
}

// Look shows a copy, or nil for an unknown one.
func (d Desk) Look(number string) *kolov1.Copy {
	d.tb.Helper()
	response, err := d.Desk.Look(d.tb.Context(), &kolov1.LookRequest{Copy: number})
	Check(d.tb, err)
	return response.GetCopy()
}

// Shown is where a copy stands. Every field is checked, an empty one too.
type Shown struct{ Status, Host, HeldAt, Member string }

// Shows checks a copy at this desk.
func (d Desk) Shows(number string, want Shown) *kolov1.Copy {
	d.tb.Helper()
	c := d.Look(number)
	if got := (Shown{c.GetStatus(), c.GetHost(), c.GetHeldAt(), c.GetMember()}); got != want {
		d.tb.Fatalf("at %s, copy %s is %+v, want %+v", d.Code, number, got, want)
	}
	return c
}

// Member shows a member, or nil for an unknown one.
func (d Desk) Member(number string) *kolov1.Member {
	d.tb.Helper()
	response, err := d.Members.GetMember(d.tb.Context(), &kolov1.GetMemberRequest{Number: number})
	Check(d.tb, err)
	return response.GetMember()
}

// Loans lists a member's copies in order of number.
func (d Desk) Loans(member string) []string {
	d.tb.Helper()
	return slices.Sorted(slices.Values(wire.Map(d.Member(member).GetLoans(), (*kolov1.Copy).GetCopy)))
}

// Enrol adds a member, under the department's next number if none is given.
func (d Desk) Enrol(number, familyName string) string {
	d.tb.Helper()
	response, err := d.Members.AddMember(d.tb.Context(), &kolov1.AddMemberRequest{
		RequestId: d.id(), Number: number, Fields: &kolov1.MemberFields{FamilyName: &familyName},
	})
	Check(d.tb, client.Done(response.GetVerdict(), err))
	return response.GetMember().GetNumber()
}

// Edit changes a member.
func (d Desk) Edit(number string, fields *kolov1.MemberFields) {
	d.tb.Helper()
	response, err := d.Members.EditMember(d.tb.Context(), &kolov1.EditMemberRequest{RequestId: d.id(), Number: number, Fields: fields})
	Check(d.tb, client.Done(response.GetVerdict(), err))
}

// Import imports a file. The options may be changed first.
func (d Desk) Import(subject kolov1.Subject, file string, changes ...func(*kolov1.ImportOptions)) *kolov1.ImportReport {
	d.tb.Helper()
	options := &kolov1.ImportOptions{RequestId: d.id(), Subject: subject}
	for _, change := range changes {
		change(options)
	}
	report, err := d.Client.Import(d.tb.Context(), options, strings.NewReader(file), nil)
	Check(d.tb, err)
	return report
}

// Status gives the node's status.
func (d Desk) Status() *kolov1.GetStatusResponse {
	d.tb.Helper()
	status, err := d.Node.GetStatus(d.tb.Context(), &kolov1.GetStatusRequest{})
	Check(d.tb, err)
	return status
}

// Listed gives the exceptions.
func (d Desk) Listed() []*kolov1.Exception {
	d.tb.Helper()
	response, err := d.Exceptions.ListExceptions(d.tb.Context(), &kolov1.ListExceptionsRequest{})
	Check(d.tb, err)
	return response.GetExceptions()
}

// Reasons gives the exceptions' reasons, sorted.
func (d Desk) Reasons() []string {
	d.tb.Helper()
	return slices.Sorted(slices.Values(wire.Map(d.Listed(), (*kolov1.Exception).GetReason)))
}

// Token makes a join token for a department.
func (d Desk) Token(code circ.Code) string {
	d.tb.Helper()
	response, err := d.Departments.IssueToken(d.tb.Context(), &kolov1.IssueTokenRequest{RequestId: d.id(), Code: code.String()})
	Check(d.tb, client.Done(response.GetVerdict(), err))
	return response.GetToken()
}
