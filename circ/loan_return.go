package circ

import (
	"maps"
	"slices"
	"strings"
	"time"
)

// Intake is what a clerk adds to a return.
type Intake struct {
	// Hold keeps the returned units off the shelf and from their queues (status B), until staff release
	// them.
	Hold bool
	// Missing gives a status (q) to parts of kits that did not come back.
	Missing map[string]Condition
	// KeeperAway says that the unit's keeper is out of reach.
	KeeperAway bool
}

// Check refuses a number in Missing unless it is a part of one of the units, and was not scanned.
func (in Intake) Check(units []Unit) (v Verdict) {
	for _, number := range slices.Sorted(maps.Keys(in.Missing)) {
		if !slices.ContainsFunc(units, func(u Unit) bool {
			return slices.ContainsFunc(u.unread(), func(p Part) bool { return p.Number == number })
		}) {
			v.Add(Refuse(Finding{Reason: NotAPart, Detail: number}))
		}
	}
	return v
}

// Return decides what a scan in return mode means at this desk: the end of a
// loan, an arrival, a unit taken back from its host, or one handed in away
// from its keeper.
func (d Desk) Return(u Unit, in Intake) Decision {
	r := d.rule(u)
	if u.onlyFoundParts() && !u.KeptBy(d.Here) && !d.Kiosk {
		r.warn(Finding{Reason: SendPart, Department: u.Custody.Keeper(), Detail: strings.Join(u.Read, " ")})
		r.decision.GoesTo = u.Custody.Keeper()
		return r.decide()
	}
	whole := r.takeParts(in.Missing)
	switch {
	case u.Custody.Home == 0:
		r.warn(Finding{Reason: AlreadyFree}) // it is being regrouped, so it was in
	case u.onlyFoundParts() && u.TransitOrHeldBackAt() != 0: // the part is back, and says nothing of where its kit is
	case u.KeptBy(d.Here):
		r.returnAtKeeper(in.Hold, whole)
	case d.Kiosk:
		r.refuse(Finding{Reason: ReturnAtKeeper, Department: u.Custody.Keeper()})
	case in.Hold:
		r.refuse(Finding{Reason: HoldAtKeeper, Department: u.Custody.Keeper()})
	case u.Custody.Keeper() == d.Here:
		r.warn(Finding{Reason: Moving, Department: d.Here})
		r.tellKeeper()
	case u.Custody.Home == d.Here:
		r.scanAtHome(in)
	default:
		r.handIn()
	}
	stays := in.Hold || len(u.queueAt(d.Here)) > 0
	if u.Custody.Home == d.Here && r.decision.GoesTo == 0 && u.Belongs != 0 && u.Belongs != d.Here && !stays {
		r.decision.GoesTo = u.Belongs // it was relocated while it was out
		r.warn(Finding{Reason: SendTo, Department: u.Belongs})
	}
	r.showNote()
	return r.decide()
}

// returnAtKeeper handles a return at the department that keeps the unit. hold is [Intake.Hold], and
// whole says that no part of a kit is missing.
func (r *ruling) returnAtKeeper(hold, whole bool) {
	u, queue := r.unit, r.unit.queueAt(r.Here)
	reservation, taken := u.SetAside()
	serveQueue := r.offer
	if len(u.Open) == 0 && u.Custody.HeldAt == 0 {
		r.checkTime(noBound)
		// The unit is already in. Record that it was seen here, since news of an earlier hand-in elsewhere
		// may still arrive, and must not put it in transit.
		r.decision.Seen = r.when()
		switch {
		case u.HeldBack() && r.Kiosk:
			r.refuse(Finding{Reason: IsHeldBack, Department: r.Here})
		case u.HeldBack() && !hold:
			r.warn(Finding{Reason: Released})
		case len(r.decision.Remarks) > 0:
		case taken && r.Kiosk:
			r.refuse(Finding{Reason: PutAsideAtKiosk, Member: reservation.Member})
		case taken:
			r.ask(Finding{Reason: CancelReservation, Member: reservation.Member, Detail: string(reservation.Status)})
			queue, serveQueue = r.end(Cancelled, inHand, reservedBy(reservation.Member)), func(rest []Reservation) { r.serve(rest, inHand) }
		case !hold:
			r.warn(Finding{Reason: AlreadyFree})
			queue = nil
		}
	} else {
		r.takeIn()
	}
	r.holdBack(hold)
	r.warnOfHome()
	if whole && !hold {
		serveQueue(queue)
	}
}

// takeIn ends the unit's open loans at its keeper, and its transit if it was in one.
func (r *ruling) takeIn() {
	u := r.unit
	r.checkTime(u.previousEvent())
	for _, loan := range u.Open {
		r.endLoan(loan, r.when(), r.Here)
		r.noteBorrower(loan)
		if len(u.Open) > 1 {
			r.warn(Finding{Reason: OtherLoanEnded, Member: loan.Member})
		}
	}
	if u.Custody.HeldAt != 0 {
		r.decision.Move = u.move(MoveArrive, 0, r.when(), 0)
	}
}

// offer gives a returned unit to the first in the keeper's queue. At a host, the clerk is first asked
// whether to do so or to send the unit home. A kiosk at a host leaves that choice to staff.
func (r *ruling) offer(queue []Reservation) {
	if c := r.unit.Custody; c.Host != 0 && len(queue) > 0 && queue[0].Status == Queued {
		r.warn(Finding{Reason: BelongsToHome, Department: c.Home})
		if r.Kiosk || r.choose(Finding{Reason: GiveToQueue, Member: queue[0].Member, Department: c.Home}) != yes {
			return
		}
	}
	r.serve(queue, inHand)
}

// noteBorrower records who had the unit, and adds the warnings that the clerk should see about them and
// their loan.
func (r *ruling) noteBorrower(loan Loan) {
	r.decision.From, r.decision.Patron = loan.Member, Patron{loan.Member, loan.Category}
	r.warn(Finding{Reason: MemberNote, Member: loan.Member})
	if loan.Status == WrittenOff {
		r.warn(Finding{Reason: TurnedUp, Member: loan.Member})
	} else if loan.Due < r.today() {
		r.warn(Finding{Reason: Overdue, Member: loan.Member, Date: loan.Due})
	}
	r.warnOfFine(loan, r.policy().Fine(loan, r.when()))
}

// scanAtHome handles a hosted unit that is scanned at its home. The unit is in the clerk's hand, so any
// loan of the host's ends now, whether or not this node has heard of it. If the host is in reach and has
// lent the unit, this is a return at another branch. Otherwise the unit stays, unless the host wants it.
func (r *ruling) scanAtHome(in Intake) {
	u := r.unit
	loan, open := u.Loan()
	isLent := open && (loan.Status != WrittenOff || len(u.Open) > 1 || u.wantedAtHost())
	hostAway := in.KeeperAway && !r.Library.unattended(u.Custody.Host)
	mayStay := r.Library.Level >= Level2
	if hostAway && !u.wantedAtHost() && (mayStay || !isLent) {
		r.warn(Finding{Reason: AwaitsHost, Department: u.Custody.Host})
	}
	switch {
	case !isLent && (!hostAway || !u.wantedAtHost()):
		r.takeBack(hostAway && mayStay)
	case isLent && r.takesReturnsForOthers() && (!hostAway || !mayStay):
		r.handIn()
	default:
		if u.wantedAtHost() {
			r.decision.GoesTo = u.Custody.Host
			r.warn(Finding{Reason: SendTo, Department: u.Custody.Host})
		}
		r.tellKeeper()
		r.decision.Request.StaysHome = mayStay
	}
}

func (r *ruling) takesReturnsForOthers() bool {
	here, _ := r.Library.Department(r.Here)
	return r.policy().ReturnAnywhere && !here.Kind.Travels()
}

// takeBack asks the host to give up a unit that this node believes is not on loan there.
func (r *ruling) takeBack(staysHome bool) {
	u := r.unit
	r.checkTime(u.previousEvent())
	r.checkHostIsClear()
	if loan, lost := u.Loan(); lost {
		r.noteBorrower(loan)
	}
	if r.Library.unattended(u.Custody.Host) {
		r.release(r.when())
		return
	}
	// An absent host must hear of each scan, since it may have had the unit again, and lent it, between two.
	for _, asked := range u.Requests {
		if asked.Kind == TakeBack && asked.Epoch >= u.Custody.Handover && !staysHome {
			r.decision.Awaits = asked.ID
			return
		}
	}
	r.decision.Request = r.request(TakeBack)
	r.decision.Request.StaysHome = staysHome
	if u.handedIn != nil {
		r.decision.Request.Follows = u.handedIn.ID
	}
}

// release ends the loan to the host. It also ends any loan that is still open, which can only be a
// write-off of a unit that has now turned up.
func (r *ruling) release(at time.Time) {
	for _, loan := range r.unit.Open {
		r.endLoan(loan, at, r.unit.Custody.Home)
	}
	r.decision.Move = r.unit.move(MoveBack, 0, at, 0)
}

// checkHostIsClear refuses the operation if the host has lent the unit, has a reservation for it, or
// has held it back.
func (r *ruling) checkHostIsClear() {
	u := r.unit
	finding, queue := Finding{Reason: RecordedAtHost, Department: u.Custody.Host}, u.queueAt(u.Custody.Host)
	switch loan, _ := u.LastLoan(); {
	case len(u.Open) > 0 && loan.Status != WrittenOff, len(u.Open) > 1:
		finding.Member, finding.Detail = loan.Member, string(loan.Status)
	case len(queue) > 0:
		finding.Member, finding.Detail = queue[0].Member, string(queue[0].Status)
	case u.HeldBack() && loan.ID.Department() == u.Custody.Host:
		finding.Member, finding.Detail = loan.Member, string(Held)
	case u.HeldBack():
		finding.Reason = IsHeldBack
	default:
		return
	}
	r.refuse(finding)
}

// handIn handles a unit that is returned at a department which is not its keeper. It tells the keeper,
// and has the clerk send the unit there. The unit is taken even if no loan is known here, since this
// node's mirror may be behind.
func (r *ruling) handIn() {
	u, keeper := r.unit, r.unit.Custody.Keeper()
	r.decision.GoesTo = keeper
	switch {
	case u.HeldAt() == r.Here:
		// The unit is already in transit from here. The keeper is told again all the same, since the unit may
		// have arrived and been lent since this desk last heard.
		r.warn(Finding{Reason: AlreadyHeld, Department: keeper})
	case !r.takesReturnsForOthers():
		r.refuse(Finding{Reason: ReturnAtKeeper, Department: keeper})
	default:
		r.ask(Finding{Reason: ReturnElsewhere, Department: keeper})
		r.warn(Finding{Reason: SendTo, Department: keeper})
	}
	r.tellKeeper()
}

// tellKeeper adds the request that tells the keeper that the unit was handed in here.
func (r *ruling) tellKeeper() {
	r.checkTime(r.unit.previousEvent())
	if loan, open := r.unit.Loan(); open {
		r.noteBorrower(loan)
	}
	r.decision.Request = r.request(HandIn)
}
