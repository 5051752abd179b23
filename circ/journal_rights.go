package circ

// Every node mirrors every department's journal, and applies a record only if the journal's
// department has the right to write it. All nodes must come to the same judgement, whenever they
// hear of the record. So a right that has once been granted stays granted as the ledger goes on.

// Right says whether a record is to be applied.
type Right uint8

// The judgements. A record that is not granted is kept aside, and judged again as news comes.
const (
	Granted Right = iota
	// NotYetKnown says that this node lacks a record, or a part of the ledger, that the writer may have had.
	NotYetKnown
	Denied
)

// MintedBy reports whether a record's id is a department's own. A department writes
// postings, uses, moves and requests under its own ids only.
func (id ID) MintedBy(writer Code) bool { return id.Department() == writer }

// Keeping is what a replica knows of one department's keeping of one unit.
type Keeping struct {
	// Applied is the replica's last entry, and Recovered the index of its last recovery.
	Applied, Recovered uint64
	// Exists says that the replica has the unit.
	Exists bool
	// KeepsNow says that the department keeps the unit, or may act for a keeper that has no node.
	KeepsNow bool
	// KeptUntil is the index at which that last ceased, or zero.
	KeptUntil uint64
}

// rightAsKeeper grants a change to a record that was made at a ledger index, if the writer has kept the unit since.
func (l *Library) rightAsKeeper(writer Code, made uint64, k Keeping) Right {
	switch {
	case made == 0:
		return Granted // the record is from level 1, when the ledger did not remember former keepers
	case k.Applied < made:
		return NotYetKnown
	case !k.Exists, k.KeepsNow, k.KeptUntil > made, made < k.Recovered && l.trusts(writer):
		return Granted
	}
	return Denied
}

// trusts matters after a recovery, which may have undone what gave a department its right. A branch then gets the benefit of the doubt.
func (l *Library) trusts(code Code) bool {
	d, _ := l.Department(code)
	return d.Kind.Trusted()
}

// OpensOrRenews reports a version of a loan that only its lender may ever write.
func (l Loan) OpensOrRenews() bool { return l.Open() && l.Status != WrittenOff }

// RightToChange judges another department's version of a loan, against the one that is stored. That
// department may end the loan or write it off, if it has kept the unit since the loan was made.
func (l *Library) RightToChange(writer Code, version, stored Loan, k Keeping) Right {
	sameMember := version.Member == stored.Member || version.Member == 0 || stored.Member == 0 // either may be unlinked
	if version.OpensOrRenews() || version.Unit != stored.Unit || version.LedgerIndex != stored.LedgerIndex || !sameMember {
		return Denied
	}
	return l.rightAsKeeper(writer, stored.LedgerIndex, k)
}

// RightToAnswer judges a department's answer to a request. The addressee may answer, and so may the
// asker, as it does for an addressee that has no node.
func (l *Library) RightToAnswer(writer Code, request Request, k Keeping) Right {
	switch {
	case request.ID.MintedBy(writer):
		return Granted
	case request.Kind.Addressing() == ToKeeper:
		return l.rightAsKeeper(writer, request.LedgerIndex, k)
	case request.Queue == writer:
		return Granted
	}
	return Denied
}

// RightToEnd judges another department's version of a reservation. That department may only end
// it, and only once the node that made the reservation is gone for good.
func (l *Library) RightToEnd(writer Code, version Reservation, recovered uint64) Right {
	owner, _ := l.Department(version.Department)
	if !version.Stands() && (owner.hasLostNodeOf(version) || recovered != 0 && l.trusts(writer)) {
		return Granted
	}
	return Denied
}

// hasLostNodeOf reports that the node which made a reservation has been revoked, or its department retired.
func (d Department) hasLostNodeOf(r Reservation) bool {
	return d.Retired || d.RevokedThrough >= r.ID.Incarnation() || d.RevokedThrough != 0 && r.ID.IsSplitOff()
}
