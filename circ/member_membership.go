package circ

import "cmp"

// Dues are what a membership lasts and costs.
type Dues struct {
	Period Period
	// Fee is nil if the library's general membership fee applies.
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

// unending handles an edit that clears the last day of a membership, which means that it never ends. It
// clears the renewal date too, or [Policy.Expiry] would count a period from that.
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

// withFee makes the change for a new or renewed membership, and charges its fee if there is one.
// extends is the membership's last day before the renewal.
func (d Desk) withFee(m Member, extends Date, v Verdict) Change {
	change := Change{Decision{Verdict: v}, m}
	if fee := *cmp.Or(d.policy().Dues[m.Category].Fee, &d.policy().MembershipFee); fee > 0 {
		v.Warnings = append(v.Warnings, Finding{Reason: FeeCharged, Detail: fee.String()})
		change.Decision = d.post(m, Posting{Kind: Charge, Code: FeeCode, Amount: fee, Extends: extends}, v)
	}
	change.Patron = m.patron()
	return change
}
