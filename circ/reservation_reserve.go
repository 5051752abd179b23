package circ

// Reserve decides a reservation, or passes it to the department whose queue it
// joins. notAfter may be zero.
func (d Desk) Reserve(m Member, u Unit, notAfter Date, reaches func(Code) bool) Decision {
	r, c := d.rule(u), u.Custody
	queue := c.Keeper()
	// Only the home lends to a department, and a member at home cannot be asked to keep a copy from it.
	if c.Home == d.Here || m.ID.Department() != 0 || (d.Outside || d.Kiosk) && u.wantedAtHome() {
		queue = c.Home
	}
	r.checkTime(noBound)
	r.checkMayReserve(m, notAfter)
	if queue == c.Host {
		r.askOfHome()
	}
	switch {
	case c.Home == 0:
		r.refuse(Finding{Reason: Regrouping})
	case queue == d.Here:
		r.join(m, notAfter)
	case u.TransitOrHeldBackAt() != 0:
		r.refuse(Finding{Reason: ReserveAtKeeper, Department: queue})
	case d.Library.unattended(queue):
		r.refuse(Finding{Reason: NoQueue, Department: queue})
	case !reaches(queue):
		r.refuse(Finding{Reason: KeeperUnreachable, Department: queue})
	default:
		request := r.askQueue(Reserve, queue)
		request.Member, request.Category, request.Until = m.ID, m.Category, notAfter
	}
	r.decision.Patron = m.patron()
	return r.decide()
}

func (r *ruling) checkMayReserve(m Member, notAfter Date) {
	if notAfter != 0 && notAfter < r.today() {
		r.refuse(Finding{Reason: DatePassed, Date: notAfter})
	}
	// At the desk they can be put right before the copy is lent.
	for _, finding := range r.standing(Borrower{Member: m}) {
		if r.Outside || r.Kiosk {
			r.refuse(finding)
		} else {
			r.warn(finding)
		}
	}
}

// MaxReservationsOutside is the most reservations up to which a member may make more from outside.
const MaxReservationsOutside = 100

// ReserveOwn decides a reservation that a member makes for themselves.
func (d Desk) ReserveOwn(m Member, has int, u Unit, notAfter Date, reaches func(Code) bool) Decision {
	if has >= MaxReservationsOutside {
		return Decision{Verdict: Refuse(Finding{Reason: TooManyReserved, Count: MaxReservationsOutside})}
	}
	return d.Reserve(m, u, notAfter, reaches)
}

// join puts a member at the end of this department's queue.
func (r *ruling) join(m Member, notAfter Date) {
	u, p, queue := r.unit, r.policy(), r.unit.queueAt(r.Here)
	loan, open := u.Loan()
	earlier, twice := u.ReservationOf(m.ID)
	switch borrower := m.ID.Department(); {
	case u.Undone:
		r.refuse(Finding{Reason: UnknownCopy})
	case borrower != 0 && !r.Library.Live(borrower):
		r.refuse(Finding{Reason: UnknownDepartment, Department: borrower})
	case borrower == r.Here:
		r.refuse(Finding{Reason: OwnDepartment, Department: r.Here})
	case open && loan.Member == m.ID && loan.Status != WrittenOff, borrower != 0 && borrower == u.Custody.Host:
		r.refuse(Finding{Reason: AlreadyHas, Member: m.ID})
	case twice:
		r.refuse(Finding{Reason: AlreadyReserved, Member: m.ID, Department: earlier.Department})
	case p.Table.Cell(u.Copy.Marks()) == Cell{Refuses, Refuses}:
		r.refuse(Finding{Reason: NotLendable, Detail: p.Table.Label(u.Copy.Marks())})
	case u.Copy.Restriction.Loan.Forbids():
		r.refuse(Finding{Reason: NoLoanPeriod})
	case len(queue) >= maxQueue:
		r.refuse(Finding{Reason: QueueFull, Count: maxQueue})
	case open && loan.Status == WrittenOff:
		r.warn(Finding{Reason: MayNeverCome})
	}
	next := Reservation{
		Unit: u.ID, Member: m.ID, Category: m.Category, Material: u.Copy.Material, Department: r.Here,
		Status: Queued, Placed: r.when(), NotAfter: notAfter, Stop: r.Stop,
	}
	if notAfter == 0 && p.NeededFor.IsSet() {
		next.NotAfter = p.NeededFor.After(r.today())
	}
	for _, other := range queue {
		if r.At.IsZero() {
			next.Placed = latest(next.Placed, other.Placed) // a clock that was set back jumps no queue
		}
	}
	if len(queue) == 0 && u.shelvedAt(r.Here) {
		next.Status, next.Fetch, next.PickupBy = Ordered, true, r.due(r.Here, p.Pickup)
	}
	r.decision.Reservations = append(r.decision.Reservations, next)
}

// Redate changes the last day on which a reservation in this department's queue is needed.
func (d Desk) Redate(m Member, u Unit, notAfter Date) Decision {
	r := d.rule(u)
	r.checkMayReserve(m, notAfter)
	switch reservation, found := u.ReservationOf(m.ID); {
	case !found:
		r.refuse(Finding{Reason: NotReserved, Member: m.ID})
	case reservation.Department != d.Here:
		r.refuse(Finding{Reason: ReserveAtKeeper, Department: reservation.Department})
	default:
		reservation.NotAfter = notAfter
		r.revise(reservation)
	}
	r.decision.Patron = m.patron()
	return r.decide()
}

// Cancel ends a member's reservation, or asks the department whose queue it is in.
func (d Desk) Cancel(m Member, u Unit) Decision {
	r := d.rule(u)
	reservation, found := u.ReservationOf(m.ID)
	switch owner, _ := d.Library.Department(reservation.Department); {
	case !found:
		r.refuse(Finding{Reason: NotReserved, Member: m.ID})
	case owner.Code == d.Here:
		r.end(Cancelled, notInHand, reservedBy(m.ID))
	case !owner.Serving():
		r.cancel(reservation)
	default:
		r.askToCancel(reservation)
	}
	r.decision.Patron = m.patron()
	return r.decide()
}

func (r *ruling) askToCancel(reservation Reservation) {
	r.askQueue(Cancel, reservation.Department).Reservation = reservation.ID
}

// askQueue names the ledger's epoch, since the queue's department may wait for
// it, and this one's unsettled moves may be refused.
func (r *ruling) askQueue(kind RequestKind, queue Code) *Request {
	r.decision.Request = r.request(kind)
	r.decision.Request.Queue, r.decision.Request.Epoch = queue, r.unit.Ledger.Epoch
	return r.decision.Request
}

// answerForQueue decides what another branch has asked of this department's queue.
func (r *ruling) answerForQueue(request Request) {
	c := r.unit.Custody
	switch {
	case request.Queue != r.Here:
		r.refuse(Finding{Reason: KeeperUnreachable, Department: request.Queue})
	case request.Kind == Cancel:
		// One that has ended meanwhile is as the asker wanted it.
		r.end(Cancelled, notInHand, func(reservation Reservation) bool { return reservation.ID == request.Reservation })
	case r.Here != c.Home && (r.Here != c.Keeper() || request.Member.Department() != 0):
		r.refuse(Finding{Reason: CustodyChanged, Department: c.Keeper()})
	default:
		r.join(Member{ID: request.Member, Category: request.Category}, request.Until)
	}
}
