package store

import (
	"errors"
	"testing"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/wire"
)

// lendUnits writes one entry for each unit, with a loan of it.
func lendUnits(t *testing.T, s *Store, units ...circ.UnitID) {
	t.Helper()
	for _, unit := range units {
		at := noon.Add(time.Duration(unit) * time.Minute)
		write(t, s, at, func(d *Draft) { d.Add(unit, circ.Effects{Loans: []circ.Loan{{Unit: unit, Member: 7, Lent: at}}}) })
	}
}

func mirrorAll(t *testing.T, to, from *Store) {
	t.Helper()
	for journal := range from.Heads() {
		entries, err := from.Read(journal, to.Head(journal), 1<<20)
		check(t, err)
		check(t, to.Mirror(journal, to.Head(journal), entries))
	}
}

func TestEveryNodeHasBothHistoriesAfterASplitWhicheverItHeardFirst(t *testing.T) {
	first, second := mustOpen(t, 1), mustOpen(t, 1)
	lendUnits(t, first, 1, 2, 3)
	lendUnits(t, second, 1, 4, 5, 6)
	heardFirst, heardSecond := mustOpen(t, 2), mustOpen(t, 3)
	mirrorAll(t, heardFirst, first)
	mirrorAll(t, heardSecond, second)

	journal, entries := own(t, second)
	if err := heardFirst.Mirror(journal, 0, entries); !errors.Is(err, federation.ErrForked) {
		t.Fatalf("another history gave %v", err)
	}
	hash, err := second.RunningHash(journal, 2)
	check(t, err)
	split := federation.Split{Node: journal.Node, Into: circ.FirstSplitIncarnation}
	split.Tails[federation.History] = federation.Tail{First: 2, Hash: hash}
	for s, holdsTail := range map[*Store]bool{second: true, heardSecond: true, heardFirst: false} {
		if moved, err := s.Split(split); err != nil || moved != holdsTail {
			t.Fatalf("department %s moved: %v, %v", s.here, moved, err)
		}
	}
	mirrorAll(t, heardFirst, second)
	mirrorAll(t, heardSecond, first)

	if digest(t, heardFirst) != digest(t, heardSecond) {
		t.Error("the two mirrors differ")
	}
	for _, s := range []*Store{heardFirst, heardSecond} {
		loans, loansErr := s.Borrowed(7, 0, 10)
		breaches, err := s.Verify()
		if len(loans) != 6 || len(breaches) > 0 || loansErr != nil || err != nil {
			t.Errorf("department %s has %d loans, and %v", s.here, len(loans), errors.Join(loansErr, err))
		}
	}
}

func TestAnAnswerToOneHistorysRequestDoesNotCloseTheOthers(t *testing.T) {
	first, second, keeper := mustOpen(t, 2), mustOpen(t, 2), mustOpen(t, 1)
	later := noon.Add(time.Hour)
	for s, at := range map[*Store]time.Time{first: noon, second: later} {
		write(t, s, at, func(d *Draft) { d.Add(1, circ.Effects{Request: &circ.Request{Unit: 1, Kind: circ.HandIn, At: at}}) })
	}
	mirrorAll(t, keeper, second)
	asked, err := keeper.ExchangesOf(1)
	check(t, err)
	write(t, keeper, later, func(d *Draft) {
		d.Answers = append(d.Answers, wire.FromAnswer(circ.Answer{Request: asked[0].ID, AskedAt: later}))
	})

	journal, _ := own(t, second)
	_, hash := second.HashedHead(journal)
	split := federation.Split{Node: journal.Node, Into: circ.FirstSplitIncarnation}
	split.Tails[federation.History] = federation.Tail{First: 1, Hash: hash}
	_, err = keeper.Split(split)
	check(t, err)
	mirrorAll(t, keeper, first)

	request, known, err := keeper.Exchange(asked[0].ID)
	check(t, err)
	if !known || !request.At.Equal(noon) || request.Answer != nil {
		t.Errorf("the first history's request is %+v", request)
	}
	aside, asideErr := keeper.KeptAside(0, 10)
	if breaches, err := keeper.Verify(); len(breaches)+len(aside) > 0 || err != nil || asideErr != nil {
		t.Errorf("breaches %v, kept aside %v: %v", breaches, aside, errors.Join(err, asideErr))
	}
}
