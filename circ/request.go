package circ

import (
	"cmp"
	"time"
)

// RequestKind says what one department asks of another.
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

// Addressing says how a request finds the department that must answer it.
type Addressing uint8

// The ways in which a request is addressed.
const (
	// ToKeeper goes to whichever department keeps the unit when the request arrives.
	ToKeeper Addressing = iota
	// ToQueue goes to the department in [Request.Queue], whoever keeps the unit. Custody
	// plays no part in finding that department, so such a request need not name a unit.
	ToQueue
)

// Addressing says how requests of a kind are addressed.
func (k RequestKind) Addressing() Addressing {
	switch k {
	case Reserve, Cancel:
		return ToQueue
	case HandIn, TakeBack, Renewal, WriteOff, Adopt:
	}
	return ToKeeper
}

// Request is something that only another department can decide. It travels in the
// asker's journal, so it reaches its addressee whenever and however that journal does.
type Request struct {
	// ID is zero until the request is stored. It names the asker.
	ID ID
	// Unit is zero in a request that is about no one loan unit.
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
	// LedgerIndex is the last entry in the asker's replica. It is zero at level 1.
	LedgerIndex uint64

	// The other fields each belong to the kinds that are named.

	// Follows, in a TakeBack, is a hand-in that the keeper must hear of first.
	Follows ID
	// StaysHome, in a HandIn or a TakeBack from a unit's home, says that the unit stays there unless
	// its host wants it. The host does not refuse such a request, since no clerk waits to hear that.
	StaysHome bool
	// Queue, in a Reserve or a Cancel, is the addressee. See [ToQueue].
	Queue Code
	// Member and Category, in a Reserve or an Adopt, say whom it is for.
	Member   MemberID
	Category Category
	// Until, in a Reserve, is the last day on which the unit is needed. In an Adopt it is the due date.
	Until Date
	// Reservation, in a Cancel, is the one that the asker saw.
	Reservation ID
	// Amount, in a WriteOff, is the charge.
	Amount Amount
}

// Addressee gives the department that must answer the request, while its unit has this custody.
func (r Request) Addressee(c Custody) Code {
	if r.Kind.Addressing() == ToQueue {
		return r.Queue
	}
	return c.Keeper()
}

// EndsLoan gives the loan that the request is known to end before it is answered, or zero.
func (r Request) EndsLoan() ID {
	if r.Kind == HandIn {
		return r.Loan
	}
	return 0
}

// RecordsForMember reports whether granting the request would record something new for its
// member, which must not happen while that member is being erased.
func (r Request) RecordsForMember() bool { return r.Kind == Reserve || r.Kind == Adopt }

// KeepsMember adds an unanswered request to its member's dossier, as the loan or the
// reservation that it may become.
func (r Request) KeepsMember(d *Dossier) {
	if r.Kind == Adopt {
		d.Loan = cmp.Or(d.Loan, r.ID.Department())
	} else {
		d.Reservation = cmp.Or(d.Reservation, r.Queue)
	}
}

// Answer is the addressee's decision on a request.
type Answer struct {
	Request  ID
	Refusals []Finding
	Warnings []Finding
	// Outcome is the custody that the answer leads to; zero if it moves nothing.
	Outcome Version
	// Ledger is the index of the addressee's replica. A recovery since may have undone the move.
	Ledger uint64
	// AskedAt is the request's own time, from level 2. A folder that went back gives out its ids a
	// second time, and an answer to one of the two requests must not close the other.
	AskedAt time.Time
}

// IsFor reports that an answer is to this request, and not to another that had its id.
func (a Answer) IsFor(r Request) bool { return a.AskedAt.IsZero() || a.AskedAt.Equal(r.At) }
