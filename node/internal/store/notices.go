package store

import (
	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

func scanNotice(rows *sqlite.Row) (circ.Notice, error) { return decoding(wire.Notice)(rows) }

// applyNotice follows this department's own notices, also those of a node that
// this one replaces, so that none goes twice.
func applyNotice(tx *sqlite.Tx, encoded *peerv1.Notice) error {
	n := wire.Notice(encoded)
	stored, _, err := Reader{tx}.Notice(n.ID)
	if err != nil {
		return err
	}
	n.Sent, n.Failed, n.Closed = n.Sent|stored.Sent, n.Failed|stored.Failed, n.Closed || stored.Closed
	err = put(tx, "INSERT OR REPLACE INTO notices VALUES (?2, ?3, ?4, ?1)", wire.FromNotice(n), n.ID, n.Member, n.Closed)
	return applyAll(err, n.Items, func(item circ.NoticeItem) error {
		if item.Loan == 0 {
			return nil
		}
		return tx.Exec("INSERT INTO reminded VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET kind = max(kind, ?3)", item.Loan, item.Date, n.Kind)
	})
}

// Notice finds one of this department's notices.
func (r Reader) Notice(id circ.ID) (circ.Notice, bool, error) {
	return sqlite.First(r.q, scanNotice, "SELECT notice FROM notices WHERE id = ?", id)
}

// OpenNotices lists a page of the notices that have yet to be sent or printed.
func (r Reader) OpenNotices(after circ.ID, most int) ([]circ.Notice, error) {
	return sqlite.All(r.q, scanNotice, "SELECT notice FROM notices WHERE NOT closed AND id > ? ORDER BY id LIMIT ?", after, most)
}

// Reminded gives the furthest notice that a loan has had for its present due date.
func (r Reader) Reminded(l circ.Loan) (circ.NoticeKind, error) {
	return sqlite.Value[circ.NoticeKind](r.q, "SELECT kind FROM reminded WHERE loan = ? AND due = ?", l.ID, l.Due)
}

// DayDone reports whether this department's daily jobs have run on a day.
func (r Reader) DayDone(day circ.Date) (bool, error) {
	return sqlite.Value[bool](r.q, "SELECT 1 FROM days_done WHERE day = ?", day)
}
