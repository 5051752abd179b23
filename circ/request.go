package circ

import "time"

// RequestKind says what one department asks of a unit's keeper.
type RequestKind uint8

// The kinds of request. Their numbers are stored.
const (
	// HandIn tells the keeper "handed in here at this time".
	HandIn RequestKind = iota + 1
	// TakeBack asks the host to release a unit that is at its home.
	TakeBack
	// Renewal asks the keeper to renew its loan.
	Renewal
	// Reserve asks for a place in a department's queue.
	Reserve
	// Cancel gives that place up.
	Cancel
	// WriteOff asks the keeper to write its loan off.
	WriteOff
	// Adopt asks the keeper to record a loan from an earlier system.
	Adopt
)

// Request is what only a unit's keeper can decide. It travels in the asker's
// journal, so it reaches the keeper whenever and however that does.
type Request struct {
	// ID is zero until the request is stored. It names the asker.
	ID   ID
	Unit UnitID
	Kind RequestKind
	At   time.Time
	// Stated says that a person gave the time, so no clock's error is in it.
	Stated bool
	// Epoch is the custody that the asker knew.
	Epoch Epoch
	// Loan is the latest loan that the asker knew, and LoanOpen its state then.
	Loan     ID
	LoanOpen bool
	// Follows is a hand-in that the keeper must hear of first.
	Follows ID
	// Queue is the department that a Reserve or a Cancel is for, keeper or not.
	Queue    Code
	Member   MemberID
	Category Category
	// Until is the last day on which a reservation is needed, or an old loan's due date.
	Until Date
	// Reservation is the one that the asker of a Cancel saw.
	Reservation ID
	// Amount is a write-off's charge.
	Amount Amount
}

// Answer is the keeper's decision on a request.
type Answer struct {
	Request  ID
	Refusals []Finding
	Warnings []Finding
	// Outcome is the custody that the answer leads to; zero if it moves nothing.
	Outcome Version
	// Ledger is the index of the keeper's replica. A recovery since may have undone the move.
	Ledger uint64
}
