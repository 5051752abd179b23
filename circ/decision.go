package circ

import "time"

// Desk is the setting of one operation: where, when, and with what answers.
type Desk struct {
	Library *Library
	Here    Code
	Now     time.Time
	// At back-dates the operation; zero means now.
	At time.Time
	// Kiosk says that nobody is there to answer a question.
	Kiosk bool
	// Outside says that the member asks from home, with card and PIN.
	Outside bool
	// Override lifts the checks on the member.
	Override bool
	// Alone says that the node reaches no other.
	Alone   bool
	Answers map[Reason]bool
	// Stop is where a bookmobile stands.
	Stop string
}

// Effects are what a decision leaves to be stored, in one transaction.
type Effects struct {
	// Loans are new loans, and new versions of old ones.
	Loans []Loan
	// Reservations are new ones, and new versions of old ones.
	Reservations []Reservation
	Postings     []Posting
	Remarks      []Remark
	Notices      []Notice
	Uses         []Use
	Move         *Move
	Request      *Request
	Seizure      *Seizure
	// Awaits is an earlier request that already asks for the same.
	Awaits ID
	// Seen records that the keeper had the unit in hand.
	Seen       time.Time
	Exceptions []Exception
}

// Empty reports that there is nothing to store.
func (e Effects) Empty() bool {
	return e.OnlyLoans() && len(e.Loans)+len(e.Postings)+len(e.Notices)+len(e.Uses)+len(e.Exceptions) == 0 && e.Seen.IsZero()
}

// OnlyLoans reports that nothing but its loans changes how the unit is shown.
func (e Effects) OnlyLoans() bool {
	return len(e.Reservations)+len(e.Remarks) == 0 && e.Move == nil && e.Request == nil && e.Awaits == 0
}

// Decision is a verdict on one unit. It has effects only if it is done.
type Decision struct {
	Verdict
	Effects
	// From is the member who gave the unit back.
	From MemberID
	// GoesTo is the department to send the unit to; zero means the shelf here.
	GoesTo Code
	// Patron is the member whose transaction it was, if any.
	Patron Patron
	// Waived lists the checks that the clerk overrode or answered yes to.
	Waived []Reason
}

// Security is what an RFID reader must do with a tag's security flag.
type Security uint8

// What a reader can do. Their numbers are stored.
const (
	LeaveFlag Security = iota
	ClearFlag
	SetFlag
)

// Security says what to do with the flags of a unit and all its parts. They are
// cleared only for a member to take it home, and set when it comes in.
func (d Decision) Security(returning bool) Security {
	switch last := len(d.Loans) - 1; {
	case d.Outcome() != Done:
	case returning:
		return SetFlag
	case last >= 0 && d.Loans[last].ID == 0 && d.Loans[last].Status == Lent:
		return ClearFlag
	}
	return LeaveFlag
}

func (d Desk) policy() *Policy { return &d.Library.Policy }

func (d Desk) when() time.Time {
	if d.At.IsZero() {
		return d.Now
	}
	return d.At
}

func (d Desk) today() Date { return DateOf(d.when(), d.policy().Zone) }

func (d Desk) due(department Code, period Period) Date {
	return d.policy().Calendar.Due(department, d.today(), period)
}

// ruling collects a decision while the rules run.
type ruling struct {
	Desk
	unit     Unit
	decision Decision
}

func (d Desk) rule(u Unit) *ruling { return &ruling{Desk: d, unit: u} }

func (r *ruling) about(f Finding) Finding {
	f.Copy = r.unit.Name()
	return f
}

func (r *ruling) refuse(f Finding) {
	r.decision.Refusals = append(r.decision.Refusals, r.about(f))
}

func (r *ruling) warn(f Finding) {
	r.decision.Warnings = append(r.decision.Warnings, r.about(f))
}

type choice uint8

const (
	unanswered choice = iota
	yes
	no
)

// choose gives the answer to this very reason, and asks if there is none.
func (r *ruling) choose(f Finding) choice {
	switch answer, answered := r.Answers[f.Reason]; {
	case !answered:
		r.decision.Questions = append(r.decision.Questions, r.about(f))
		return unanswered
	case answer:
		return yes
	}
	return no
}

// ask lets the operation go on only with a yes.
func (r *ruling) ask(f Finding) {
	if r.Kiosk {
		r.refuse(Finding{Reason: NotAtKiosk, Detail: f.Detail})
		return
	}
	switch r.choose(f) {
	case yes:
		r.decision.Waived = append(r.decision.Waived, f.Reason)
	case no:
		r.refuse(Finding{Reason: Declined, Detail: string(f.Reason)})
	case unanswered:
	}
}

// confirm asks a question that is about no unit.
func (d Desk) confirm(question Finding) Verdict {
	r := d.rule(Unit{})
	r.ask(question)
	return r.decision.Verdict
}

// noBound lets an operation be back-dated as far as the clerk likes.
var noBound time.Time

// checkTime bounds a back-dated operation. The present is never refused, so a
// wrong clock elsewhere cannot stop this desk.
func (r *ruling) checkTime(previous time.Time) {
	switch {
	case r.At.IsZero():
	case r.At.After(r.Now):
		r.refuse(Finding{Reason: InFuture, Time: r.At})
	case r.At.Before(previous):
		r.refuse(Finding{Reason: BeforeLastEvent, Time: previous})
	}
}

// request makes a request to the keeper, with what this desk knows.
func (r *ruling) request(kind RequestKind) *Request {
	// At most one seizure past the ledger, so that any move in its place ends a keeper's wait.
	epoch := min(r.unit.Custody.Epoch, r.unit.Ledger.Epoch+1+seizeGap)
	request := &Request{Unit: r.unit.ID, Kind: kind, At: r.when(), Stated: !r.At.IsZero(), Epoch: epoch}
	if loan, known := r.unit.LastLoan(); known {
		request.Loan, request.LoanOpen = loan.ID, loan.Open()
	}
	return request
}

func (r *ruling) decide() Decision {
	if r.decision.Outcome() != Done {
		return Decision{Verdict: Verdict{Refusals: r.decision.Refusals, Questions: r.decision.Questions}}
	}
	return r.decision
}
