package circ

import (
	"cmp"
	"strings"
)

// maxSpecialNote is the most characters in the note of a special membership.
const maxSpecialNote = 30

// Special is a special membership (SPM), which a donor has beside the ordinary one.
type Special struct {
	// Until is zero for a member who has none.
	Until  Date
	Amount Amount
	Note   string
}

// IsSpecial reports that a member's special membership runs on a day.
func (m Member) IsSpecial(day Date) bool { return m.Special.Until >= day }

// IsDonation reports a price code whose charge gives special membership.
func IsDonation(code string) bool { return strings.HasPrefix(strings.ToUpper(code), "DON") }

// MakeSpecial gives a member special membership (EDIT SPM). If they have one that is still running, the
// fields that special leaves unset keep their values. A new one lasts a year unless special says
// otherwise.
func (d Desk) MakeSpecial(m Member, special Special) Change {
	var v Verdict
	old := m.Special
	if m.IsSpecial(d.today()) {
		special = Special{cmp.Or(special.Until, old.Until), cmp.Or(special.Amount, old.Amount), cmp.Or(special.Note, old.Note)}
	}
	special.Until = cmp.Or(special.Until, d.today().AddMonths(12))
	if special.Until < d.today() {
		v = Refuse(Finding{Reason: DatePassed, Date: special.Until})
	}
	m.Special.Until, m.Special.Amount = special.Until, special.Amount
	v.Add(m.Apply([]Edit{{FieldSpecialNote, special.Note}}))
	return Change{Decision{Verdict: v}, m}
}

// Donate charges a donation, and gives special membership for its amount.
func (d Desk) Donate(m Member, code string, amount *Amount, special Special) Change {
	charge := d.Charge(m, code, amount)
	if charge.Outcome() != Done {
		return Change{Decision: charge}
	}
	special.Amount, special.Until = charge.Postings[0].Amount, cmp.Or(special.Until, max(m.Special.Until, d.today().AddMonths(12)))
	change := d.MakeSpecial(m, special)
	change.Effects = charge.Effects
	return change
}
