package store

import (
	"cmp"
	"context"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

const unlinkPage = 100

// Unlink takes the members out of the loans and reservations that ended before a
// time, in the tables and in every journal. What money rests on keeps its member.
func (s *Store) Unlink(ctx context.Context, before, now time.Time) error {
	for after := circ.ID(0); ctx.Err() == nil; {
		page, err := sqlite.All(s.q, scanWritten, "SELECT j.entry, id FROM linked l JOIN journal j ON id = l.entry WHERE l.entry > ? ORDER BY l.entry LIMIT ?", after, unlinkPage)
		if err == nil && len(page) > 0 {
			after = page[len(page)-1].ID
			err = s.history.db.Write(func(tx *sqlite.Tx) error { return s.unlinkPage(tx, page, before) })
		}
		if err != nil {
			return err
		} else if len(page) == 0 {
			break
		}
	}
	for journal := range s.Heads() {
		if journal.Book != federation.History {
			continue
		}
		if err := s.unlinkJournal(ctx, journal, before, now); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// unlinkJournal goes on from where it last stopped, up to the first recent entry.
// One from a clock that ran ahead is put by for later, or it would block the rest.
func (s *Store) unlinkJournal(ctx context.Context, journal federation.Journal, before, now time.Time) error {
	for ctx.Err() == nil {
		page, err := sqlite.All(s.q, scanWritten, `SELECT entry, id FROM journal
			WHERE id > coalesce((SELECT through FROM unlinked WHERE journal = ?1), ?1) AND id <= ?2 ORDER BY id LIMIT ?3`,
			entryID(journal.Node, 0), entryID(journal.Node, circ.MaxSequence), unlinkPage)
		if recent := slices.IndexFunc(page, func(w Written) bool {
			return w.GetAt() >= wire.Micros(before) && w.GetAt() <= wire.Micros(now.AddDate(0, 0, 1))
		}); recent >= 0 {
			page = page[:recent]
		}
		if err != nil || len(page) == 0 {
			return err
		}
		err = s.history.db.Write(func(tx *sqlite.Tx) error {
			return cmp.Or(s.unlinkPage(tx, page, before), tx.Exec("INSERT OR REPLACE INTO unlinked VALUES (?, ?)", entryID(journal.Node, 0), page[len(page)-1].ID))
		})
		if err != nil {
			return err
		}
	}
	return ctx.Err()
}

func (s *Store) unlinkPage(tx *sqlite.Tx, page []Written, before time.Time) error {
	return applyAll(nil, page, func(w Written) error { return (&unlinker{tx: tx, before: before}).entry(w, s.history.kinds) })
}

// unlinker works on one entry.
type unlinker struct {
	tx     *sqlite.Tx
	before time.Time
	// later says that something in it has yet to end.
	later bool
	err   error
}

// entry rewrites an entry without its members, or notes it for another look.
func (u *unlinker) entry(w Written, kinds []recordKind) error {
	original := proto.CloneOf(w.Entry)
	u.later = w.GetAt() >= wire.Micros(u.before)
	if !u.later {
		for _, kind := range kinds {
			kind.unlink(u, w.Entry)
		}
	}
	if !proto.Equal(original, w.Entry) {
		u.check(put(u.tx, "UPDATE journal SET entry = ?, seal = NULL WHERE id = ?", w.Entry, w.ID))
	}
	if u.later {
		return cmp.Or(u.err, u.tx.Exec("INSERT OR IGNORE INTO linked VALUES (?)", w.ID))
	}
	return cmp.Or(u.err, u.tx.Exec("DELETE FROM linked WHERE entry = ?", w.ID))
}

func (u *unlinker) check(err error) { u.err = cmp.Or(u.err, err) }

// endedLongAgo reports whether a record may be unlinked by the time of its end. If not, the entry gets another look.
func (u *unlinker) endedLongAgo(ended time.Time) bool {
	isOver := !ended.IsZero() && ended.Before(u.before)
	u.later = u.later || !isOver
	return isOver
}

// isClosed is [unlinker.endedLongAgo] for a record with no time of its own. A query says if it is still open.
func (u *unlinker) isClosed(stillOpen string, id any) bool {
	open, err := sqlite.Value[bool](u.tx, stillOpen, id)
	u.check(err)
	u.later = u.later || open
	return !open
}

// forget clears the id of a person, and leaves that of a department which borrows.
func forget(member *int64) {
	if circ.MemberID(*member).Department() == 0 {
		*member = 0
	}
}

func forgetIn(findings ...*peerv1.Finding) {
	for _, f := range findings {
		if f != nil {
			forget(&f.Member)
		}
	}
}
