package store

import (
	"crypto/sha256"
	"errors"
	"testing"
	"time"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

var noon = time.Date(2026, 3, 2, 12, 0, 0, 0, time.UTC)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func mustOpen(t *testing.T, here circ.Code) *Store {
	t.Helper()
	s, err := Open(t.TempDir(), here)
	check(t, err)
	t.Cleanup(func() { check(t, s.Close()) })
	check(t, s.MarkReady(1))
	return s
}

func write(t *testing.T, s *Store, at time.Time, fill func(*Draft)) {
	t.Helper()
	check(t, s.Write(func(tx *Tx) error {
		draft, err := tx.Draft(at, "test")
		check(t, err)
		fill(draft)
		return tx.Append(draft)
	}))
}

func own(t *testing.T, s *Store) (federation.Journal, []federation.Entry) {
	t.Helper()
	journal := federation.Journal{Node: s.self()}
	entries, err := s.Read(journal, 0, 1<<20)
	check(t, err)
	return journal, entries
}

func digest(t *testing.T, s *Store) string {
	t.Helper()
	sum := sha256.New()
	check(t, s.Digest(sum))
	return string(sum.Sum(nil))
}

func TestAnUndoneEntryLeavesNoGap(t *testing.T) {
	s := mustOpen(t, 1)
	write(t, s, noon, func(*Draft) {})
	if err := s.Write(func(tx *Tx) error {
		draft, err := tx.Draft(noon, "test")
		return errors.Join(err, tx.Append(draft), ErrTooMuch)
	}); err == nil {
		t.Fatal("the write did not fail")
	}
	write(t, s, noon, func(*Draft) {})
	if journal, entries := own(t, s); s.Head(journal) != 2 || len(entries) != 2 {
		t.Errorf("%d entries, up to %d", len(entries), s.Head(journal))
	}
}

func TestAMirrorTakesEachEntryOnceAndLeavesNoGap(t *testing.T) {
	writer, mirror := mustOpen(t, 1), mustOpen(t, 2)
	for unit := range circ.UnitID(3) {
		write(t, writer, noon, func(d *Draft) { d.Add(unit, circ.Effects{Loans: []circ.Loan{{Unit: unit, Member: 7, Lent: noon}}}) })
	}
	journal, entries := own(t, writer)
	if err := mirror.Mirror(journal, 1, entries[1:]); !errors.Is(err, federation.ErrGap) {
		t.Errorf("a gap gave %v", err)
	}
	check(t, errors.Join(mirror.Mirror(journal, 0, entries[:2]), mirror.Mirror(journal, 1, entries[1:]), mirror.Mirror(journal, 0, entries[:1])))
	if mirror.Head(journal) != 3 || digest(t, mirror) != digest(t, writer) {
		t.Errorf("the mirror is at %d, and differs", mirror.Head(journal))
	}

	newer := protowire.AppendVarint(protowire.AppendTag(nil, 999, protowire.VarintType), 1)
	if err := mirror.Mirror(journal, 3, []federation.Entry{{Data: newer}}); !errors.Is(err, wire.ErrNewer) || mirror.Head(journal) != 3 {
		t.Errorf("an entry from a newer version gave %v", err)
	}
}

func TestADepartmentCannotLendOrAskInAnothersName(t *testing.T) {
	bus, branch := mustOpen(t, 8), mustOpen(t, 1)
	forged := int64(circ.EntryID(2, 1, 1))
	write(t, bus, noon, func(d *Draft) {
		d.Loans = []*peerv1.Loan{{Id: forged, Unit: 1, Member: 7, Lent: 1}}
		d.Requests = []*peerv1.Request{{Id: forged, Unit: 1}}
	})
	journal, entries := own(t, bus)
	check(t, branch.Mirror(journal, 0, entries))
	loans, err := branch.Borrowed(7, 0, 10)
	check(t, err)
	requests, err := branch.ExchangesOf(1)
	check(t, err)
	if len(loans)+len(requests) > 0 {
		t.Errorf("stored %v and %v", loans, requests)
	}
}

func TestRequestIDsAreForgottenOnlyWhenOld(t *testing.T) {
	s := mustOpen(t, 1)
	remember := func(id string, at time.Time) {
		write(t, s, at, func(d *Draft) { d.Receipt = &peerv1.Receipt{RequestId: id} })
	}
	known := func(id string) bool {
		receipt, err := s.Receipt(id)
		check(t, err)
		return receipt != nil
	}
	remember("old", noon)
	remember("recent", noon.AddDate(0, 0, 31))
	remember("new", noon.AddDate(0, 0, 62))
	check(t, s.Prune(noon.AddDate(10, 0, 0)))
	if !known("old") {
		t.Error("a wrong clock made it forget one of the latest")
	}
	check(t, s.history.prune(noon.AddDate(0, 0, 62).Add(-receiptsKeptFor), 1))
	if known("old") || !known("recent") {
		t.Errorf("old is known: %v; recent is known: %v", known("old"), known("recent"))
	}
}

func TestAnEntryIsNotGivenOutBeforeTheHeadShowsIt(t *testing.T) {
	s := mustOpen(t, 1)
	check(t, s.Write(func(tx *Tx) error {
		tx.OnCommit(func() {
			if journal, entries := own(t, s); len(entries) > int(s.Head(journal)) {
				t.Error("a peer could acknowledge more than the head")
			}
		})
		draft, err := tx.Draft(noon, "")
		return errors.Join(err, tx.Append(draft))
	}))
}
