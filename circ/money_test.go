package circ_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	. "github.com/kolo-circ/kolo/circ"
)

// The scene's loan is due on Thursday 2 April, which is day 33 of March.
func TestFines(t *testing.T) {
	fined := func(grace int, most Amount) func(*scene) {
		return terms(Book, Terms{FinePerDay: 10, FineCap: most, GraceDays: grace})
	}
	closedSaturdays := func(where Code) func(*scene) {
		return func(s *scene) {
			s.policy().Calendar.Departments = map[Code]Closures{where: {Weekdays: []time.Weekday{time.Saturday}}}
		}
	}
	for name, c := range map[string]struct {
		changes
		want Amount
	}{
		"none by default":           {changes{on(60)}, 0},
		"on the due date":           {changes{fined(0, 0), on(33)}, 0},
		"open days only":            {changes{fined(0, 0), on(39)}, 50},
		"the lender's open days":    {changes{fined(0, 0), closedSaturdays(central), on(39)}, 40},
		"and no other's":            {changes{fined(0, 0), closedSaturdays(east), on(39)}, 50},
		"up to the cap":             {changes{fined(0, 30), on(39)}, 30},
		"within the grace days":     {changes{fined(2, 0), on(35)}, 0},
		"past them every day":       {changes{fined(2, 0), on(37)}, 30},
		"to when it was handed in":  {changes{fined(0, 0), on(60), backDated(march(34))}, 10},
		"a renewal forgives no day": {changes{fined(0, 0), on(35), did(renews), on(40)}, 20},
		"one cap for the loan":      {changes{fined(0, 30), on(35), did(renews), on(90)}, 30},
		"written off":               {changes{fined(0, 0), did(loses), on(60)}, 0},
		"up to the write-off":       {changes{fined(0, 0), on(39), did(loses), on(60)}, 50},
	} {
		s := newScene(append(changes{lentTo(ana)}, c.changes...)...)
		decision := returns(s)
		equal(t, name, decision.Loans[0].Fine, c.want)
		equal(t, name+": the desk is told", slices.Contains(reasons(decision.Warnings), Fined), c.want > s.Loans[0].Fine)
	}
}

func TestAFineIsThatOfTheEarliestReturnHoweverTheNewsComes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := newScene(terms(Book, Terms{FinePerDay: 10, GraceDays: rapid.IntRange(0, 3).Draw(t, "grace")}), lentTo(ana))
		loan, days := s.Loans[0], rapid.SliceOfN(rapid.IntRange(25, 60), 1, 4).Draw(t, "handed in")
		s.Now = march(61)
		if rapid.Bool().Draw(t, "renewed by a keeper that had not heard") {
			s.apply(renews(s).Effects)
		}
		s.Now = march(70)
		if rapid.Bool().Draw(t, "arrives before the news") {
			s.apply(returns(s).Effects)
		}
		for _, day := range days {
			request := handIn(day)
			request.Loan, request.LoanOpen = loan.ID, true
			s.apply(s.Answer(s.unit(), request, 0).Effects)
		}
		if want := s.policy().Fine(loan, march(slices.Min(days))); s.Loans[0].Fine != want {
			t.Fatalf("the fine is %s, want %s", s.Loans[0].Fine, want)
		}
	})
}

func TestChangesToAnAccount(t *testing.T) {
	s, m := newScene(), member(ana)
	s.policy().Prices = map[string]Price{"CARD": {Amount: 300}, "MISC": {}}
	account := Account{
		{ID: 1, Kind: Charge, Amount: 500}, {ID: 2, Kind: Charge, Amount: 700}, {ID: 3, Kind: Reversal, Reverses: 2, Amount: -700},
		{ID: 4, Kind: FineCharge, Code: FineCode, Amount: 100, Fine: 100}, {ID: 5, Kind: LossCharge, Amount: 900, Returned: march(1)},
	}
	for want, decision := range map[string]Decision{
		"CARD 3.00":        s.Charge(m, "card", nil),
		"CARD 1.00":        s.Charge(m, "CARD", new(Amount(100))),
		"[unknown_price]":  s.Charge(m, "NONE", new(Amount(100))),
		"[no_amount]":      s.Charge(m, "MISC", nil),
		" -6.00":           s.Pay(m, account, 600, Cash),
		" -6.01[overpaid]": s.Pay(m, account, 601, Cash),
		" -2.00":           s.Waive(m, account, 200),
		"[more_than_owed]": s.Waive(m, account, 601),
		" -5.00":           s.Reverse(m, account, 1),
		"[not_reversible]": s.Reverse(m, account, 2),
		"FINE -1.00":       s.Reverse(m, account, 4),
		"[unknown_entry]":  s.Reverse(m, account, 6),
	} {
		got := ""
		for _, p := range decision.Postings {
			got = p.Code + " " + p.Amount.String()
		}
		if found := reasons(append(decision.Refusals, decision.Warnings...)); found != nil {
			got += fmt.Sprint(found)
		}
		equal(t, "the change", got, want)
	}
	expect(t, s.Reverse(m, account, 3).Verdict, Refused, NotReversible)
	expect(t, s.Reverse(m, account, 5).Verdict, Refused, NotReversible)
	expect(t, s.Pay(m, account, 0, Cash).Verdict, Refused, NoAmount)
}

func TestAStatementAdjustsWhatLaterNewsShowsToBeWrong(t *testing.T) {
	fine := Posting{ID: 1, Kind: FineCharge, Code: FineCode, Amount: 50, Fine: 50, Loans: []ID{7}}
	twice, lost := fine, Posting{ID: 1, Kind: LossCharge, Code: LostCode, Amount: 900, Loans: []ID{7}}
	twice.ID = 2
	found, credit := lost, Posting{ID: 3, Kind: Credit, Code: LostCode, Amount: -900, Loans: []ID{7}, At: march(9), Returned: march(9)}
	found.Returned = march(9)
	waiver := newScene(on(5)).Waive(member(ana), Account{lost}, 900).Postings[0]
	for name, c := range map[string]struct {
		Account
		want string
	}{
		"a fine from two keepers":      {Account{fine, twice}, "[fine 0.50 fine 0.50 adjustment -0.50]"},
		"a copy still lost":            {Account{lost}, "[write_off 9.00]"},
		"one that turned up":           {Account{found, credit}, "[write_off 9.00 credit -9.00]"},
		"waived, and then it turns up": {Account{found, waiver, credit}, "[write_off 9.00 waiver -9.00 credit -9.00 adjustment 9.00]"},
		"a notice that was due":        {Account{{ID: 1, Kind: NoticeFee, Amount: 100, At: march(5), Returned: march(6)}}, "[notice 1.00]"},
		"one that was not":             {Account{{ID: 1, Kind: NoticeFee, Amount: 100, At: march(5), Returned: march(4)}}, "[notice 1.00 adjustment -1.00]"},
	} {
		var got []any
		for _, line := range c.Statement() {
			got = append(got, line.Kind, line.Amount)
		}
		equal(t, name, fmt.Sprint(got), c.want)
	}
}

func TestEachRiseOfAFineIsALineOfItsOwnDay(t *testing.T) {
	s := newScene(terms(Book, Terms{FinePerDay: 10}), lentTo(ana), on(39))
	renewal := renews(s)
	s.apply(renewal.Effects)
	s.Now = march(74)
	for i, p := range append(renewal.Postings, returns(s).Postings...) {
		equal(t, "the line", fmt.Sprint(DateOf(p.At, sarajevo), p.Amount), []string{"2026-04-08 0.50", "2026-05-13 0.40"}[i])
	}
}

// Two desks each work on the postings that they have heard of. The model keeps one amount for each
// entry, and allows a waiver to count for anything from nothing to its whole amount.
func TestBalancesAndTillsAddUpWhateverDesksDoApart(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s, m := newScene(), member(ana)
		s.policy().Prices = map[string]Price{"X": {}}
		heard, counts, till := map[Code]Account{}, map[ID]Amount{}, Amount(0)
		var all Account
		for range rapid.IntRange(1, 30).Draw(t, "steps") {
			s.Here = rapid.SampledFrom([]Code{central, east}).Draw(t, "desk")
			amount, known := Amount(rapid.IntRange(1, 500).Draw(t, "amount")), heard[s.Here]
			var decision Decision
			switch step := rapid.IntRange(0, 4).Draw(t, "step"); {
			case step == 0:
				decision = s.Charge(m, "X", &amount)
			case step == 1:
				decision, amount, till = s.Pay(m, known, amount, Cash), -amount, till+amount
			case step == 2:
				decision, amount = s.Waive(m, known, amount), -amount
			case step == 3 && len(known) > 0:
				target := rapid.SampledFrom(known).Draw(t, "entry")
				decision, amount = s.Reverse(m, known, target.ID), 0
				if decision.Outcome() == Done {
					delete(counts, target.ID)
					if target.Kind == Payment {
						till += target.Amount
					}
				}
			default:
				heard[s.Here] = slices.Clone(all)
			}
			for _, p := range decision.Postings {
				p.ID = s.mint(s.Here)
				counts[p.ID], all, heard[s.Here] = amount, append(all, p), append(known, p)
			}
		}
		var want, waived, paid Amount
		for _, p := range all {
			want += counts[p.ID]
			waived -= map[PostingKind]Amount{Waiver: counts[p.ID]}[p.Kind]
			paid -= map[PostingKind]Amount{Payment: counts[p.ID]}[p.Kind]
		}
		shuffled := rapid.Permutation(all).Draw(t, "order")
		if got := shuffled.Balance(); got < -paid {
			t.Fatalf("%s is in the member's favour, who has paid only %s", -got, paid)
		} else if got < want || got > want+waived || fmt.Sprint(shuffled.Statement()) != fmt.Sprint(all.Statement()) || AddUp(all).By[Cash] != till {
			t.Fatalf("the balance is %s, want %s; the tills have %s, want %s", shuffled.Balance(), want, AddUp(all).By[Cash], till)
		}
	})
}
