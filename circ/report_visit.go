package circ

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
