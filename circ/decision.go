package circ

import "time"

// Desk is the context in which a rule decides one operation: the department, the time, who is asking,
// and the answers given so far. The rules are its methods.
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
	// Reservations are new reservations, and new versions of old ones.
	Reservations []Reservation
	Postings     []Posting
	Remarks      []Remark
	Notices      []Notice
	Uses         []Use
	Move         *Move
	Request      *Request
	Seizure      *Seizure
	// Awaits is an earlier request that already asks for the same thing. The caller waits for its answer,
	// and no new request is made.
	Awaits ID
	// Seen, if set, is a time at which the keeper had the unit in hand. A hand-in elsewhere from before
	// that time is out of date.
	Seen       time.Time
	Exceptions []Exception
}

// Empty reports that there is nothing to store.
func (e Effects) Empty() bool {
	return e.OnlyLoans() && len(e.Loans)+len(e.Postings)+len(e.Notices)+len(e.Uses)+len(e.Exceptions) == 0 && e.Seen.IsZero()
}

// OnlyLoans reports that the effects have no reservation, remark, move or request, and await none. The
// unit's new state then follows from Loans alone.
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

// Security says what to do with the security flags of a unit and all its parts. They are cleared only
// when a member takes the unit home, and set when it is returned. returning says that the operation was
// a return.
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

// when gives the time that the operation takes effect: the back-dated time, or else now.
func (d Desk) when() time.Time {
	if d.At.IsZero() {
		return d.Now
	}
	return d.At
}

func (d Desk) today() Date { return DateOf(d.when(), d.policy().Zone) }

// due gives the end of a period that starts on the operation's day, by a department's calendar.
func (d Desk) due(department Code, period Period) Date {
	return d.policy().Calendar.Due(department, d.today(), period)
}

// ruling collects a decision while the rules run.
type ruling struct {
	Desk
	unit     Unit
	decision Decision
}

// rule starts a decision on a unit.
func (d Desk) rule(u Unit) *ruling { return &ruling{Desk: d, unit: u} }

// about names the ruling's unit in a finding.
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

// choose gives the caller's answer to a question. If there is none yet, it adds the question to the
// decision.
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

// ask puts a question that must be answered with yes: a no refuses the operation. At a kiosk, where
// nobody can answer, it refuses at once.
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

// checkTime refuses a back-dated operation whose time is in the future, or before previous. An
// operation that is not back-dated is never refused, so a wrong clock elsewhere cannot stop this desk.
func (r *ruling) checkTime(previous time.Time) {
	switch {
	case r.At.IsZero():
	case r.At.After(r.Now):
		r.refuse(Finding{Reason: InFuture, Time: r.At})
	case r.At.Before(previous):
		r.refuse(Finding{Reason: BeforeLastEvent, Time: previous})
	}
}

// request makes a request to the unit's keeper. The request names the epoch and the last loan that this
// desk knows of, so that the keeper can place it in the unit's history without relying on clocks.
func (r *ruling) request(kind RequestKind) *Request {
	// If this desk has an unsettled seizure, the request's answer waits until the ledger moves on; see
	// [Desk.Decides]. The epoch is capped at one seizure past the ledger's, so that whichever move the
	// ledger takes next ends the wait.
	epoch := min(r.unit.Custody.Epoch, r.unit.Ledger.Epoch+1+seizeGap)
	request := &Request{Unit: r.unit.ID, Kind: kind, At: r.when(), Stated: !r.At.IsZero(), Epoch: epoch, LedgerIndex: r.unit.LedgerIndex}
	if loan, known := r.unit.LastLoan(); known {
		request.Loan, request.LoanOpen = loan.ID, loan.Open()
	}
	return request
}

// decide gives the finished decision. Unless the operation is done, it keeps only the refusals and the
// questions.
func (r *ruling) decide() Decision {
	if r.decision.Outcome() != Done {
		return Decision{Verdict: Verdict{Refusals: r.decision.Refusals, Questions: r.decision.Questions}}
	}
	return r.decision
}
