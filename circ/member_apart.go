package circ

import (
	"slices"
	"strings"
	"time"
)

// MemberEntry is one journal entry's change to a member, as far as it shows what its writer knew.
type MemberEntry struct {
	ID     ID
	Member MemberID
	At     time.Time
	Edits  []StampedEdit
	// AtDesk says that a clerk made it, and so saw any warning. Warned has the members whom they were told it might duplicate.
	AtDesk bool
	Warned []MemberID
}

// StampedEdit is a new value for a field.
type StampedEdit struct {
	Edit
	// Replaces names the value that the editor saw. It is zero for a new member, and at level 1.
	Replaces int64
}

func (e MemberEntry) sets(field Field) bool {
	return slices.ContainsFunc(e.Edits, func(edit StampedEdit) bool { return edit.Field == field })
}

func (e MemberEntry) sameWriter(other MemberEntry) bool {
	return e.ID.Department() == other.ID.Department() && e.ID.Incarnation() == other.ID.Incarnation()
}

// keptByKolo are the fields that no clerk types.
var keptByKolo = []Field{FieldLastVisit, FieldImported, FieldRenewed, FieldBlockedBy}

// ChangedTwice finds the fields to which two nodes gave different values, each without knowing of the
// other's. The later value holds. all has every entry about the member.
func (e MemberEntry) ChangedTwice(all []MemberEntry) (found []Exception) {
	for _, other := range all {
		var fields []string
		list := func(reason Reason, detail string) {
			found = append(found, Exception{Subject: int64(min(e.ID, other.ID)), Finding: Finding{Reason: reason, Member: e.Member, Detail: detail}})
		}
		for _, ours := range e.Edits {
			clashes := !e.sameWriter(other) && ours.Replaces != 0 && slices.ContainsFunc(other.Edits, func(theirs StampedEdit) bool {
				return theirs.Field == ours.Field && theirs.Replaces == ours.Replaces && theirs.Value != ours.Value
			})
			// Two renewals are listed by their fees.
			bothRenewed := ours.Field == FieldExpires && e.sets(FieldRenewed) && other.sets(FieldRenewed)
			switch {
			case !clashes, bothRenewed, slices.Contains(keptByKolo, ours.Field):
			case ours.Field == FieldNumber:
				list(CardReplacedTwice, "")
			default:
				fields = append(fields, string(ours.Field))
			}
		}
		if len(fields) > 0 {
			list(FieldChangedTwice, strings.Join(slices.Sorted(slices.Values(fields)), ", "))
		}
	}
	return found
}

// EnrolledTwice finds two members who got one national id at two nodes, where the clerk who came
// second was not warned. Each list has every entry about one of the members.
func EnrolledTwice(one, other []MemberEntry) (_ Exception, found bool) {
	first, second := lastToSet(one, FieldNationalID), lastToSet(other, FieldNationalID)
	if first.At.After(second.At) || first.At.Equal(second.At) && first.ID > second.ID {
		first, second = second, first
	}
	// The clocks may not say who really came second.
	warned := slices.Contains(second.Warned, first.Member) || slices.Contains(first.Warned, second.Member)
	if first.ID == 0 || first.sameWriter(second) || !second.AtDesk || warned {
		return Exception{}, false
	}
	return Exception{
		Subject: int64(first.Member ^ second.Member),
		Finding: Finding{Reason: NationalIDTwice, Member: second.Member, Department: second.ID.Department()},
		Cause:   Finding{Reason: LikelyDuplicate, Member: first.Member},
	}, true
}

func lastToSet(entries []MemberEntry, field Field) (last MemberEntry) {
	for _, e := range entries {
		if e.sets(field) && !e.At.Before(last.At) {
			last = e
		}
	}
	return last
}
