package circ_test

import (
	"fmt"
	"testing"
	"time"

	"pgregory.net/rapid"

	. "github.com/kolo-circ/kolo/circ"
)

func TestWhatAKioskDidOffline(t *testing.T) {
	listing := func(d Decision) Decision {
		for _, e := range d.Exceptions {
			d.Warnings = append(d.Warnings, Finding{Reason: "listed:" + e.Cause.Reason})
		}
		return d
	}
	lends := func(s *scene) Decision { return listing(s.LendOffline(OfflineLoan, s.Borrower, s.unit(), 0)) }
	takes := func(s *scene) Decision { return listing(s.ReturnOffline(s.unit())) }
	earlier := func(first ...func(*scene)) changes { return then(first, atKiosk, backDated(march(10))) }
	tellAll(t, map[string]story{
		"a loan":                   {earlier(), lends, "done: C"},
		"by a clock that's fast":   {changes{atKiosk, backDated(march(30))}, lends, "done: C"},
		"or a little slow":         {changes{lentTo(marko), did(returns), atKiosk, backDated(march(20).Add(-time.Second))}, lends, "done: C"},
		"a blocked card":           {earlier(func(s *scene) { s.Borrower.Blocked = true }), lends, "done listed:card_blocked: C"},
		"another's reservation":    {earlier(did(reserves(marko))), lends, "done listed:set_aside: C 102R@01"},
		"a second loan":            {earlier(lentTo(marko)), lends, "refused on_loan"},
		"a second keeper":          {earlier(hostedBy(east)), lends, "refused lent_to_department"},
		"a copy seen since":        {earlier(did(returns)), lends, "refused seen_since"},
		"a renewal":                {earlier(lentTo(ana), did(reserves(marko))), lends, "done listed:someone_waits: C 102R@01"},
		"a return":                 {earlier(lentTo(ana)), takes, "done: free"},
		"of an earlier loan":       {earlier(lentTo(ana), did(returns, borrows(marko))), takes, "done forwarded: C"},
		"of one lent just after":   {changes{did(borrows(marko)), atKiosk, backDated(march(20).Add(-40 * time.Second))}, takes, "done forwarded: C"},
		"a renewal of a free copy": {earlier(), func(s *scene) Decision { return s.LendOffline(OfflineRenewal, s.Borrower, s.unit(), 0) }, "refused not_your_loan"},
		"of another's copy":        {earlier(lentTo(ana), at(east)), takes, "done listed:return_at_keeper forwarded: C"},
		"on the bookmobile":        {earlier(lentTo(ana), at(bus)), takes, "refused return_at_keeper"},
	})
	s := newScene(lentTo(ana), atKiosk, backDated(march(2)))
	equal(t, "a loan whose answer was lost adds nothing", lends(s).Empty(), true)
}

func TestACancelLeavesThingsAsTheyWere(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := newScene(terms(Book, Terms{FinePerDay: 10}))
		acts := []act{borrows(ana), renews, returns, reserves(ana), reserves(marko), cancels(marko), loses}
		for _, at := range rapid.SliceOfN(rapid.IntRange(0, len(acts)-1), 0, 6).Draw(t, "before") {
			s.apply(acts[at](s).Effects)
			s.Now = s.Now.AddDate(0, 0, rapid.IntRange(0, 50).Draw(t, "days"))
		}
		shown := func() string {
			loan, _ := s.unit().Loan()
			return fmt.Sprint(s.tell(Decision{}), loan.Member, loan.Due, loan.Fine, len(loan.Renewals))
		}
		s.Kiosk = true
		before, at := shown(), rapid.IntRange(0, 2).Draw(t, "at the kiosk")
		done := acts[at](s)
		s.apply(done.Effects)
		if len(done.Loans) == 0 {
			return
		}
		done.Loans = []Loan{s.Loans[len(s.Loans)-1]}
		undone := s.Undo(s.unit(), KioskCall{Effects: done.Effects, At: s.Now}, Cancellation{OfReturn: at == 2})
		var sum Amount
		for _, p := range append(done.Postings, undone.Postings...) {
			sum += p.Amount
		}
		s.apply(undone.Effects)
		if shown() != before || sum != 0 || !undone.Loans[0].Supersedes(done.Loans[0]) {
			t.Fatalf("%s became %s, with %s posted", before, shown(), sum)
		}
		if s.Undo(s.unit(), KioskCall{Effects: done.Effects, At: s.Now}, Cancellation{OfReturn: at == 2}).Outcome() == Done {
			t.Fatal("it can be cancelled twice")
		}
	})
}

func TestAKioskCancelsOnlyItsOwnRecentCall(t *testing.T) {
	s := newScene(atKiosk, did(borrows(ana)))
	undo := func(change func(*KioskCall, *Cancellation)) Verdict {
		last, wish := KioskCall{Effects: Effects{Loans: s.Loans}, Kiosk: "hall", At: s.Now}, Cancellation{Kiosk: "hall", HasCard: true, Member: ana}
		change(&last, &wish)
		return s.Undo(s.unit(), last, wish).Verdict
	}
	expect(t, undo(func(*KioskCall, *Cancellation) {}), Done)
	expect(t, undo(func(_ *KioskCall, c *Cancellation) { c.Kiosk = "door" }), Refused, CannotUndo)
	expect(t, undo(func(_ *KioskCall, c *Cancellation) { c.Member = 0 }), Refused, CannotUndo)
	expect(t, undo(func(k *KioskCall, _ *Cancellation) { k.WasUndo = true }), Refused, CannotUndo)
	expect(t, undo(func(k *KioskCall, _ *Cancellation) { k.At = k.At.Add(-UndoTime - time.Second) }), Refused, CannotUndo)
}

func TestAMemberChangesAReservationsDate(t *testing.T) {
	s := newScene(lentTo(marko), did(reserves(ana)))
	next := s.Redate(member(ana), s.unit(), date("2026-05-01")).Reservations[0]
	equal(t, "it holds", next.Supersedes(s.Queue[0]) && next.LastDay() == date("2026-05-01"), true)
	expect(t, s.Redate(member(lejla), s.unit(), 0).Verdict, Refused, NotReserved)
}
