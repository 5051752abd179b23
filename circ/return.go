package circ

import "time"

// Return decides what a scan in return mode means at this desk: the end of a
// loan, an arrival, a unit taken back from its host, or one handed in away
// from its keeper.
func (d Desk) Return(u Unit) Decision {
	r := d.rule(u)
	_, open := u.Loan()
	switch {
	case u.KeptBy(d.Here):
		r.returnAtKeeper()
	case d.Kiosk:
		r.refuse(Finding{Reason: ReturnAtKeeper, Department: u.Custody.Keeper()})
	case u.Custody.Keeper() == d.Here:
		r.warn(Finding{Reason: Moving, Department: d.Here})
		r.tellKeeper()
	case u.Custody.Home == d.Here && !open:
		r.takeBack()
	default:
		r.handIn()
	}
	if u.Custody.Home == d.Here && r.decision.GoesTo == 0 && u.Belongs != 0 && u.Belongs != d.Here {
		r.decision.GoesTo = u.Belongs // it was relocated while it was out
		r.warn(Finding{Reason: SendTo, Department: u.Belongs})
	}
	return r.decide()
}

func (r *ruling) returnAtKeeper() {
	u := r.unit
	if len(u.Open) == 0 && u.Custody.HeldAt == 0 {
		r.checkTime(time.Time{})
		r.warn(Finding{Reason: AlreadyFree})
		// News that it was handed in elsewhere may still be on its way.
		r.decision.Seen = r.when()
		return
	}
	r.checkTime(u.previousEvent())
	for _, loan := range u.Open {
		r.decision.Loans = append(r.decision.Loans, loan.endedAt(r.when(), r.Here))
		r.noteBorrower(loan)
	}
	if u.Custody.HeldAt != 0 {
		r.decision.Move = u.move(MoveArrive, 0, r.when(), 0)
	}
}

func (r *ruling) noteBorrower(loan Loan) {
	r.decision.From = loan.Member
	r.warn(Finding{Reason: MemberNote, Member: loan.Member})
	if loan.Due < r.today() {
		r.warn(Finding{Reason: Overdue, Member: loan.Member, Date: loan.Due})
	}
}

// takeBack is a scan at the home of a unit that it believes free at the host.
func (r *ruling) takeBack() {
	u := r.unit
	r.checkTime(u.previousEvent())
	r.checkHostIsClear()
	if r.Library.unattended(u.Custody.Host) {
		r.decision.Move = u.move(MoveBack, 0, r.when(), 0)
		return
	}
	for _, asked := range u.Requests {
		if asked.Kind == TakeBack && asked.Epoch >= u.Custody.Handover {
			r.decision.Awaits = asked.ID
			return
		}
	}
	r.decision.Request = r.request(TakeBack)
	if u.handedIn != nil {
		r.decision.Request.Follows = u.handedIn.ID
	}
}

// checkHostIsClear wants nothing recorded at the host for any member.
func (r *ruling) checkHostIsClear() {
	host := r.unit.Custody.Host
	if loan, open := r.unit.Loan(); open {
		r.refuse(Finding{Reason: RecordedAtHost, Department: host, Member: loan.Member, Detail: string(loan.Status)})
	} else if first, found := r.unit.firstIn(host); found {
		r.refuse(Finding{Reason: RecordedAtHost, Department: host, Member: first.Member, Detail: string(first.Status)})
	}
}

// handIn is a scan anywhere else. It is taken even if no loan is known here,
// since the mirror may be behind.
func (r *ruling) handIn() {
	u, keeper := r.unit, r.unit.Custody.Keeper()
	r.decision.GoesTo = keeper
	here, _ := r.Library.Department(r.Here)
	switch refuses := here.Kind == Bookmobile || !r.policy().ReturnAnywhere; {
	case u.HeldAt() == r.Here:
		// It may have gone home and out again since this desk last heard.
		r.warn(Finding{Reason: AlreadyHeld, Department: keeper})
	case refuses && u.Custody.Home == r.Here:
		r.checkHostIsClear()
	case refuses:
		r.refuse(Finding{Reason: ReturnAtKeeper, Department: keeper})
	default:
		r.ask(Finding{Reason: ReturnElsewhere, Department: keeper})
		r.warn(Finding{Reason: SendTo, Department: keeper})
	}
	r.tellKeeper()
}

func (r *ruling) tellKeeper() {
	r.checkTime(r.unit.previousEvent())
	if loan, open := r.unit.Loan(); open {
		r.noteBorrower(loan)
	}
	r.decision.Request = r.request(HandIn)
}
