package circ

import "time"

// UndoTime is how long a kiosk may cancel what it did.
const UndoTime = 10 * time.Minute

// LendAtKiosk decides a loan, or with mayRenew a renewal if the member has the unit already.
func (d Desk) LendAtKiosk(b Borrower, u Unit, mayRenew, reachable bool) Decision {
	if loan, open := u.Loan(); mayRenew && open && loan.Member == b.ID && loan.Status == Lent {
		return d.RenewOwn(b, u, reachable)
	}
	verdict, decisions := d.Lend(b, []Unit{u}, Lent)
	if verdict.Outcome() != Done {
		return Decision{Verdict: verdict}
	}
	return decisions[0]
}

// KioskCall is the last operation that a kiosk made on a unit, with the effects that were stored for
// it.
type KioskCall struct {
	Effects
	Kiosk   string
	At      time.Time
	WasUndo bool
}

// Cancellation is a kiosk's wish to take back a loan or a renewal, or with OfReturn a return.
type Cancellation struct {
	Kiosk    string
	OfReturn bool
	// HasCard says that the kiosk sent a card. Member is that card's owner, or zero if the card is
	// unknown.
	HasCard bool
	Member  MemberID
}

// Undo takes back an operation that a kiosk failed to finish. The operation must be that kiosk's own
// and within [UndoTime], a card that was sent must be the borrower's, and nothing may have happened to
// the unit since.
func (d Desk) Undo(u Unit, done KioskCall, c Cancellation) Decision {
	r := d.rule(u)
	loan, _ := u.LastLoan()
	own := done.Kiosk == c.Kiosk && !done.WasUndo && d.Now.Sub(done.At) <= UndoTime && (!c.HasCard || c.Member == loan.Member)
	if !own || len(done.Loans) != 1 || loan.ID != done.Loans[0].ID || loan.Supersedes(done.Loans[0]) || loan.Open() == c.OfReturn ||
		!u.KeptBy(d.Here) || loan.ID.Department() != d.Here || loan.Epoch < u.Custody.Handover || u.TransitOrHeldBackAt() != 0 ||
		c.OfReturn && u.Seen.After(loan.Returned) {
		r.refuse(Finding{Reason: CannotUndo})
		return r.decide()
	}
	for _, p := range done.Postings {
		if p.Code == FineCode {
			loan.Fine -= p.Amount
		}
		r.postFor(loan, LossCharge, p.Code, -p.Amount) // a fine is credited, and a write-off charged again
	}
	switch renewals := len(loan.Renewals); {
	case c.OfReturn:
		loan.Returned, loan.ReturnedAt, loan.ReturnStop = time.Time{}, 0, ""
		r.requeue()
	case renewals > 0:
		loan.Due, loan.Renewals = loan.Renewals[renewals-1].Due, loan.Renewals[:renewals-1]
	default:
		loan = loan.endedAt(d.Now, d.Here)
		loan.Void = true
		r.restoreQueue(done.Reservations)
	}
	loan.Revised = latest(d.Now, loan.Revised.Add(time.Microsecond))
	r.decision.Loans = []Loan{loan}
	return r.decide()
}

// restoreQueue reopens the reservations that a loan fulfilled, now that the loan is cancelled.
func (r *ruling) restoreQueue(met []Reservation) {
	for _, reservation := range met {
		reservation.Ended, reservation.Ending, reservation.Fetch = time.Time{}, "", false
		r.revise(reservation)
	}
	if len(met) == 0 && r.unit.Custody.Host == 0 {
		r.serve(r.unit.queueAt(r.Here), notInHand) // someone reserved it in those moments
	}
}

// BlockAtKiosk blocks a card in a kiosk's name. A card that is already blocked stays as it is, so that
// the kiosk cannot then lift a block that staff have set.
func (d Desk) BlockAtKiosk(m Member, kiosk string) Change {
	if !m.Blocked {
		m.Blocked, m.BlockedBy = true, kiosk
	}
	return Change{Member: m}
}

// FreeAtKiosk frees a card that this very kiosk blocked.
func (d Desk) FreeAtKiosk(m Member, kiosk string) Change {
	if m.Blocked && m.BlockedBy != kiosk {
		return Change{Decision{Verdict: Refuse(Finding{Reason: NotBlockedHere, Member: m.ID})}, m}
	}
	m.Blocked, m.BlockedBy = false, ""
	return Change{Member: m}
}
