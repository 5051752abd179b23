package circ

// CheckCard refuses a card that is blocked.
func (m Member) CheckCard() Verdict {
	if m.Blocked {
		return Refuse(Finding{Reason: CardBlocked, Member: m.ID})
	}
	return Verdict{}
}

// Expired reports that a membership ended before a day.
func (p *Policy) Expired(m Member, day Date) bool {
	expiry := p.Expiry(m)
	return expiry != 0 && expiry < day
}

// standing lists what is wrong with a member's card, membership or account.
func (d Desk) standing(b Borrower) []Finding {
	found := b.CheckCard().Refusals
	if d.policy().Expired(b.Member, d.today()) {
		found = append(found, Finding{Reason: MembershipExpired, Member: b.ID, Date: d.policy().Expiry(b.Member)})
	}
	if most := d.policy().MaxDebt; most != nil && b.Debt > *most {
		found = append(found, Finding{Reason: DebtTooHigh, Member: b.ID, Detail: b.Debt.String()})
	}
	return found
}
