package circ

import "slices"

// Sort is where a copy goes once it is taken in.
type Sort string

// The sorts. For a sorter's bins, a department's code and a material are finer ones, of ToSend and ToShelf.
const (
	ToShelf Sort = "shelf"
	ToHold  Sort = "hold"
	ToSend  Sort = "send"
	ToDesk  Sort = "desk"
)

// Sorting is what a clerk or a sorter does with a copy that was scanned in.
type Sorting struct {
	Sort Sort
	// To is the department for ToSend, and Wanted says that it is sent for that one's queue.
	To     Code
	Wanted bool
}

// Sort says where a unit goes, as it is after a return. goesTo and the warnings are that return's.
func (d Desk) Sort(u Unit, taken bool, goesTo Code, warnings []Finding) Sorting {
	_, putAside := u.SetAside()
	// A kiosk has nobody to read these.
	needsStaff := d.Kiosk && slices.ContainsFunc(warnings, func(f Finding) bool {
		return f.Reason == TurnedUp || f.Reason == BelongsToHome || f.Reason == MaterialNote
	})
	switch keeper := u.Custody.Keeper(); {
	case d.Kiosk && keeper != 0 && keeper != d.Here:
		return Sorting{Sort: ToSend, To: keeper}
	case !d.Kiosk && goesTo != 0:
		return Sorting{Sort: ToSend, To: goesTo}
	case u.LacksPart(), u.TransitOrHeldBackAt() != 0:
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
