package circ

import "slices"

// Routing is the members to whom a department passes each new issue of a title.
type Routing struct {
	Title   TitleID
	Members []MemberID
	// Through is the newest unit that needs no routing, because it has been routed or is older than the
	// list.
	Through UnitID
}

// maxRouting is the most members on a routing list.
const maxRouting = 100

// SetRouting checks a new routing list for a volume's title.
func (d Desk) SetRouting(volume Copy, members []Member) (routing Routing, v Verdict) {
	if len(members) > maxRouting {
		return routing, Refuse(Finding{Reason: TooMany, Count: maxRouting})
	}
	if home := d.Library.HomeOf(volume.Shelf()); home != d.Here {
		v.Add(Refuse(Finding{Reason: OnlyAtHome, Copy: volume.InventoryNumber, Department: home}))
	} else if volume.Material != Serial && len(volume.Labels()) == 0 {
		v.Add(Refuse(Finding{Reason: NotSerial, Copy: volume.InventoryNumber}))
	}
	routing.Title = volume.Title.ID
	for _, m := range members {
		if m.ID.Department() == d.Here {
			v.Add(Refuse(Finding{Reason: OwnDepartment, Copy: volume.InventoryNumber, Department: d.Here}))
		} else if !slices.Contains(routing.Members, m.ID) {
			routing.Members = append(routing.Members, m.ID)
		}
	}
	return routing, v
}

// Route queues a routing list's members for a new issue, ahead of all others.
func (d Desk) Route(u Unit, members []Member) Effects {
	r := d.rule(u)
	queue := u.queueAt(d.Here)
	var routed []Reservation
	for _, m := range members {
		if !slices.ContainsFunc(queue, func(other Reservation) bool { return other.Member == m.ID }) {
			routed = append(routed, Reservation{
				Unit: u.ID, Member: m.ID, Category: m.Category, Material: u.Copy.Material, Department: d.Here,
				Status: Queued, Placed: d.Now, Routed: true,
			})
		}
	}
	if _, taken := u.SetAside(); len(routed) > 0 && u.shelvedAt(d.Here) && !taken {
		r.putAside(routed[0], notInHand)
		routed = routed[1:]
	}
	r.decision.Reservations = append(r.decision.Reservations, routed...)
	return r.decision.Effects
}
