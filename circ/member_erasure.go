package circ

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"slices"
)

// ErasureKind says which conditions a member must meet to be erased.
type ErasureKind uint8

// The kinds of erasure. Their numbers are stored.
const (
	// EraseInactive (DELETE/INACTIVE) erases members who have nothing outstanding, have been inactive, and
	// whose membership ended at least a year ago.
	EraseInactive ErasureKind = iota + 1
	// EraseSelected (DELETE/INACTIVE_SELECT) erases the inactive members of a selection who have nothing
	// outstanding, whenever their membership ends.
	EraseSelected
	// EraseOne (DELETE) erases one member, who must only have nothing outstanding: no loan, reservation,
	// debt or note.
	EraseOne
)

// Erasure is the terms of one run.
type Erasure struct {
	Kind ErasureKind
	Day  Date
	// Years is how long a member must have been inactive.
	Years int
}

const maxYears = 200

// InactiveErasure gives the terms for erasing all inactive members, which the daily purge uses.
func InactiveErasure() Erasure { return Erasure{Kind: EraseInactive, Years: 1} }

// NewErasure gives the terms for erasing one member, a selection, or with neither flag all inactive
// members. years is how long they must have been inactive. It may be given only for a selection, and is
// one if nil.
func NewErasure(one, selected bool, years *uint32) (Erasure, error) {
	e := InactiveErasure()
	switch {
	case one && selected, years != nil && (!selected || *years > maxYears):
		return e, fmt.Errorf("give a number, or a selection with at most %d years, or neither", maxYears)
	case one:
		e.Kind = EraseOne
	case selected:
		e.Kind = EraseSelected
	}
	if years != nil {
		e.Years = int(*years)
	}
	return e, nil
}

// Dossier is a member with what the departments have recorded for them.
type Dossier struct {
	Member
	LastUse Date
	// Loan and Reservation each name a department where the member has one open, or are zero.
	Loan, Reservation Code
	Balance           Amount
}

var neverErased = []Category{"124", "125", departmentCategory}

// ErasureBlockers lists the reasons why a member cannot be erased. It judges by the earlier of the
// run's day and this desk's own, so that one clock which is ahead cannot make a member seem inactive.
func (d Desk) ErasureBlockers(e Erasure, m Dossier) (why []Finding) {
	keep := func(holds bool, f Finding) {
		f.Member = m.ID
		if holds {
			why = append(why, f)
		}
	}
	today := min(e.Day, d.today())
	keep(slices.Contains(neverErased, m.Category), Finding{Reason: NeverErased, Detail: string(m.Category)})
	keep(m.Loan != 0, Finding{Reason: HasCopy, Department: m.Loan})
	keep(m.Reservation != 0, Finding{Reason: HasReservation, Department: m.Reservation})
	keep(m.Balance > 0, Finding{Reason: HasDebt, Detail: m.Balance.String()})
	keep(m.Note != "", Finding{Reason: HasNote})
	if e.Kind == EraseOne {
		return why
	}
	last := cmp.Or(m.LastActive(m.LastUse), m.Enrolled)
	keep(last >= today.AddMonths(-12*e.Years), Finding{Reason: RecentlyActive, Date: last})
	// A department that has yet to hear of the member can judge only its own records.
	if known := m.Number != ""; known {
		keep(last == 0, Finding{Reason: NoDates})
		expiry := d.policy().Expiry(m.Member)
		keep(e.Kind == EraseInactive && expiry == 0, Finding{Reason: NeverExpires})
		keep(e.Kind == EraseInactive && expiry > today.AddMonths(-12), Finding{Reason: NotLongExpired, Date: expiry})
	}
	return why
}

// Losses lists what a member would lose by being erased: credit, or a special membership. These are
// warnings, and do not stop the erasure.
func (d Desk) Losses(m Dossier) (losses []Finding) {
	if m.Balance < 0 {
		losses = append(losses, Finding{Reason: InCredit, Member: m.ID, Detail: (-m.Balance).String()})
	}
	if m.IsSpecial(d.today()) {
		losses = append(losses, Finding{Reason: SpecialMember, Member: m.ID, Date: m.Special.Until})
	}
	return losses
}

// ConfirmErasure asks before members are erased.
func (d Desk) ConfirmErasure(members int) Verdict {
	if members == 0 {
		return Verdict{}
	}
	return d.confirm(Finding{Reason: EraseMembers, Count: members})
}

// Masked gives the last few characters of a card's number. The history may hold no more of a number
// than that, because it outlives the member's erasure.
func Masked(number string) string {
	card := []rune(number)
	return "…" + string(card[len(card)-min(len(card)/2, 3):])
}

// CardHash gives the hash that the ledger keeps of an erased member's number, so that the number is
// never given out again.
func CardHash(number string) []byte {
	sum := sha256.Sum256([]byte("kolo card " + number))
	return sum[:16]
}
