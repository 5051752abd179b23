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
