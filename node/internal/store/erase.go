package store

import (
	"cmp"
	"context"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// subjectOf gives the member that an entry of this book is about, or zero.
func subjectOf(e *peerv1.Entry) int64 {
	return cmp.Or(e.GetMemberEdit().GetMember(), e.GetLock().GetMember())
}

// fileUnderMember notes whom a new entry of the members' book is about, so that an erasure
// finds it. It gives what is to be applied. That is a blank for an entry which has come too
// late, as from a restored backup: its member is erased, or its student file replaced.
func fileUnderMember(tx *sqlite.Tx, id circ.ID, e *peerv1.Entry) (*peerv1.Entry, error) {
	query, args := "SELECT 1 FROM erased WHERE student = 0 AND id = ?", []any{subjectOf(e)}
	if row := e.GetStudent(); row != nil {
		query, args = studentIsGone, []any{id, row.GetFile()}
	}
	switch gone, err := sqlite.Value[bool](tx, query, args...); {
	case err != nil:
		return nil, err
	case gone:
		return wire.Blank(e), blank(tx, id)
	case subjectOf(e) == 0:
		return e, nil
	}
	return e, tx.Exec("UPDATE journal SET member = ? WHERE id = ?", subjectOf(e), id)
}

// blank empties an entry. It keeps the entry's place, so no journal has a gap. Every node makes the same bytes of it.
func blank(tx *sqlite.Tx, id circ.ID) error {
	entry, found, err := sqlite.First(tx, scanEntry, "SELECT entry FROM journal WHERE id = ?", id)
	if !found {
		return err
	}
	return put(tx, "UPDATE journal SET entry = ?, seal = NULL, member = 0 WHERE id = ?", wire.Blank(entry), id)
}

// EraseMembers removes members from the tables and the journals. Their bytes
// stay in the file until [Store.Shred].
func (tx *MembersTx) EraseMembers(members []int64) error {
	return applyAll(nil, members, func(member int64) error {
		entries, err := sqlite.All(tx.tx, sqlite.Column[circ.ID], "SELECT id FROM journal WHERE member = ? AND member != 0", member)
		err = applyAll(err, entries, func(id circ.ID) error { return blank(tx.tx, id) })
		err = applyAll(err, tx.store.members.kinds, func(kind recordKind) error { return kind.erase(tx.tx, circ.MemberID(member)) })
		return cmp.Or(err, tx.tx.Exec("INSERT OR IGNORE INTO erased VALUES (0, ?)", member))
	})
}

// EraseStudents removes rows of student files, given by their entries, from the table and the journals.
func (tx *MembersTx) EraseStudents(entries []int64) error {
	return applyAll(nil, entries, func(id int64) error {
		return cmp.Or(tx.tx.Exec("INSERT OR IGNORE INTO erased VALUES (1, ?)", id), tx.tx.Exec("DELETE FROM students WHERE entry = ?", id),
			blank(tx.tx, circ.ID(id)))
	})
}

// Shred rewrites the members' file without what was erased, and then notes how
// far the ledger's erasures are done. A crash before that repeats it all.
func (s *Store) Shred(ctx context.Context, through uint64) error {
	if err := s.members.db.Shred(ctx); err != nil {
		return err
	}
	return s.members.db.Write(func(tx *sqlite.Tx) error {
		tx.OnCommit(func() { s.shredded.Store(through) })
		return tx.Exec("UPDATE state SET shredded = ?", through)
	})
}

// Shredded gives the ledger index up to which erasures have left these files.
func (s *Store) Shredded() uint64 { return s.shredded.Load() }

// Barrier waits for every write that has begun, in both books.
func (s *Store) Barrier() error {
	nothing := func(*sqlite.Tx) error { return nil }
	return cmp.Or(s.members.db.Write(nothing), s.history.db.Write(nothing))
}

// Erased lists a page of the members whom this node has erased.
func (m Members) Erased(after circ.MemberID, most int) ([]circ.MemberID, error) {
	return sqlite.All(m.q, sqlite.Column[circ.MemberID], "SELECT id FROM erased WHERE student = 0 AND id > ? ORDER BY id LIMIT ?", after, most)
}

// Dossier gathers what the departments have recorded for a member. It reads one state of the
// history, so a request that becomes a loan, or a loan that becomes a fine, shows as one or the other.
func (s *Store) Dossier(m circ.Member) (circ.Dossier, error) {
	d := circ.Dossier{Member: m}
	err := s.ReadMany(func(r Reader) error {
		return applyAll(nil, s.history.kinds, func(kind recordKind) error { return kind.blockErasure(r, &d) })
	})
	return d, err
}
