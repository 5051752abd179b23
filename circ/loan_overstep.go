package circ

import "slices"

// Oversteps finds the rules that two desks broke together, each deciding on a
// mirror that lacked the other's loan. The loans stand.
func (p *Policy) Oversteps(open []Loan) []Exception {
	open = slices.SortedFunc(slices.Values(open), func(a, b Loan) int { return a.Recorded.Compare(b.Recorded) })
	var found []Exception
	overLimit := false
	for i, loan := range open {
		if slices.Contains(loan.Waived, Imported) {
			continue // no desk decided it
		}
		elsewhere := func(l Loan) bool { return l.ID.Department() != loan.ID.Department() }
		twin := func(l Loan) bool { return elsewhere(l) && l.Title == loan.Title && l.Unit != loan.Unit }
		raise := func(reason Reason) {
			found = append(found, Exception{Subject: int64(loan.ID), Finding: Finding{
				Reason: reason, Member: loan.Member, Department: loan.ID.Department(), Count: loan.Limit.Most,
			}})
		}
		if !overLimit && !loan.Limit.allows(i+1) && !slices.Contains(loan.Waived, LimitReached) && slices.ContainsFunc(open[:i], elsewhere) {
			overLimit = true
			raise(LimitOverstepped)
		}
		if p.checksTitle(loan.Material) && !slices.Contains(loan.Waived, DuplicateTitle) && slices.ContainsFunc(open[:i], twin) {
			raise(TitleLentTwice)
		}
	}
	return found
}

// Doubles reports whether another desk made the same posting as p while the two were out of touch:
// handing back the same payment, or charging for the same renewal of a membership. If so, it gives the
// exception to list.
func (a Account) Doubles(p Posting) (e Exception, twice bool) {
	for _, other := range a {
		switch {
		case other.ID == p.ID:
		case p.Method != "" && p.Reverses != 0 && other.Reverses == p.Reverses:
			return Exception{Subject: int64(p.Reverses), Finding: Finding{Reason: HandedBackTwice, Member: p.Member, Detail: p.Amount.String()}}, true
		case p.Extends != 0 && other.Extends == p.Extends && other.ID.Department() != p.ID.Department():
			return Exception{Subject: int64(min(p.ID, other.ID)), Finding: Finding{Reason: RenewedTwice, Member: p.Member}}, true
		}
	}
	return e, false
}
