package circ

import (
	"slices"
	"time"
)

// Decides reports whether this desk is the one to answer a request now. The request's
// addressee is, and the asker acts for an addressee that has no node. For a request
// that names no unit, u is the zero Unit.
func (d Desk) Decides(u Unit, request Request) bool {
	if request.Kind.Addressing() == ToQueue {
		return d.decidesForQueue(u, request)
	}
	return d.decidesAsKeeper(u, request)
}

// recoveredSince reports that the ledger was recovered after a request was made. The custody
// that the asker knew may then be undone, so the addressee must not wait to hear of it.
func (u Unit) recoveredSince(request Request) bool { return request.LedgerIndex < u.RecoveredAt }

func (d Desk) decidesForQueue(u Unit, request Request) bool {
	owner, _ := d.Library.Department(request.Queue)
	// A host must first have heard that it is one. A cancel does not depend on custody.
	knows := request.Epoch <= u.Custody.Epoch || request.Kind == Cancel || u.recoveredSince(request)
	return owner.Code == d.Here && knows || request.ID.Department() == d.Here && !owner.Serving()
}

func (d Desk) decidesAsKeeper(u Unit, request Request) bool {
	if u.Ledger.Home == 0 {
		return request.ID.Department() == d.Here // the unit has ended, and has no keeper
	}
	// A request from far beyond the replica's epoch counts on a move by force, which lifts
	// the epoch by seizeGap. The keeper waits until its replica shows whether that succeeded.
	if u.frozen || request.Epoch-u.Ledger.Epoch > seizeGap && !u.recoveredSince(request) {
		return false
	}
	keeper := u.Custody.Keeper()
	return keeper == d.Here || request.ID.Department() == d.Here && d.Library.unattended(keeper)
}

// Answer decides another department's request. skew is how far the asker's
// clock runs ahead of this one. The unit's loans must include the request's
// own, and all that were open at or after its time.
func (d Desk) Answer(u Unit, request Request, skew time.Duration) Decision {
	at := request.LocalTime(d.Now, skew)
	r := d.rule(u)
	if u.ID == 0 && u.Ledger.Home == 0 {
		r.refuse(Finding{Reason: UnknownCopy}) // each of today's kinds is about one unit
		return r.decide()
	}
	if u.Ledger.Home == 0 && request.Kind.Addressing() == ToKeeper {
		// The unit has ended, so it was in. Its last lender still gets a hand-in through ApplyLateHandIn.
		if request.Kind != HandIn && request.Kind != TakeBack {
			r.refuse(Finding{Reason: Regrouping})
		}
		return r.decide()
	}
	switch request.Kind {
	case HandIn:
		r.answerHandIn(request, at)
	case TakeBack:
		r.answerTakeBack(request, at)
	case Reserve, Cancel:
		if request.Stated {
			r.At = at
		}
		r.answerForQueue(request)
	case Adopt:
		r.At = at
		r.adopt(OldLoan{Patron{request.Member, request.Category}, r.today(), request.Until})
	case WriteOff:
		// Only the borrower whom the clerk saw is charged.
		if loan, open := u.Loan(); open != request.LoanOpen || open && loan.ID != request.Loan || !open && request.Epoch != u.Custody.Epoch {
			r.refuse(Finding{Reason: CustodyChanged, Department: u.Custody.Keeper()})
		} else {
			r.writeOff(request.Amount)
		}
	case Renewal:
		loan, open := u.Loan()
		if !request.Stated {
			at = latest(at, u.previousEvent())
			r.Now = latest(r.Now, at)
		}
		r.At = at
		if open && request.LoanOpen && request.Loan != loan.ID {
			r.refuse(Finding{Reason: NotOnLoan}) // the loan that was meant has ended
		} else {
			r.renew()
		}
	}
	return r.decide()
}

// ApplyLateHandIn corrects the return time of a loan that this department made and ended
// while it was the keeper. A desk that is still the keeper uses [Desk.Answer] instead.
func (d Desk) ApplyLateHandIn(u Unit, request Request, skew time.Duration) Effects {
	if request.Kind != HandIn || u.KeptBy(d.Here) {
		return Effects{}
	}
	r, at, branch := d.rule(u), request.LocalTime(d.Now, skew), request.ID.Department()
	// A loan that already ended at that branch has had this news.
	if loan := u.locateHandIn(request, at).loan; loan != nil && !loan.Open() && loan.ID.Department() == d.Here && loan.ReturnedAt != branch {
		r.endLoan(*loan, at, branch)
	}
	return r.decision.Effects
}

// LocalTime gives the request's time by the clock of the node that reads it.
func (r Request) LocalTime(now time.Time, skew time.Duration) time.Time {
	at := r.At
	if !r.Stated {
		at = at.Add(-skew).Truncate(time.Microsecond)
	}
	if at.After(now) {
		return now
	}
	return at
}

func (r *ruling) answerHandIn(request Request, at time.Time) {
	u, branch := r.unit, request.ID.Department()
	placed := u.locateHandIn(request, at)
	if raw := u.locateHandIn(request, request.At); raw.loanID() != placed.loanID() || raw.superseded != placed.superseded {
		r.decision.Exceptions = append(r.decision.Exceptions, Exception{
			Subject: int64(request.ID),
			Finding: r.about(Finding{Reason: DoubtfulReturn, Department: branch, Time: at}),
		})
	}
	if placed.loan != nil {
		r.endLoan(*placed.loan, at, branch)
		r.decision.Patron = Patron{placed.loan.Member, placed.loan.Category}
	}
	if placed.superseded {
		return
	}
	for _, other := range u.Open {
		if other.ID != placed.loanID() {
			r.endLoan(other, at, branch) // a second loan, made by force
		}
	}
	switch {
	case u.Undone: // the ledger has no custody to move
	case u.comesHomeBy(request):
		r.decision.Move = u.move(MoveBack, 0, at, 0)
	case branch == u.Custody.HeldAt:
		r.decision.Seen = at // it is in transit from there already, and keeps its deadline
	case branch != u.Custody.Keeper():
		r.decision.Move = u.move(MoveInTransit, branch, at, r.policy().transitEnd(u.Custody.Keeper(), at))
	case u.Custody.HeldAt != 0:
		r.decision.Move = u.move(MoveArrive, 0, at, 0)
	}
}

// comesHomeBy reports that a scan at a hosted unit's home ends its stay at the host.
func (u Unit) comesHomeBy(scan Request) bool {
	atHome := u.Custody.Host != 0 && scan.ID.Department() == u.Custody.Home
	return atHome && (scan.Kind == TakeBack || scan.StaysHome) && !u.wantedAtHost()
}

// answerTakeBack decides a scan at the home of a unit that the home believed free at this host. The
// unit was in the clerk's hand, so the scan is a hand-in like any other if the host had lent it, or was
// away. Only a host in reach, with no loan open, refuses to give up a unit that it keeps for a member.
func (r *ruling) answerTakeBack(request Request, at time.Time) {
	u := r.unit
	if u.Custody.Host == 0 || u.Custody.Home != request.ID.Department() || request.Epoch < u.Custody.Handover {
		return // it is from an earlier stay at a host
	}
	placed := u.locateHandIn(request, at)
	wasLent := placed.loan != nil && placed.loan.Status != WrittenOff
	// If the host seems to have had the unit since, one of the clocks is wrong, and a hand-in would change nothing.
	if (wasLent || request.StaysHome) && !placed.superseded {
		r.answerHandIn(request, at)
		return
	}
	r.checkHostIsClear()
	r.release(at)
}

// placement is where a hand-in falls in a unit's history.
type placement struct {
	// loan was open at the time.
	loan *Loan
	// superseded says that the unit has been seen since.
	superseded bool
}

func (p placement) loanID() ID {
	if p.loan == nil {
		return 0
	}
	return p.loan.ID
}

// locateHandIn finds what a hand-in at a time refers to. Whatever the asker knew of
// came before it, whatever the clocks say; times order only the rest.
func (u Unit) locateHandIn(request Request, at time.Time) placement {
	p := placement{superseded: u.Seen.After(at) || u.Custody.Epoch > request.Epoch && u.Custody.Since.After(at)}
	known := slices.IndexFunc(u.Loans, func(l Loan) bool { return l.ID == request.Loan })
	for i, loan := range u.Loans {
		switch {
		case i < known, i == known && !request.LoanOpen:
		case i != known && loan.Lent.After(at):
			p.superseded = true
		case loan.Open():
			p.loan = &loan
		case loan.Returned.After(at):
			p.loan, p.superseded = &loan, true
		}
	}
	return p
}

// AfterRefusedMove gives what to store when the ledger has refused this department's move.
// told says that the clerk's call is still waiting, so the refusal needs no exception.
func (u Unit) AfterRefusedMove(m Move, told bool) Effects {
	switch {
	case m.Kind == MoveInTransit && m.To == m.ID.Department():
		// The unit is here all the same, and has a keeper who must be told.
		return Effects{Request: &Request{Unit: u.ID, Kind: HandIn, At: m.At, Epoch: min(m.From.Epoch, u.Ledger.Epoch-1), LedgerIndex: u.LedgerIndex}}
	case told, m.Kind == MoveRehome:
		return Effects{}
	case m.Kind == MoveIssue:
		return Effects{Exceptions: []Exception{u.LateRefusal(m.ID, Finding{Reason: IssueRefused, Detail: string(m.Issue)})}}
	}
	return Effects{Exceptions: []Exception{u.LateRefusal(m.ID, Finding{Reason: CustodyChanged, Department: u.Ledger.Keeper()})}}
}

// LateRefusal lists a move or a request that was refused after the desk had
// accepted it as pending.
func (u Unit) LateRefusal(id ID, cause Finding) Exception {
	cause.Copy = u.Name()
	return Exception{int64(id), Finding{Reason: RefusedLate, Copy: cause.Copy, Member: cause.Member, Department: id.Department()}, cause}
}
