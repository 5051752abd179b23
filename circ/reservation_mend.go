package circ

import "slices"

// Force, a recovery of the ledger and a retirement can each leave a queue that cannot be served.

// takeOverQueue gives the members who wait at a keeper that loses a unit by force their places in this
// department's queue. A home keeps its queue, so then only whoever it had put the unit aside for comes over.
func (r *ruling) takeOverQueue(keeper Code) {
	u := r.unit
	lost, _ := r.Library.Department(keeper)
	for _, theirs := range u.queueAt(keeper) {
		wasPutAside := theirs.Status != Queued
		if keeper == u.Custody.Home && !wasPutAside {
			continue
		}
		if keeper != u.Custody.Home && !lost.Serving() {
			r.cancel(theirs)
		}
		if theirs.Member.Department() == r.Here || slices.ContainsFunc(u.queueAt(r.Here), reservedBy(theirs.Member)) {
			continue
		}
		ours := Reservation{
			Unit: u.ID, Member: theirs.Member, Category: theirs.Category, Material: theirs.Material, Department: r.Here,
			Status: Queued, Placed: theirs.Placed, Routed: theirs.Routed, NotAfter: theirs.NotAfter,
		}
		if wasPutAside && len(u.Open) == 0 {
			r.putAside(ours, notInHand)
		} else {
			r.decision.Reservations = append(r.decision.Reservations, ours)
		}
	}
}

func (r *ruling) cancel(reservation Reservation) {
	reservation.Ended, reservation.Ending = r.Now, Cancelled
	r.decision.Reservations = append(r.decision.Reservations, reservation)
}

// withoutLostShelf shows as merely queued what a keeper had put aside before it lost the unit by force.
// That department's own node sees its records as they are, so that it can mend them.
func withoutLostShelf(queue []Reservation, c Custody, here Code) []Reservation {
	if c.TakenFrom == 0 || c.TakenFrom == c.Keeper() || c.TakenFrom == here {
		return queue
	}
	queue = slices.Clone(queue)
	for i, reservation := range queue {
		if reservation.Department == c.TakenFrom {
			queue[i].Status, queue[i].PickupBy = Queued, 0
		}
	}
	return queue
}

func (r *ruling) isForRetired(reservation Reservation) bool {
	borrower, _ := r.Library.Department(reservation.Member.Department())
	return borrower.Retired
}

// MendQueue ends or corrects the reservations that can no longer be served: those of a retired
// department, and those in the queue of a department that is no longer the unit's home or keeper.
// A member who thereby loses a place is listed. past has all the reservations that the unit has had.
func (d Desk) MendQueue(u Unit, past []Reservation) Effects {
	r, c := d.rule(u), u.Custody
	if u.frozen {
		return Effects{}
	}
	for _, reservation := range u.Queue {
		owner, _ := d.Library.Department(reservation.Department)
		stranded := u.Undone || owner.Code != c.Home && owner.Code != c.Keeper()
		switch {
		case owner.Code != d.Here && (!stranded || !u.KeptBy(d.Here) || !owner.hasLostNodeOf(reservation)):
		case r.isForRetired(reservation):
			r.cancel(reservation)
		case stranded:
			r.cancel(reservation)
			r.listUnlessTakenOver(ReservationLost, reservation, past)
		case owner.Code != c.Keeper() && reservation.Status != Queued:
			r.listUnlessTakenOver(NoLongerPutAside, reservation, past)
			reservation.Status, reservation.PickupBy, reservation.Fetch = Queued, 0, false
			r.revise(reservation)
		}
	}
	return r.decision.Effects
}

func (r *ruling) listUnlessTakenOver(reason Reason, reservation Reservation, past []Reservation) {
	if slices.ContainsFunc(past, func(other Reservation) bool {
		return other.Department != reservation.Department && other.Member == reservation.Member && other.Placed.Equal(reservation.Placed)
	}) {
		return
	}
	r.decision.Exceptions = append(r.decision.Exceptions, Exception{
		Subject: int64(reservation.ID),
		Finding: r.about(Finding{Reason: reason, Member: reservation.Member, Department: reservation.Department}),
	})
}
