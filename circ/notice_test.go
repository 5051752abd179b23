package circ_test

import (
	"fmt"
	"testing"

	. "github.com/kolo-circ/kolo/circ"
)

func TestWhichNoticeALoanCallsFor(t *testing.T) {
	for name, c := range map[string]struct {
		changes
		sent NoticeKind
		want string
	}{
		"long before":        {changes{on(28)}, 0, ""},
		"three days before":  {changes{on(30)}, 0, "due_soon 0.00"},
		"only once":          {changes{on(31)}, DueSoon, ""},
		"turned off":         {changes{on(33), func(s *scene) { s.policy().Notices.DueSoon = Days(0) }}, 0, ""},
		"the reading room":   {changes{on(33), func(s *scene) { s.Loans[0].Status = ReadingRoom }}, 0, ""},
		"just overdue":       {changes{on(39)}, 0, ""},
		"a week overdue":     {changes{on(40)}, DueSoon, "overdue1 1.00"},
		"between the steps":  {changes{on(46)}, Overdue1, ""},
		"the second step":    {changes{on(47)}, Overdue1, "overdue2 0.00"},
		"after a long pause": {changes{on(90)}, 0, "overdue3 5.00"},
		"past the last":      {changes{on(200)}, Overdue3, ""},
		"written off":        {changes{did(loses), on(90)}, 0, ""},
		"another's loan":     {changes{at(east), on(90)}, 0, ""},
	} {
		s := newScene(append(changes{lentTo(ana)}, c.changes...)...)
		s.policy().Prices = map[string]Price{"OVERDUE1": {Amount: 100}, "OVERDUE3": {Amount: 500}}
		e, got, charged := s.Remind(append(s.Loans, s.Loans[0]), func(Loan) NoticeKind { return c.sent }), "", Account{}
		for _, n := range e.Notices {
			got += fmt.Sprint(n.Kind, " ", append(charged, e.Postings...).Balance())
			equal(t, "loans on one notice", len(n.Items), 2)
		}
		equal(t, name, got, c.want)
	}
}

func TestANoticeGoesByTheChosenChannelsOrElseOnPaper(t *testing.T) {
	both := Member{Email: "a@example.org", Phone: "1", Channels: Email | SMS}
	for name, c := range map[string]struct{ got, want Channels }{
		"both":           {Notice{}.Left(both, Email|SMS), Email | SMS},
		"none chosen":    {Notice{}.Left(Member{Email: "a@example.org"}, Email), Print},
		"no address":     {Notice{}.Left(Member{Channels: Email | SMS}, Email|SMS), Print},
		"nothing set up": {Notice{}.Left(both, 0), Print},
		"one has gone":   {Notice{Sent: Email}.Left(both, Email|SMS), SMS},
		"one is enough":  {Notice{Sent: Email, Failed: SMS}.Left(both, Email|SMS), 0},
		"both failed":    {Notice{Failed: Email | SMS}.Left(both, Email|SMS), Print},
	} {
		equal(t, name, c.got, c.want)
	}
	equal(t, "an SMS at ten", library().Policy.TakesSMS(march(2)), true)
	equal(t, "and at midnight", library().Policy.TakesSMS(date("2026-03-02").Start(sarajevo)), false)
}

func TestANoticeThatNoLongerHoldsIsDroppedWithItsFee(t *testing.T) {
	s := newScene(lentTo(ana), on(40))
	s.policy().Prices = map[string]Price{"OVERDUE1": {Amount: 100}}
	made := s.Remind(s.Loans, func(Loan) NoticeKind { return 0 })
	notice, item, today := made.Notices[0], made.Notices[0].Items[0], DateOf(s.Now, sarajevo)
	equal(t, "it holds", notice.Current(item, s.unit(), Overdue1, today), true)
	equal(t, "after the next step", notice.Current(item, s.unit(), Overdue2, today), false)
	equal(t, "a reminder after the day", Notice{Kind: DueSoon}.Current(item, s.unit(), DueSoon, today), false)
	did(returns)(s)
	equal(t, "after the return", notice.Current(item, s.unit(), Overdue1, today), false)

	made.Postings[0].ID = s.mint(central)
	equal(t, "the fee of one that never went", s.Drop(notice, made.Postings).Postings[0].Amount, -100)
	notice.Sent = SMS
	equal(t, "reversals for one that went", len(s.Drop(notice, made.Postings).Postings), 0)
}
