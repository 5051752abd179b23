package circ

// AccountSeen is what a desk knew of an account when it took a payment or made a waiver. Two
// that saw the same sum settled did not know of each other.
type AccountSeen struct {
	// Owed is the balance.
	Owed Amount
	// Settled is the sum of all earlier payments and waivers.
	Settled Amount
}

func (d Desk) see(a Account) *AccountSeen {
	if d.Library.Level < Level2 {
		return nil
	}
	return &AccountSeen{Owed: a.Balance(), Settled: a.settled()}
}

func (a Account) settled() (sum Amount) {
	for _, p := range a {
		if p.Kind == Payment || p.Kind == Waiver {
			sum -= p.Amount
		}
	}
	return sum
}

// SettledTwice finds a debt that two desks settled while they were apart, so that the member is in
// credit by more than either desk meant.
func (a Account) SettledTwice() (_ Exception, found bool) {
	var first, second Posting
	// meant is the most that any desk took to be settled once all that it knew of was paid.
	var meant Amount
	for _, p := range a {
		if p.Seen == nil {
			continue
		}
		meant = max(meant, p.Seen.Settled+max(p.Seen.Owed, -p.Amount))
		for _, other := range a {
			apart := other.Seen != nil && other.Seen.Settled == p.Seen.Settled && other.ID > p.ID
			if apart && (first.Seen == nil || p.Seen.Settled > first.Seen.Settled || p.Seen.Settled == first.Seen.Settled && p.ID < first.ID) {
				first, second = p, other
			}
		}
	}
	excess := min(a.settled()-meant, -a.Balance())
	if first.Seen == nil || excess <= 0 {
		return Exception{}, false
	}
	reason := PaidTwice
	if first.Kind == Waiver || second.Kind == Waiver {
		reason = PaidAndWaived
	}
	return Exception{Subject: int64(first.ID), Finding: Finding{Reason: reason, Member: first.Member, Detail: excess.String()}}, true
}
