package store

import (
	"crypto/rand"
	"encoding/binary"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// MembersTx is a transaction on the members' book.
type MembersTx struct {
	Members
	store *Store
	tx    *sqlite.Tx
}

// WriteMembers runs work in one durable transaction.
func (s *Store) WriteMembers(work func(*MembersTx) error) error {
	return s.members.db.Write(func(tx *sqlite.Tx) error { return work(&MembersTx{Members{q: tx}, s, tx}) })
}

// Receipt finds what a request id did, or nil.
func (tx *MembersTx) Receipt(requestID string) (*peerv1.Receipt, error) {
	return receiptIn(requestID, tx.tx, tx.store.history.db)
}

// Draft begins this department's next entry. Append it before beginning another.
func (tx *MembersTx) Draft(now time.Time, actor string) (Written, error) {
	id, err := tx.store.members.nextID(tx.tx)
	return Written{&peerv1.Entry{At: wire.Micros(now), Actor: actor}, id}, err
}

// Append journals an entry and applies it.
func (tx *MembersTx) Append(w Written) error { return tx.store.members.append(tx.tx, w.ID, w.Entry) }

// Change puts in an entry the fields in which a member has changed, and gives
// their id. For a new member, before is the zero Member.
func (tx *MembersTx) Change(w Written, before, after circ.Member) (circ.MemberID, error) {
	id := before.ID
	for id == 0 || id.Department() != 0 {
		var random [8]byte
		rand.Read(random[:])
		id = circ.MemberID(binary.BigEndian.Uint64(random[:]) >> 1)
	}
	known, err := storedFields(tx.tx, int64(id))
	// An edit beats all that its editor could see, even under a slow clock.
	stamp := w.GetAt()
	for _, f := range known.GetFields() {
		stamp = max(stamp, f.GetStamp()+1)
	}
	w.MemberEdit = &peerv1.MemberEdit{Member: int64(id), Fields: wire.FromEdits(after.Changes(before), stamp)}
	if before.ID != 0 && tx.store.ledger.Library().Level >= circ.Level2 {
		for _, f := range w.GetMemberEdit().GetFields() {
			f.Replaces = max(fieldOf(known.GetFields(), circ.Field(f.GetField())).GetStamp(), 1)
		}
	}
	return id, err
}

// Counter gives the last value of the department's counter.
func (m Members) Counter() (int, error) { return sqlite.Value[int](m.q, "SELECT counter FROM state") }

// SetCounter moves the counter. It is this node's own: a rebuilt one skips the numbers that it finds taken.
func (tx *MembersTx) SetCounter(last int) error {
	return tx.tx.Exec("UPDATE state SET counter = ?", last)
}

// Listed takes members off the list of clashes.
func (tx *MembersTx) Listed(members []circ.MemberID) error {
	return applyAll(nil, members, func(member circ.MemberID) error { return tx.tx.Exec("DELETE FROM clashes WHERE member = ?", member) })
}
