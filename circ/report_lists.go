package circ

import (
	"fmt"
	"slices"
	"strings"
)

// List names one of the lists of units that a department works from.
type List string

// The lists.
const (
	OverdueList  List = "overdue"
	ToSendList   List = "to_send"
	ExpectedList List = "expected"
	HostedList   List = "hosted"
	LentOutList  List = "lent_out"
)

// ParseList reads a list's name.
func ParseList(text string) (List, error) {
	all := []List{OverdueList, ToSendList, ExpectedList, HostedList, LentOutList}
	if list := List(strings.ReplaceAll(text, "-", "_")); slices.Contains(all, list) {
		return list, nil
	}
	return "", fmt.Errorf("there is no list %.60q: use overdue, to_send, expected, hosted or lent_out", text)
}

// Lists reports whether a unit is on one of this department's lists, since
// which day, and where it should go.
func (d Desk) Lists(list List, u Unit) (since Date, goesTo Code, listed bool) {
	c, zone := u.Custody, d.policy().Zone
	loan, open := u.Loan()
	// from and to are set for a unit that has to travel: one in transit, or one that is free at its host
	// while someone waits for it at home.
	var from, to Code
	comingHome := u.handedIn != nil && u.comesHomeBy(*u.handedIn)
	if u.HeldAt() != 0 && !comingHome {
		since, from, to = DateOf(u.heldSince(), zone), u.HeldAt(), c.Keeper()
	} else if u.wantedAtHome() && u.Status() == Hosted {
		since, from, to = DateOf(u.queueAt(c.Home)[0].Placed, zone), c.Host, c.Home
	}
	if (list == HostedList || list == LentOutList) && !c.Hosted.IsZero() {
		since = DateOf(c.Hosted, zone)
	}
	switch list {
	case OverdueList:
		if open && loan.ID.Department() == d.Here && u.Overdue(d.today()) {
			return loan.Due, 0, true
		}
		return c.HostDue, 0, c.Host != 0 && (c.Home == d.Here || c.Host == d.Here) && c.HostDue < d.today() && u.Status() != WrittenOff
	case ToSendList:
		return since, to, from == d.Here
	case ExpectedList:
		return since, to, to == d.Here
	case HostedList:
		return since, 0, c.Host == d.Here
	case LentOutList:
		return since, 0, c.Host != 0 && c.Home == d.Here
	}
	return 0, 0, false
}
