package circ

import "slices"

// Sort is where a copy goes once it is taken in.
type Sort string

// The places that a copy can go. A [Bin] may also have a material as its Sort, to narrow ToShelf, or a
// department's code, to narrow ToSend.
const (
	ToShelf Sort = "shelf"
	ToHold  Sort = "hold"
	ToSend  Sort = "send"
	ToDesk  Sort = "desk"
)

// Sorting is what a clerk or a sorter does with a copy that was scanned in.
type Sorting struct {
	Sort Sort
	// To is the department for ToSend. Wanted says that the copy is sent because someone there has
	// reserved it.
	To     Code
	Wanted bool
}

// Sort says where a unit goes after a return. u is the unit as the return left it, taken says that the
// return was accepted, and goesTo and warnings come from the return's decision.
func (d Desk) Sort(u Unit, taken bool, goesTo Code, warnings []Finding) Sorting {
	_, putAside := u.SetAside()
	// Nobody reads warnings at a kiosk, so a copy with one of these goes to the desk.
	needsStaff := d.Kiosk && slices.ContainsFunc(warnings, func(f Finding) bool {
		return f.Reason == TurnedUp || f.Reason == BelongsToHome || f.Reason == MaterialNote
	})
	switch keeper := u.Custody.Keeper(); {
	case d.Kiosk && keeper != 0 && keeper != d.Here:
		return Sorting{Sort: ToSend, To: keeper}
	case !d.Kiosk && goesTo != 0:
		return Sorting{Sort: ToSend, To: goesTo}
	case u.HeldAt() == d.Here && u.wantedAtHost():
		return Sorting{Sort: ToSend, To: keeper}
	case u.LacksPart(), u.TransitOrHeldBackAt() != 0, u.Undone:
		return Sorting{Sort: ToDesk}
	case !u.KeptBy(d.Here) && keeper != 0 && goesTo == 0: // it cannot be lent until its host has answered
		return Sorting{Sort: ToDesk}
	case putAside:
		return Sorting{Sort: ToHold}
	case !taken, needsStaff:
		return Sorting{Sort: ToDesk}
	case keeper == d.Here && u.wantedAtHome() && len(u.queueAt(d.Here)) == 0:
		return Sorting{Sort: ToSend, To: u.Custody.Home, Wanted: true}
	case goesTo != 0:
		return Sorting{Sort: ToSend, To: goesTo}
	}
	return Sorting{Sort: ToShelf}
}
