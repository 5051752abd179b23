package store

import (
	"context"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// noticeKind is new notices, and what became of old ones. A node keeps those of its
// own department, also the ones made by a node that it replaced.
type noticeKind struct{ inHistory }

func (noticeKind) layout() layout {
	return layout{
		book: federation.History, fields: fields("notices"),
		local: []string{"notices", "reminded"},
		ids:   []idColumn{{"notices", "id"}, {"reminded", "loan"}},
	}
}

func (noticeKind) apply(a *applying) error {
	if !a.isOwn() {
		return nil
	}
	return applyAll(nil, a.GetNotices(), func(n *peerv1.Notice) error {
		a.tx.OnCommit(a.store.Noticed.Notify)
		return applyNotice(a.tx, n)
	})
}

// applyNotice gathers the channels of all a notice's versions, so that none is used twice.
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

// verify can tell nothing once the history has been unlinked, which deletes closed notices.
func (noticeKind) verify(v verifying) (string, error) {
	if !v.isOwn() {
		return "", nil
	}
	return verifyAll(v.GetNotices(), func(n *peerv1.Notice) (string, error) {
		return v.wantRow("a notice", "SELECT 1 FROM notices WHERE id = ? UNION ALL SELECT 1 FROM unlinked", n.GetId())
	})
}

func (noticeKind) unlink(u *unlinker, e *peerv1.Entry) {
	for _, n := range e.GetNotices() {
		if u.isClosed("SELECT NOT closed FROM notices WHERE id = ?", n.GetId()) {
			n.Member, n.Closed = 0, true
			u.check(u.tx.Exec("DELETE FROM notices WHERE id = ?", n.GetId()))
		}
	}
}

// blockErasure adds nothing: a notice to a member who is gone is dropped.
func (noticeKind) blockErasure(Reader, *circ.Dossier) error { return nil }

func (noticeKind) export(ctx context.Context, s *Store, file *MemberFile) error {
	return inStretches(ctx, s.q, "notices", scanNotice, into(&file.Notices), "SELECT notice FROM notices WHERE member = ?", file.Member.ID)
}

func scanNotice(rows *sqlite.Row) (circ.Notice, error) { return decoding(wire.Notice)(rows) }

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
