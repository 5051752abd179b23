package circ_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	. "github.com/kolo-circ/kolo/circ"
)

func TestTheStandardTable(t *testing.T) {
	for p, cells := range map[Availability][3]string{
		"": {"00", "11", "22"}, "1": {"00", "11", "22"}, "2": {"00", "11", "22"}, "3": {"00", "11", "22"},
		"4": {"10", "11", "22"}, "5": {"11", "11", "22"}, "6": {"11", "11", "22"}, "7": {"22", "22", "22"}, "8": {"33", "11", "22"},
	} {
		for _, q := range []Condition{"", "1", "2", "3", "4", "5", "6", "7", "8", "9", "10", "11", "12", "13", "14", "+", "-"} {
			want, special := map[Condition]string{"": cells[0], "6": cells[1]}[q]
			if !special {
				want = cells[2]
			}
			equal(t, fmt.Sprintf("cell %s/%s", p, q), Table{}.Cell(Marks{P: p, Q: q}).String(), want)
		}
	}
}

func TestLabelsNameTheRestriction(t *testing.T) {
	table := Table{QLabels: map[Condition]string{"8": "izgubljeno"}}
	equal(t, "label", table.Label(Marks{P: "4", Q: "6"}), "reading room, damaged")
	equal(t, "edited label", table.Label(Marks{Q: "8"}), "izgubljeno")
	equal(t, "unknown label", table.Label(Marks{Q: "12"}), "status 12")
}

func holding(loans int) func(*scene) {
	return func(s *scene) {
		for i := range loans {
			s.Borrower.Loans = append(s.Borrower.Loans, Borrowed{Unit: UnitID(100 + i), Title: TitleID(100 + i)})
		}
	}
}

func TestLend(t *testing.T) {
	categoryLimit := func(s *scene) { s.policy().MaxLoans = map[Category]Limit{"006": AtMost(2)} }
	ownLimit := func(most int) func(*scene) { return func(s *scene) { s.Borrower.MaxLoans = AtMost(most) } }
	expires := func(day string) func(*scene) { return func(s *scene) { s.Borrower.Expires = date(day) } }
	owes := func(debt Amount) func(*scene) {
		return func(s *scene) { s.policy().MaxDebt, s.Borrower.Debt = new(Amount(500)), debt }
	}
	sameTitle := func(s *scene) { s.Borrower.Loans = []Borrowed{{Unit: 2, Title: 7}} }
	titleCheck := func(s *scene) { s.policy().DuplicateTitleCheck = true }
	aloneLimit := func(s *scene) { s.policy().MaxLoansAlone = AtMost(1) }
	moving := func(kind MoveKind, to Code) func(*scene) {
		return func(s *scene) { s.Outbox = append(s.Outbox, Move{ID: 5, Kind: kind, From: s.Ledger.Version, To: to}) }
	}
	returnedOn := func(day int) func(*scene) { return func(s *scene) { s.Loans[0].Returned = march(day) } }

	for name, c := range map[string]struct {
		changes
		outcome Outcome
		reason  Reason
	}{
		"a free copy":                       {nil, Done, ""},
		"another department's copy":         {changes{homeIs(west)}, Refused, NotKeeper},
		"a copy lent to a host":             {changes{hostedBy(east)}, Refused, LentToDepartment},
		"a hosted copy at its host":         {changes{hostedBy(east), at(east)}, Done, ""},
		"a copy on loan to another":         {changes{lentTo(marko)}, Refused, OnLoan},
		"a copy the member has":             {changes{lentTo(ana)}, Refused, AlreadyBorrowed},
		"a held copy at its keeper":         {changes{heldAt(east)}, Refused, InTransit},
		"a held copy where it is held":      {changes{heldAt(east), at(east)}, Refused, InTransit},
		"arrived, before the ledger knows":  {changes{heldAt(east), moving(MoveArrive, 0)}, Done, ""},
		"frozen for a host":                 {changes{moving(MoveLend, east)}, Refused, Moving},
		"borrowed, before the ledger knows": {changes{homeIs(school), moving(MoveLend, central)}, Refused, Moving},
		"an old keeper's loan in a stale mirror": {
			changes{lentTo(marko), hostedBy(east), at(east)}, Done, "",
		},
		"waiting for this member":       {changes{reserved(ana, central, Waiting)}, Done, ""},
		"ordered for another":           {changes{reserved(marko, central, Ordered)}, Refused, SetAside},
		"reading room only":             {changes{marked("4", "")}, Asks, Restricted},
		"reading room only, confirmed":  {changes{marked("4", ""), answeringYes(Restricted)}, Done, ""},
		"reading room only, declined":   {changes{marked("4", ""), answeringNo(Restricted)}, Refused, Declined},
		"a yes to another question":     {changes{marked("4", ""), answeringYes(DuplicateTitle)}, Asks, Restricted},
		"lost, even if confirmed":       {changes{marked("", "8"), answeringYes(Restricted)}, Refused, NotLendable},
		"not at the kiosk, at the desk": {changes{marked("8", "")}, Done, ""},
		"not at the kiosk":              {changes{marked("8", ""), atKiosk}, Refused, NotAtKiosk},
		"a kiosk cannot answer":         {changes{marked("5", ""), atKiosk, answeringYes(Restricted)}, Refused, NotAtKiosk},
		"an overridden cell": {changes{marked("7", ""), func(s *scene) {
			s.policy().Table.Cells = map[Marks]Cell{{P: "7"}: {}}
		}}, Done, ""},
		"a zero period":                    {changes{restricted("0")}, Refused, NoLoanPeriod},
		"below the category's limit":       {changes{categoryLimit, holding(1)}, Done, ""},
		"at the category's limit":          {changes{categoryLimit, holding(2)}, Refused, LimitReached},
		"the member's limit comes first":   {changes{categoryLimit, ownLimit(3), holding(2)}, Done, ""},
		"a limit of none":                  {changes{ownLimit(0)}, Refused, LimitReached},
		"the lower limit, linked":          {changes{aloneLimit, holding(1)}, Done, ""},
		"the lower limit, alone":           {changes{aloneLimit, holding(1), func(s *scene) { s.Alone = true }}, Refused, LimitAlone},
		"the last day of membership":       {changes{expires("2026-03-20")}, Done, ""},
		"an expired membership":            {changes{expires("2026-03-19")}, Refused, MembershipExpired},
		"expired only since then":          {changes{expires("2026-03-19"), backDated(march(10))}, Done, ""},
		"a blocked card":                   {changes{func(s *scene) { s.Borrower.Blocked = true }}, Refused, CardBlocked},
		"debt at the ceiling":              {changes{owes(500)}, Done, ""},
		"debt over the ceiling":            {changes{owes(501)}, Refused, DebtTooHigh},
		"the same title, check off":        {changes{sameTitle}, Done, ""},
		"the same title":                   {changes{sameTitle, titleCheck}, Asks, DuplicateTitle},
		"in the future":                    {changes{backDated(march(20).Add(time.Second))}, Refused, InFuture},
		"at the previous return":           {changes{lentTo(marko), returnedOn(10), backDated(march(10))}, Done, ""},
		"before the previous return":       {changes{lentTo(marko), returnedOn(10), backDated(march(9))}, Refused, BeforeLastEvent},
		"before it came to the host":       {changes{hostedBy(east), at(east), backDated(march(1).Add(-time.Hour))}, Refused, BeforeLastEvent},
		"after a return by a fast clock":   {changes{lentTo(marko), returnedOn(21)}, Done, ""},
		"an override lifts no restriction": {changes{marked("7", ""), func(s *scene) { s.Override = true }}, Refused, NotLendable},
	} {
		t.Run(name, func(t *testing.T) {
			verdict, _ := newScene(c.changes...).lend(Lent)
			expect(t, verdict, c.outcome, c.reason)
		})
	}
}

func TestAllReasonsAreReportedAndAnOverrideIsRecorded(t *testing.T) {
	s := newScene(func(s *scene) {
		s.Borrower.Blocked, s.Borrower.Expires, s.Borrower.MaxLoans = true, date("2020-01-01"), AtMost(0)
	})
	all := []Reason{CardBlocked, MembershipExpired, LimitReached}
	verdict, _ := s.lend(Lent)
	expect(t, verdict, Refused, all...)

	s.Override = true
	verdict, decision := s.lend(Lent)
	expect(t, verdict, Done)
	if got := decision.Loans[0].Waived; !slices.Equal(got, all) {
		t.Errorf("the loan records %v, want %v", got, all)
	}
}

func TestCopiesOfOneCallCountTogether(t *testing.T) {
	s := newScene()
	twin := s.unit()
	twin.ID = 2
	s.Borrower.MaxLoans = AtMost(1)
	verdict, _ := s.Lend(s.Borrower, []Unit{s.unit(), twin}, Lent)
	expect(t, verdict, Refused, LimitReached)

	s.Borrower.MaxLoans, s.policy().DuplicateTitleCheck = AtMost(2), true
	verdict, _ = s.Lend(s.Borrower, []Unit{s.unit(), twin}, Lent)
	expect(t, verdict, Asks, DuplicateTitle)
}

func TestTheReadingRoom(t *testing.T) {
	s := newScene(marked("4", ""))
	verdict, decision := s.lend(ReadingRoom)
	expect(t, verdict, Done)
	equal(t, "due", decision.Loans[0].Due, date("2026-03-20"))

	verdict, _ = newScene(restricted("0")).lend(ReadingRoom)
	expect(t, verdict, Refused, NoLoanPeriod)

	s = newScene(lentTo(ana), func(s *scene) {
		s.Loans[0].Status, s.Borrower.MaxLoans, s.Borrower.Loans = ReadingRoom, AtMost(1), []Borrowed{{Unit: s.Loans[0].Unit}}
	})
	verdict, _ = s.lend(Lent)
	expect(t, verdict, Asks, ReadingRoomLoan)
	answeringYes(ReadingRoomLoan)(s)
	verdict, decision = s.lend(Lent)
	expect(t, verdict, Done)
	equal(t, "the reading-room loan is open", decision.Loans[0].Open(), false)
	equal(t, "due", decision.Loans[1].Due, date("2026-04-20"))
}

func TestLendToDepartment(t *testing.T) {
	for name, c := range map[string]struct {
		changes
		host    Code
		outcome Outcome
		reason  Reason
	}{
		"to a branch":          {nil, east, Done, ""},
		"to a manual one":      {nil, school, Done, ""},
		"to itself":            {nil, central, Refused, OwnDepartment},
		"to an unknown one":    {nil, 55, Refused, UnknownDepartment},
		"not by the home":      {changes{at(west)}, east, Refused, NotKeeper},
		"on to a third":        {changes{hostedBy(east), at(east)}, west, Refused, HostCannotLendOn},
		"while on loan":        {changes{lentTo(ana)}, east, Refused, OnLoan},
		"while held":           {changes{heldAt(west)}, east, Refused, InTransit},
		"the table asks":       {changes{marked("4", "")}, east, Asks, Restricted},
		"the table refuses":    {changes{marked("", "8")}, east, Refused, NotLendable},
		"no limit is a host's": {changes{func(s *scene) { s.policy().MaxLoans = map[Category]Limit{"126": AtMost(0)} }}, east, Done, ""},
	} {
		t.Run(name, func(t *testing.T) {
			s := newScene(c.changes...)
			decision := s.LendToDepartment(c.host, s.unit(), Lent)
			expect(t, decision.Verdict, c.outcome, c.reason)
			equal(t, "there is a move", decision.Move != nil, c.outcome == Done)
			if decision.Move != nil {
				after := s.Ledger.After(*decision.Move)
				equal(t, "host", after.Host, c.host)
				equal(t, "due", after.HostDue, date("2026-06-20"))
			}
		})
	}
	s := newScene()
	expect(t, s.LendToDepartment(east, s.unit(), ReadingRoom).Verdict, Refused, NoReadingRoom)
}

func TestStatusIsTheFirstThatApplies(t *testing.T) {
	for want, changes := range map[Status]changes{
		Free:    {reserved(ana, central, Queued)},
		Hosted:  {hostedBy(east), reserved(ana, central, Queued)},
		Waiting: {hostedBy(east), reserved(ana, east, Waiting)},
		Ordered: {reserved(ana, central, Ordered)},
		Held:    {hostedBy(east), heldAt(west), reserved(ana, east, Waiting)},
		Lent:    {hostedBy(east), heldAt(west), lentTo(ana)},
	} {
		equal(t, "status", newScene(changes...).unit().Status(), want)
	}
}
