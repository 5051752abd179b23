package store

import (
	"slices"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// Draft is a journal entry in the making.
type Draft struct {
	*peerv1.Entry
	// ID is the entry's.
	ID     circ.ID
	minted circ.ID
}

// Draft begins this department's next entry. Append it before beginning another.
func (tx *Tx) Draft(now time.Time, actor string) (*Draft, error) {
	id, err := tx.store.history.nextID(tx.tx)
	return &Draft{&peerv1.Entry{At: wire.Micros(now), Actor: actor}, id, id}, err
}

// Append journals an entry and applies it.
func (tx *Tx) Append(d *Draft) error {
	if d.minted-d.ID > circ.MaxOrdinal {
		return ErrTooMuch
	}
	return tx.store.history.append(tx.tx, d.ID, d.Entry)
}

// name gives a new record its id.
func (d *Draft) name(id *circ.ID) circ.ID {
	if *id == 0 {
		d.minted++
		*id = d.minted
	}
	return *id
}

// Add puts a decision's effects in the entry, and gives the ids of its move
// and its request.
func (d *Draft) Add(unit circ.UnitID, e circ.Effects) (move, request circ.ID) {
	var lastLoan circ.ID
	for _, loan := range e.Loans {
		lastLoan = d.name(&loan.ID)
		d.Loans = append(d.Loans, wire.FromLoan(loan))
	}
	if e.Move != nil {
		m := *e.Move
		move = d.name(&m.ID)
		d.Moves = append(d.Moves, wire.FromMove(m))
	}
	request = e.Awaits
	if e.Request != nil {
		r := *e.Request
		request = d.name(&r.ID)
		d.Requests = append(d.Requests, wire.FromRequest(r))
	}
	for _, r := range e.Reservations {
		d.name(&r.ID)
		d.Reservations = append(d.Reservations, wire.FromReservation(r))
	}
	for _, p := range e.Postings {
		d.name(&p.ID)
		if slices.Equal(p.Loans, []circ.ID{0}) {
			p.Loans = []circ.ID{lastLoan} // made by this very decision
		}
		d.Postings = append(d.Postings, wire.FromPosting(p))
	}
	for _, n := range e.Notices {
		d.name(&n.ID)
		d.Notices = append(d.Notices, wire.FromNotice(n))
	}
	for _, u := range e.Uses {
		d.name(&u.ID)
		u.Move = move
		d.Uses = append(d.Uses, wire.FromUse(u))
	}
	if s := e.Seizure; s != nil {
		d.Seizures = append(d.Seizures, &peerv1.Seizure{
			Unit: int64(unit), Keeper: uint32(s.Keeper), FromEpoch: int64(s.From), UntilEpoch: int64(s.Until), KnownLoan: int64(s.Known),
		})
	}
	if !e.Seen.IsZero() {
		d.Sightings = append(d.Sightings, &peerv1.Sighting{Unit: int64(unit), At: wire.Micros(e.Seen)})
	}
	d.Remarks = append(d.Remarks, wire.Map(e.Remarks, wire.FromRemark)...)
	for _, x := range e.Exceptions {
		x.Subject = int64(d.name(new(circ.ID(x.Subject))))
		d.Exceptions = append(d.Exceptions, wire.FromException(x))
	}
	return move, request
}
