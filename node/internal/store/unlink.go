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
			after, err = page[len(page)-1].ID, s.unlinkPage(page, before, false)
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
		if err := s.unlinkPage(page, before, true); err != nil {
			return err
		}
	}
	return ctx.Err()
}

func (s *Store) unlinkPage(page []Written, before time.Time, advance bool) error {
	return s.history.db.Write(func(tx *sqlite.Tx) error {
		err := applyAll(nil, page, func(w Written) error { return (&unlinker{tx: tx, before: before}).entry(w) })
		last := page[len(page)-1].ID
		if err == nil && advance {
			err = tx.Exec("INSERT OR REPLACE INTO unlinked VALUES (?, ?)", entryID(writerOf(last), 0), last)
		}
		return err
	})
}

// unlinker works on one entry.
type unlinker struct {
	tx     *sqlite.Tx
	before time.Time
	// later says that something in it has yet to end.
	later bool
	err   error
}

func (u *unlinker) entry(w Written) error {
	original := proto.CloneOf(w.Entry)
	u.later = w.GetAt() >= wire.Micros(u.before)
	if !u.later {
		u.records(w.Entry)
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

// over reports that something ended long enough ago, and otherwise asks for another look.
func (u *unlinker) over(ended time.Time) bool {
	isOver := !ended.IsZero() && ended.Before(u.before)
	u.later = u.later || !isOver
	return isOver
}

// done does the same for what has no time of its own: a query says if it is still open.
func (u *unlinker) done(stillOpen string, id any) bool {
	open, err := sqlite.Value[bool](u.tx, stillOpen, id)
	u.check(err)
	u.later = u.later || open
	return !open
}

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

func (u *unlinker) records(e *peerv1.Entry) {
	for _, l := range e.GetLoans() {
		u.loan(l)
	}
	for _, r := range e.GetReservations() {
		stored, _, err := sqlite.First(u.tx, scanReservation, selectReservations+"WHERE id = ?", r.GetId())
		u.check(err)
		if u.over(stored.Ended) && stored.Member.Department() == 0 {
			r.Member, stored.Member = 0, 0
			u.check(put(u.tx, "UPDATE reservations SET reservation = ?, member = 0 WHERE id = ?", wire.FromReservation(stored), r.GetId()))
		}
	}
	for _, n := range e.GetNotices() {
		if u.done("SELECT NOT closed FROM notices WHERE id = ?", n.GetId()) {
			n.Member, n.Closed = 0, true
			u.check(u.tx.Exec("DELETE FROM notices WHERE id = ?", n.GetId()))
		}
	}
	u.exchanges(e)
	if receipt := e.GetReceipt(); len(receipt.GetItems()) > 0 {
		// A fingerprint could be matched by trying every card.
		receipt.Member, receipt.Fingerprint = 0, nil
		forgetIn(slices.Concat(receipt.GetRefusals(), receipt.GetWarnings())...)
		for _, item := range receipt.GetItems() {
			forget(&item.FromMember)
		}
	}
}

func (u *unlinker) loan(l *peerv1.Loan) {
	stored, _, err := Reader{u.tx}.Loan(circ.ID(l.GetId()))
	charged, chargedErr := sqlite.Value[bool](u.tx, "SELECT 1 FROM postings p, json_each(p.loans) WHERE member = ? AND value = ?", l.GetMember(), l.GetId())
	u.check(cmp.Or(err, chargedErr))
	if !charged && !stored.OnlyWrittenOff() && u.over(stored.Returned) {
		l.Member, stored.Member = 0, 0
		u.check(put(u.tx, "UPDATE loans SET loan = ?, member = 0 WHERE id = ?", wire.FromLoan(stored), l.GetId()))
	}
}

func (u *unlinker) exchanges(e *peerv1.Entry) {
	const isOpen = "SELECT open FROM requests WHERE id = ?"
	for _, r := range e.GetRequests() {
		if r.GetMember() != 0 && u.done(isOpen, r.GetId()) {
			forget(&r.Member)
			u.check(put(u.tx, "UPDATE requests SET request = ? WHERE id = ?", r, r.GetId()))
		}
	}
	for _, a := range e.GetAnswers() {
		if findings := slices.Concat(a.GetRefusals(), a.GetWarnings()); len(findings) > 0 && u.done(isOpen, a.GetRequest()) {
			forgetIn(findings...)
			u.check(put(u.tx, "UPDATE requests SET answer = ? WHERE id = ?", a, a.GetRequest()))
		}
	}
	for _, x := range e.GetExceptions() {
		if id := CaseID(wire.Exception(x)); u.done("SELECT NOT cleared FROM exceptions WHERE id = ?", id) {
			forgetIn(x.GetFinding(), x.GetCause())
			u.check(put(u.tx, "UPDATE exceptions SET exception = ? WHERE id = ?", x, id))
		}
	}
}
