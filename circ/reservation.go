package circ

import (
	"cmp"
	"slices"
	"time"
)

// maxQueue is the most reservations of one unit in one department.
const maxQueue = 200

// Ending says how a reservation ended.
type Ending string

// The endings.
const (
	Fulfilled Ending = "lent"
	Cancelled Ending = "cancelled"
	Expired   Ending = "expired"
)

// Reservation is a place in a department's queue for a unit. Only that
// department writes it, for as long as it has a node.
type Reservation struct {
	// ID is zero until the reservation is stored.
	ID     ID
	Unit   UnitID
	Member MemberID
	// Category and Material are those of the day, for statistics.
	Category   Category
	Material   Material
	Department Code
	// Status is Ordered, Queued or Waiting.
	Status Status
	Placed time.Time
	// Routed comes from a routing list, and goes ahead of the others.
	Routed bool
	// NotAfter is the last day on which a queued one is needed; zero for ever.
	NotAfter Date
	PickupBy Date
	// Fetch says that the unit was not in hand when it was put aside.
	Fetch bool
	// Ended is zero while the reservation stands.
	Ended  time.Time
	Ending Ending
	// PutBack says that its end left the unit on the pick-up shelf.
	PutBack bool
	Stop    string
	// Revision counts the changes that go against its usual course.
	Revision uint32
}

// Stands reports that the reservation has not ended.
func (r Reservation) Stands() bool { return r.Ended.IsZero() }

// Supersedes orders two versions of one reservation the same way on every node.
func (r Reservation) Supersedes(other Reservation) bool {
	if r.Revision != other.Revision {
		return r.Revision > other.Revision
	}
	if r.Stands() != other.Stands() {
		return other.Stands()
	}
	return cmp.Or(other.Ended.Compare(r.Ended), cmp.Compare(r.PickupBy, other.PickupBy), cmp.Compare(r.Ending, other.Ending)) > 0
}

// LastDay gives the day after which the reservation expires; zero for never.
func (r Reservation) LastDay() Date {
	if r.Status == Queued {
		return r.NotAfter
	}
	return r.PickupBy
}

func (r Reservation) rank() int {
	switch {
	case r.Status != Queued:
		return 0
	case r.Routed:
		return 1
	}
	return 2
}

// inOrder puts the keeper's queue first, and each queue in the order it is served.
func inOrder(queue []Reservation, keeper Code) []Reservation {
	place := func(r Reservation) Code {
		if r.Department == keeper {
			return 0
		}
		return r.Department
	}
	return slices.SortedStableFunc(slices.Values(queue), func(a, b Reservation) int {
		return cmp.Or(cmp.Compare(place(a), place(b)), a.rank()-b.rank(), a.Placed.Compare(b.Placed), cmp.Compare(a.ID, b.ID))
	})
}

func (u Unit) queueAt(department Code) []Reservation {
	return slices.DeleteFunc(slices.Clone(u.Queue), func(r Reservation) bool { return r.Department != department })
}

// waiting leaves out the queue of a department that has lost the unit by force.
func (u Unit) waiting() []Reservation {
	return slices.DeleteFunc(slices.Clone(u.Queue), func(r Reservation) bool {
		return r.Department != u.Custody.Home && r.Department != u.Custody.Keeper()
	})
}

// PassedOn reports a reservation on a pull list whose unit may be on the pick-up shelf already, for someone before.
func (r Reservation) PassedOn() bool { return r.Status == Waiting && !r.Routed }

// SetAside finds the reservation for which the keeper has put the unit by.
func (u Unit) SetAside() (Reservation, bool) {
	if len(u.Queue) > 0 && u.Queue[0].Department == u.Custody.Keeper() && u.Queue[0].Status != Queued {
		return u.Queue[0], true
	}
	return Reservation{}, false
}

// ReservationOf finds a member's place in any queue.
func (u Unit) ReservationOf(member MemberID) (Reservation, bool) {
	if at := slices.IndexFunc(u.Queue, func(r Reservation) bool { return r.Member == member }); at >= 0 {
		return u.Queue[at], true
	}
	return Reservation{}, false
}

// wantedAtHome reports a hosted unit that someone has reserved at its home.
func (u Unit) wantedAtHome() bool { return u.Custody.Host != 0 && len(u.queueAt(u.Custody.Home)) > 0 }

// wantedAtHost reports a hosted unit that its host has a reservation for, or has held back.
func (u Unit) wantedAtHost() bool {
	return u.Custody.Host != 0 && (len(u.queueAt(u.Custody.Host)) > 0 || u.HeldBack())
}

// shelvedAt reports that a department has the whole unit in, and may give it out.
func (u Unit) shelvedAt(department Code) bool {
	return u.KeptBy(department) && len(u.Open) == 0 && u.TransitOrHeldBackAt() == 0 && !u.LacksPart()
}

// whereabouts says whether the clerk is holding the unit. One that is not in hand
// goes on a pull list, to be fetched or put back.
type whereabouts uint8

const (
	inHand whereabouts = iota
	notInHand
)

// serve gives the unit to the head of a queue, unless that has it already.
func (r *ruling) serve(queue []Reservation, where whereabouts) {
	for len(queue) > 0 && r.isForRetired(queue[0]) {
		r.cancel(queue[0])
		queue = queue[1:]
	}
	switch {
	case len(queue) == 0:
	case queue[0].Status == Queued:
		r.putAside(queue[0], where)
	default:
		r.warn(Finding{Reason: PutAside, Member: queue[0].Member, Date: queue[0].PickupBy})
	}
}

// putAside gives W. Its pick-up date counts from today, even after a back-dated return.
func (r *ruling) putAside(next Reservation, where whereabouts) {
	p := r.policy()
	next.Status, next.Fetch, next.PickupBy = Waiting, where == notInHand, p.Calendar.Due(r.Here, DateOf(r.Now, p.Zone), p.Pickup)
	r.decision.Reservations = append(r.decision.Reservations, next)
	r.warn(Finding{Reason: PutAside, Member: next.Member, Date: next.PickupBy})
	if next.Member.Department() == 0 {
		r.decision.Notices = append(r.decision.Notices, Notice{
			Kind: Ready, Member: next.Member, Made: r.Now, Items: []NoticeItem{{Unit: r.unit.ID, Date: next.PickupBy}},
		})
	}
}

// end takes reservations out of this department's queue, and passes the unit
// on if one of them had it.
func (r *ruling) end(ending Ending, where whereabouts, ends func(Reservation) bool) (rest []Reservation) {
	queue := r.unit.queueAt(r.Here)
	rest = slices.DeleteFunc(slices.Clone(queue), ends)
	freed := ending != Fulfilled && where == notInHand && len(queue) > 0 && queue[0].Status != Queued && ends(queue[0]) && r.unit.shelvedAt(r.Here)
	for i, reservation := range queue {
		if ends(reservation) {
			reservation.Ended, reservation.Ending, reservation.PutBack = r.Now, ending, freed && i == 0 && len(rest) == 0
			r.decision.Reservations = append(r.decision.Reservations, reservation)
		}
	}
	if freed {
		r.serve(rest, notInHand)
	}
	return rest
}

// requeue takes the unit from whoever it is put aside for, since it has left. They stay first.
func (r *ruling) requeue() {
	if reservation, taken := r.unit.SetAside(); taken {
		reservation.Status, reservation.PickupBy, reservation.Fetch = Queued, 0, false
		r.revise(reservation)
	}
}

func (r *ruling) revise(reservation Reservation) {
	reservation.Revision++
	r.decision.Reservations = append(r.decision.Reservations, reservation)
}

func reservedBy(member MemberID) func(Reservation) bool {
	return func(r Reservation) bool { return r.Member == member }
}

// Serve gives a unit that has come home to the first in the home's queue. A
// host decides at the return instead, since it may pass its queue over.
func (d Desk) Serve(u Unit) Decision {
	r := d.rule(u)
	if u.Custody.Host == 0 && u.shelvedAt(d.Here) {
		r.serve(u.queueAt(d.Here), inHand)
	}
	return r.decide()
}

// Expire ends this department's reservations whose last day has passed.
func (d Desk) Expire(u Unit) Effects {
	r := d.rule(u)
	r.end(Expired, notInHand, func(reservation Reservation) bool {
		return reservation.LastDay() != 0 && reservation.LastDay() < d.today()
	})
	return r.decision.Effects
}

func (r *ruling) warnOfHome() {
	if r.unit.wantedAtHome() {
		r.warn(Finding{Reason: HomeWaits, Department: r.unit.Custody.Home})
	}
}

// askOfHome makes a host think twice before it keeps a unit from its home.
func (r *ruling) askOfHome() {
	if r.unit.wantedAtHome() {
		r.ask(Finding{Reason: ReservedAtHome, Department: r.unit.Custody.Home})
	}
}
