package circ

// Every node mirrors every department's journal, and applies a record only if the
// journal's department has the right to write it. All nodes must judge that alike.

// MintedBy reports whether a record's id is a department's own. A department writes
// postings, uses, moves and requests under its own ids only.
func (id ID) MintedBy(writer Code) bool { return id.Department() == writer }

// WritableBy reports whether a department's journal may hold this version of a loan. Only
// the lender opens or renews a loan. Another department may end it, or write it off,
// having taken the unit by force.
func (l Loan) WritableBy(writer Code) bool {
	return l.ID.MintedBy(writer) || !l.Open() || l.Status == WrittenOff
}

// WritableBy reports whether a department's journal may hold this version of a reservation.
// Another department may only end one, as it does in a queue whose department has no node.
func (r Reservation) WritableBy(writer Code) bool { return r.Department == writer || !r.Stands() }
