package circ_test

import (
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	. "github.com/kolo-circ/kolo/circ"
)

func handIn(day int) Request {
	return Request{ID: EntryID(east, 1, uint32(day)), Kind: HandIn, At: march(day)}
}

func TestLateNews(t *testing.T) {
	returned := func(day int) func(*scene) {
		return func(s *scene) { s.At = march(day); s.apply(s.Return(s.unit(), Intake{}).Effects); s.At = time.Time{} }
	}
	lentAgain := func(day int) func(*scene) {
		return func(s *scene) { lentTo(marko)(s); s.Loans[len(s.Loans)-1].Lent = march(day) }
	}
	knowing := func(r Request, open bool) Request {
		r.Loan, r.LoanOpen = EntryID(central, 1, 1), open
		return r
	}
	const open = 0
	for name, c := range map[string]struct {
		changes
		news    Request
		skew    time.Duration
		returns []int
		heldAt  Code
		doubt   bool
	}{
		"it ends the open loan":         {nil, handIn(10), 0, []int{10}, east, false},
		"it corrects a later return":    {changes{returned(15)}, handIn(10), 0, []int{10}, 0, false},
		"it leaves a newer loan alone":  {changes{returned(15), lentAgain(16)}, handIn(10), 0, []int{10, open}, 0, false},
		"it never moves a return later": {changes{returned(5)}, handIn(10), 0, []int{5}, east, false},
		"the loan it knew had ended":    {changes{returned(5), lentAgain(6)}, knowing(handIn(10), true), 0, []int{5, 10}, east, false},
		"a stray seen since":            {changes{returned(5), returned(12)}, handIn(10), 0, []int{5}, 0, false},
		"a slow clock, a known loan":    {nil, knowing(handIn(1), true), 0, []int{2}, east, false},
		"a slow clock, a known return":  {changes{returned(15)}, knowing(handIn(10), false), 0, []int{15}, east, false},
		"a fast clock is corrected":     {changes{returned(15), lentAgain(16)}, handIn(18), 8 * 24 * time.Hour, []int{10, open}, 0, true},
		"a harmless error":              {nil, handIn(11), 24 * time.Hour, []int{10}, east, false},
		"news from the future":          {nil, handIn(25), 0, []int{20}, east, false},
	} {
		t.Run(name, func(t *testing.T) {
			s := newScene(append(changes{lentTo(ana)}, c.changes...)...)
			decision := s.Answer(s.unit(), c.news, c.skew)
			s.apply(decision.Effects)
			for i, day := range c.returns {
				if loan := s.Loans[i]; loan.Open() != (day == open) || day != open && !loan.Returned.Equal(march(day)) {
					t.Errorf("loan %d ended at %v, want day %d", i, loan.Returned, day)
				}
			}
			equal(t, "held at", s.unit().HeldAt(), c.heldAt)
			equal(t, "doubtful", len(decision.Exceptions) > 0, c.doubt)
		})
	}
}

func TestAnOldKeeperCorrectsItsOwnLoan(t *testing.T) {
	s := newScene(lentTo(ana), func(s *scene) { s.Loans[0].Returned = march(15) }, hostedBy(west))
	news := handIn(10)
	equal(t, "the old keeper decides", s.Decides(s.unit(), news), false)
	equal(t, "returned", s.ApplyLateHandIn(s.unit(), news, 0).Loans[0].Returned, march(10))

	s.apply(s.ApplyLateHandIn(s.unit(), news, 0))
	equal(t, "corrected again, by a clock that has changed", s.ApplyLateHandIn(s.unit(), news, time.Hour).Empty(), true)
}

func TestAKeeperWaitsForForceOnlyWhileItCanStillSucceed(t *testing.T) {
	for name, unsettled := range map[string][]Move{
		"force alone":           nil,
		"after moves that lose": {{Kind: MoveLend, To: bus}, {Kind: MoveBack}},
	} {
		asker := newScene(at(east))
		for i, move := range append(unsettled, Move{Kind: MoveSeize, To: east}) {
			move.ID, move.From = EntryID(east, 1, uint32(i+1)), asker.unit().Custody.Version
			asker.Outbox = append(asker.Outbox, move)
		}
		request := *asker.Return(asker.unit(), Intake{}).Request
		request.ID = EntryID(east, 1, 9)
		keeper := newScene()
		equal(t, name+": it decides with the ledger unchanged", keeper.Decides(keeper.unit(), request), false)
		keeper.Ledger.Epoch++
		equal(t, name+": it decides after another move", keeper.Decides(keeper.unit(), request), true)
	}
}

// A copy goes out, comes in at any branch, wanders and gets home. Whenever and
// in whatever order the keeper hears of each scan elsewhere, the records end
// as if it had heard at once.
func TestNewsInAnyOrderGivesTheTrueHistory(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := newScene()
		var unheard []Request
		var returns []time.Time
		var heldAt Code
		hear := func() {
			i := rapid.IntRange(0, len(unheard)-1).Draw(t, "news")
			s.apply(s.Answer(s.unit(), unheard[i], 0).Effects)
			unheard = slices.Delete(unheard, i, i+1)
		}
		out := false
		for step := range rapid.IntRange(1, 25).Draw(t, "steps") {
			s.Now = march(1).Add(time.Duration(step) * time.Hour)
			where := rapid.SampledFrom([]Code{0, central, east, west}).Draw(t, "scanned at")
			switch {
			case where == 0 && !out && heldAt == 0:
				verdict, decision := s.lend(Lent)
				if verdict.Outcome() != Done {
					t.Fatalf("a copy on the shelf was refused: %v", reasons(verdict.Refusals))
				}
				s.apply(decision.Effects)
				out = true
			case where == central:
				s.apply(s.Return(s.unit(), Intake{}).Effects)
				heldAt = 0
			case where != 0:
				unheard, heldAt = append(unheard, Request{ID: EntryID(where, 1, uint32(step+1)), Kind: HandIn, At: s.Now}), where
			}
			if out && where != 0 {
				returns, out = append(returns, s.Now), false
			}
			for len(unheard) > 0 && rapid.IntRange(0, 3).Draw(t, "delay") == 3 {
				hear()
			}
		}
		for len(unheard) > 0 {
			hear()
		}
		if _, open := s.unit().Loan(); open != out || s.unit().HeldAt() != heldAt {
			t.Fatalf("on loan %v and held at %v, want %v and %v", open, s.unit().HeldAt(), out, heldAt)
		}
		for i, want := range returns {
			if !s.Loans[i].Returned.Equal(want) {
				t.Fatalf("loan %d ended at %v, want %v", i, s.Loans[i].Returned, want)
			}
		}
	})
}

func TestVersionsOfALoanHaveOneWinner(t *testing.T) {
	version := rapid.Custom(func(t *rapid.T) Loan {
		l := Loan{Renewals: make([]Extension, rapid.IntRange(0, 2).Draw(t, "renewals")), Due: date("2026-04-02").AddDays(rapid.IntRange(0, 2).Draw(t, "due"))}
		if day := rapid.IntRange(0, 3).Draw(t, "returned"); day > 0 {
			l.Returned = march(day)
		}
		return l
	})
	merge := func(versions []Loan) Loan {
		kept := versions[0]
		for _, l := range versions {
			if l.Supersedes(kept) {
				kept = l
			}
		}
		return kept
	}
	rapid.Check(t, func(t *rapid.T) {
		versions := rapid.SliceOfN(version, 1, 5).Draw(t, "versions")
		a, b := merge(versions), merge(rapid.Permutation(versions).Draw(t, "order"))
		if len(a.Renewals) != len(b.Renewals) || a.Due != b.Due || !a.Returned.Equal(b.Returned) {
			t.Fatalf("one order gives %v, another %v", a, b)
		}
		if a.Open() && slices.ContainsFunc(versions, func(l Loan) bool { return !l.Open() }) {
			t.Fatal("a return was lost")
		}
	})
}

func TestTakingBack(t *testing.T) {
	request := Request{ID: EntryID(central, 1, 1), Kind: TakeBack, At: march(10), Epoch: 1}
	back := func(s *scene) { s.Ledger = s.Ledger.After(Move{Kind: MoveBack}) }
	runCases(t, func(s *scene) Decision { return s.Answer(s.unit(), request, 0) }, map[string]deskCase{
		"free at the host":       {changes{hostedBy(east), at(east)}, Done, "", "back"},
		"lent meanwhile":         {changes{hostedBy(east), lentTo(ana), at(east)}, Done, "", "back"},
		"reserved meanwhile":     {changes{hostedBy(east), reserved(ana, east, Queued), at(east)}, Refused, RecordedAtHost, ""},
		"already home":           {changes{hostedBy(east), back}, Done, "", ""},
		"lent to the host again": {changes{hostedBy(east), back, hostedBy(east), at(east)}, Done, "", ""},
	})
}

func TestOversteps(t *testing.T) {
	loan := func(lender Code, day int, title TitleID, waived ...Reason) Loan {
		return Loan{ID: EntryID(lender, 1, uint32(day)), Unit: UnitID(day), Title: title, Recorded: march(day), Limit: AtMost(2), Waived: waived}
	}
	policy := Policy{DuplicateTitleCheck: true}
	for name, c := range map[string]struct {
		loans []Loan
		want  []Reason
	}{
		"within the limit":      {[]Loan{loan(central, 1, 1), loan(east, 2, 2)}, nil},
		"over it, listed once":  {[]Loan{loan(central, 1, 1), loan(central, 2, 2), loan(east, 3, 3), loan(east, 4, 4)}, []Reason{LimitOverstepped}},
		"over it by override":   {[]Loan{loan(central, 1, 1), loan(central, 2, 2), loan(east, 3, 3, LimitReached)}, nil},
		"a title twice":         {[]Loan{loan(central, 1, 1), loan(east, 2, 1)}, []Reason{TitleLentTwice}},
		"a title twice, agreed": {[]Loan{loan(central, 1, 1), loan(east, 2, 1, DuplicateTitle)}, nil},
	} {
		var got []Reason
		for _, e := range policy.Oversteps(c.loans) {
			got = append(got, e.Reason)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestARequestsKindSaysWhoAnswersIt(t *testing.T) {
	const keeper, queue Code = 2, 3
	for kind, want := range map[RequestKind]Code{
		HandIn: keeper, TakeBack: keeper, Renewal: keeper, WriteOff: keeper, Adopt: keeper, Reserve: queue, Cancel: queue,
	} {
		equal(t, "the addressee", Request{Kind: kind, Queue: queue}.Addressee(Custody{Home: 1, Host: keeper}), want)
	}
}

func TestARecoveryDoesNotStrandARequestThatCountsOnAnUndoneMove(t *testing.T) {
	request := Request{ID: EntryID(bus, 1, 1), Kind: Reserve, Queue: central, Member: ana, Epoch: 2, LedgerIndex: 10}
	s := newScene()
	equal(t, "decided while the move may yet come", s.Decides(s.unit(), request), false)
	s.RecoveredAt = 1000
	equal(t, "decided after a recovery", s.Decides(s.unit(), request), true)
	request.LedgerIndex = 1001
	equal(t, "decided if it was made since", s.Decides(s.unit(), request), false)
}
