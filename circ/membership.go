package circ

import (
	"cmp"
	"strings"
	"time"
)

// Dues are what a membership lasts and costs.
type Dues struct {
	Period Period
	// Fee is nil where the library's holds.
	Fee *Amount
}

// FeeCode is the code of a membership fee in an account.
const FeeCode = "MEMBERSHIP"

func (p *Policy) membershipPeriod(m Member) Period {
	return cmp.Or(m.Period, p.Dues[m.Category].Period, p.Membership)
}

// Expiry gives the last day of a membership: the member's own date, or else a
// period from the last renewal. With neither it is zero, and never comes.
func (p *Policy) Expiry(m Member) Date {
	if m.Expires == 0 && m.Renewed != 0 {
		return p.membershipPeriod(m).After(m.Renewed)
	}
	return m.Expires
}

// Change is a member after an operation, with what that adds to their history.
type Change struct {
	Decision
	Member Member
}

// Enrol makes a new member from a form. The membership runs from today, unless
// the form says until when.
func (d Desk) Enrol(edits []Edit) Change {
	m := Member{Enrolled: d.today(), Renewed: d.today(), Department: d.Here}
	verdict := m.Apply(edits)
	if !edited(edits, FieldExpires) {
		m.Expires = d.policy().Expiry(m)
	}
	return d.withFee(m.unending(edits), 0, verdict)
}

// unending makes a membership whose last day was cleared never end.
func (m Member) unending(edits []Edit) Member {
	if edited(edits, FieldExpires) && m.Expires == 0 {
		m.Renewed = 0
	}
	return m
}

// Edit changes some of a member's fields.
func (d Desk) Edit(m Member, edits []Edit) Change {
	verdict := m.Apply(edits)
	change := Change{Decision{Verdict: verdict}, m.unending(edits)}
	if d.Outside || edited(edits, FieldPINHash) || edited(edits, FieldNumber) {
		change.Patron = m.patron()
	}
	return change
}

// RenewMembership adds a period to a membership that still runs, or else starts one today.
func (d Desk) RenewMembership(m Member) Change {
	before := d.policy().Expiry(m)
	m.Expires, m.Renewed = d.policy().membershipPeriod(m).After(max(before, d.today())), d.today()
	return d.withFee(m, before, Verdict{})
}

func (d Desk) withFee(m Member, extends Date, v Verdict) Change {
	change := Change{Decision{Verdict: v}, m}
	if fee := *cmp.Or(d.policy().Dues[m.Category].Fee, &d.policy().MembershipFee); fee > 0 {
		v.Warnings = append(v.Warnings, Finding{Reason: FeeCharged, Detail: fee.String()})
		change.Decision = d.post(m, Posting{Kind: Charge, Code: FeeCode, Amount: fee, Extends: extends}, v)
	}
	change.Patron = m.patron()
	return change
}

// MaxSpecialNote is the most characters in the note of a special membership.
const MaxSpecialNote = 30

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

// MakeSpecial gives special membership (EDIT SPM). What it leaves out stays as in
// one that still runs; a new one lasts a year.
func (d Desk) MakeSpecial(m Member, special Special) Change {
	var v Verdict
	if old := m.Special; m.IsSpecial(d.today()) {
		special = Special{cmp.Or(special.Until, old.Until), cmp.Or(special.Amount, old.Amount), cmp.Or(special.Note, old.Note)}
	}
	if special.Until = cmp.Or(special.Until, d.today().AddMonths(12)); special.Until < d.today() {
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

// LockTime is how long an edit lock holds.
const LockTime = 10 * time.Minute

// Lock says that someone is editing a member. Of two, the greater stamp holds.
type Lock struct {
	Member     MemberID
	Department Code
	Actor      string
	// Until is by that department's clock; zero once it is released.
	Until time.Time
	Stamp int64
}

// Holds reports that the lock has not expired. skew is how far its department's
// clock runs ahead. One that seems to hold for too long is from a wrong clock.
func (l Lock) Holds(now time.Time, skew time.Duration) bool {
	left := l.Until.Add(-skew).Sub(now)
	return left > 0 && left <= 2*LockTime
}

// Next gives the lock that replaces this one. With no end, it releases it.
func (l Lock) Next(department Code, actor string, now, until time.Time) Lock {
	return Lock{l.Member, department, actor, until, max(now.UnixMicro(), l.Stamp+1)}
}

// CheckLock refuses an edit while someone else holds the lock.
func (d Desk) CheckLock(l Lock, skew time.Duration, actor string) Verdict {
	if !l.Holds(d.Now, skew) || l.Department == d.Here && l.Actor == actor {
		return Verdict{}
	}
	return Refuse(Finding{Reason: Locked, Member: l.Member, Department: l.Department, Detail: l.Actor, Time: l.Until.Add(-skew)})
}

// CheckCard refuses a card that is blocked, or whose membership has expired.
func (d Desk) CheckCard(m Member) Verdict { return Verdict{Refusals: d.standing(Borrower{Member: m})} }

// Visit counts a visit of one kind. A non-member's has the zero Member.
func (d Desk) Visit(m Member, kind UseKind) Decision {
	var decision Decision
	if m.ID.Department() != 0 {
		return Decision{Verdict: Refuse(Finding{Reason: NotAPerson, Member: m.ID})}
	}
	for _, finding := range d.standing(Borrower{Member: m}) {
		if finding.Reason == MembershipExpired && d.policy().RefuseExpiredVisit {
			return Decision{Verdict: Refuse(finding)}
		}
		decision.Warnings = append(decision.Warnings, finding)
	}
	decision.Uses = []Use{{Kind: kind, Department: d.Here, Day: d.today(), Patron: m.patron(), Stop: d.Stop}}
	return decision
}
