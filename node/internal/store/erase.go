package store

import (
	"cmp"
	"context"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

// isGone reports an entry that has come too late: from a restored backup, say,
// and about someone who is erased, or from a student file that is replaced.
func isGone(tx *sqlite.Tx, id circ.ID, e *peerv1.Entry) (bool, error) {
	if row := e.GetStudent(); row != nil {
		return sqlite.Value[bool](tx, "SELECT 1 FROM erased WHERE student = 1 AND id = ? UNION ALL SELECT 1 FROM state WHERE student_file > ?", id, row.GetFile())
	}
	return sqlite.Value[bool](tx, "SELECT 1 FROM erased WHERE student = 0 AND id = ?", subjectOf(e))
}

// blank keeps an entry's place, so no journal has a gap. Every node makes the same bytes of it.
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
		return applyAll(err, []string{
			"INSERT OR IGNORE INTO erased VALUES (0, ?)", "DELETE FROM members WHERE id = ?", "DELETE FROM cards WHERE member = ?",
			"DELETE FROM clashes WHERE member = ?", "DELETE FROM locks WHERE member = ?",
		}, func(statement string) error { return tx.tx.Exec(statement, member) })
	})
}

// EraseStudents does the same for rows of student files.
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

// Vote is a department's word on an erasure.
type Vote struct {
	*peerv1.ErasureVote
	By raftstore.Node
}

// Votes lists the votes on a run.
func (r Reader) Votes(run uint64) ([]Vote, error) {
	return sqlite.All(r.q, func(rows *sqlite.Row) (Vote, error) {
		var id circ.ID
		entry, err := decoding(same[*peerv1.Entry])(rows, &id)
		return Vote{entry.GetErasureVote(), writerOf(id)}, err
	}, "SELECT j.entry, id FROM votes v JOIN journal j ON id = v.entry WHERE run = ?", run)
}

// LastUse gives the day of a member's last transaction or visit, or zero.
func (r Reader) LastUse(member circ.MemberID) (circ.Date, error) {
	return sqlite.Value[circ.Date](r.q, "SELECT day FROM uses WHERE member = ? AND member != 0 ORDER BY day DESC LIMIT 1", member)
}

// Dossier gathers what the departments have recorded for a member. It reads the
// loans before the account, so a return in between shows as one or as its fine.
func (r Reader) Dossier(m circ.Member) (circ.Dossier, error) {
	d := circ.Dossier{Member: m}
	asked, askedErr := sqlite.All(r.q, scanExchange, "SELECT request, answer, open FROM requests WHERE member = ? AND member != 0", m.ID)
	err := sqlite.Each(r.q, func(rows *sqlite.Row) error { return rows.Scan(&d.Loan, &d.Reservation, &d.LastUse) }, `SELECT
		coalesce((SELECT id >> 56 FROM loans WHERE member = ?1 AND `+isOpen+`), 0),
		coalesce((SELECT id >> 56 FROM reservations WHERE member = ?1 AND stands), 0),
		coalesce((SELECT max(day) FROM uses WHERE member = ?1 AND member != 0), 0)`, m.ID)
	for _, request := range asked {
		if request.Kind == circ.Adopt {
			d.Loan = cmp.Or(d.Loan, request.ID.Department())
		} else {
			d.Reservation = cmp.Or(d.Reservation, request.Queue)
		}
	}
	account, accountErr := r.Account(m.ID)
	d.Balance = account.Balance()
	return d, cmp.Or(askedErr, err, accountErr)
}

// Erased lists a page of the members whom this node has erased.
func (m Members) Erased(after circ.MemberID, most int) ([]circ.MemberID, error) {
	return sqlite.All(m.q, sqlite.Column[circ.MemberID], "SELECT id FROM erased WHERE student = 0 AND id > ? ORDER BY id LIMIT ?", after, most)
}
