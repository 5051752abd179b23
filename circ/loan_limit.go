package circ

// OpenLoan is as much of an open loan as says whether its member still has the unit.
type OpenLoan struct {
	WrittenOff bool
	// HandedIn says that a request which is still open ends the loan. See [Request.EndsLoan].
	HandedIn bool
}

// StillOut reports whether the loan is shown as the member's. It is not once the unit
// has been handed in elsewhere, though the keeper has yet to end the loan.
func (l OpenLoan) StillOut() bool { return !l.HandedIn }

// Counts reports whether the loan counts towards the member's limit, and can become overdue.
func (l OpenLoan) Counts() bool { return l.StillOut() && !l.WrittenOff }
