package circ_test

import (
	"testing"
	"time"

	"pgregory.net/rapid"

	. "github.com/kolo-circ/kolo/circ"
)

func terms(material Material, t Terms) func(*scene) {
	return func(s *scene) { s.policy().Materials = map[Material]Terms{material: t} }
}

func of(material Material) func(*scene) { return func(s *scene) { s.Copy.Material = material } }

func TestDueDates(t *testing.T) {
	closed := func(department Code, c Closures) func(*scene) {
		return func(s *scene) { s.policy().Calendar.Departments = map[Code]Closures{department: c} }
	}
	threeWeeks := terms(Book, Terms{Loan: Days(21)})
	for name, c := range map[string]struct {
		changes
		lent, due string
	}{
		"a book":                    {nil, "2026-03-02T10:00", "2026-04-02"},
		"a serial":                  {changes{of(Serial)}, "2026-03-02T10:00", "2026-03-16"},
		"the end of January":        {nil, "2026-01-31T10:00", "2026-02-28"},
		"in a leap year":            {nil, "2024-01-31T10:00", "2024-02-29"},
		"over the new year":         {nil, "2025-12-30T10:00", "2026-01-30"},
		"a Sunday":                  {nil, "2026-03-05T10:00", "2026-04-06"},
		"already tomorrow here":     {nil, "2026-03-01T23:30:00Z", "2026-04-02"},
		"late, before summer time":  {changes{marked("2", "")}, "2026-03-24T23:59", "2026-03-31"},
		"early, before winter time": {changes{marked("2", "")}, "2025-10-21T00:00", "2025-10-28"},
		"p 1":                       {changes{marked("1", ""), func(s *scene) { s.policy().ShortLoan = Days(3) }}, "2026-03-02T10:00", "2026-03-05"},
		"p 3":                       {changes{marked("3", ""), threeWeeks}, "2026-03-02T10:00", "2026-03-16"},
		"u before p":                {changes{marked("3", ""), restricted("2d")}, "2026-03-02T10:00", "2026-03-04"},
		"an empty part of u":        {changes{marked("2", ""), restricted(",0")}, "2026-03-02T10:00", "2026-03-09"},
		"open days":                 {changes{restricted("*5d")}, "2026-03-05T10:00", "2026-03-11"},
		"the book's terms serve":    {changes{of("sound"), threeWeeks}, "2026-03-02T10:00", "2026-03-23"},
		"but not a serial's period": {changes{of(Serial), threeWeeks}, "2026-03-02T10:00", "2026-03-16"},
		"a material's own":          {changes{of("dvd"), terms("dvd", Terms{Loan: Days(2)})}, "2026-03-02T10:00", "2026-03-04"},
		"the department's weekday": {
			changes{closed(central, Closures{Weekdays: []time.Weekday{time.Saturday}})}, "2026-03-04T10:00", "2026-04-06",
		},
		"another department's weekday": {
			changes{closed(east, Closures{Weekdays: []time.Weekday{time.Saturday}})}, "2026-03-04T10:00", "2026-04-04",
		},
		"a closed range": {
			changes{closed(central, Closures{Dates: []Span{{From: date("2026-04-01"), To: date("2026-04-11")}}})}, "2026-03-02T10:00", "2026-04-13",
		},
		"Easter Monday":       {changes{closed(central, Closures{Holidays: "si"})}, "2026-03-05T10:00", "2026-04-07"},
		"the Orthodox Easter": {changes{closed(central, Closures{Holidays: "rs"})}, "2026-03-12T10:00", "2026-04-14"},
		"closed for good": {
			changes{closed(central, Closures{Dates: []Span{{From: date("2026-01-01"), To: date("2999-01-01")}}})}, "2026-03-02T10:00", "2026-04-02",
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := newScene(c.changes...)
			s.Now = must(ParseTime(c.lent, sarajevo)).UTC()
			_, decision := s.lend(Lent)
			equal(t, "due", decision.Loans[0].Due, date(c.due))
		})
	}
}

func TestADueDateIsTheFirstOpenDayThatThePeriodAllows(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		day := rapid.Map(rapid.IntRange(0, 1500), date("2024-01-01").AddDays)
		calendar := Calendar{Library: Closures{
			Weekdays: rapid.SliceOfN(rapid.Map(rapid.IntRange(0, 6), func(i int) time.Weekday { return time.Weekday(i) }), 0, 5).Draw(t, "weekdays"),
			Dates:    rapid.SliceOfN(rapid.Map(day, func(from Date) Span { return Span{From: from, To: from.AddDays(20)} }), 0, 9).Draw(t, "dates"),
		}}
		from, count := day.Draw(t, "from"), rapid.IntRange(1, 40).Draw(t, "count")
		openBetween := func(after, until Date) (open int) {
			for d := after.AddDays(1); d <= until; d = d.AddDays(1) {
				if calendar.Open(central, d) {
					open++
				}
			}
			return open
		}
		for _, p := range []Period{Days(count), Months(count)} {
			if due := calendar.Due(central, from, p); !calendar.Open(central, due) || openBetween(p.After(from).AddDays(-1), due) != 1 {
				t.Fatalf("%v from %v is due %v", p, from, due)
			}
		}
		if due := calendar.Due(central, from, period("*"+Days(count).String())); !calendar.Open(central, due) || openBetween(from, due) != count {
			t.Fatalf("%d open days from %v end on %v", count, from, due)
		}
	})
}

func TestRenew(t *testing.T) {
	twoWeeks := terms(Book, Terms{Renewal: Days(14), MaxRenewals: AtMost(1)})
	for name, c := range map[string]struct {
		changes
		refusal Reason
		due     string
	}{
		"as long as the loan":    {nil, "", "2026-04-20"},
		"the material's period":  {changes{twoWeeks}, "", "2026-04-03"},
		"the copy's period":      {changes{twoWeeks, restricted(",20d")}, "", "2026-04-09"},
		"as long as the copy's":  {changes{restricted("21d")}, "", "2026-04-10"},
		"from the day it's made": {changes{backDated(march(10))}, "", "2026-04-10"},
		"never shorter":          {changes{marked("2", "")}, "", "2026-04-02"},
		"a zero period":          {changes{restricted(",0")}, NotRenewable, ""},
		"past the most":          {changes{twoWeeks, func(s *scene) { s.Loans[0].Renewals = make([]Extension, 1) }}, RenewalsUsed, ""},
		"none allowed":           {changes{terms(Book, Terms{MaxRenewals: AtMost(0)})}, RenewalsUsed, ""},
		"someone waits":          {changes{reserved(marko, central, Queued)}, SomeoneWaits, ""},
		"before the loan":        {changes{backDated(march(1))}, BeforeLastEvent, ""},
		"not on loan":            {changes{func(s *scene) { s.Loans = nil }}, NotOnLoan, ""},
		"the reading room":       {changes{func(s *scene) { s.Loans[0].Status = ReadingRoom }}, NotRenewable, ""},
		"an unreachable keeper":  {changes{at(east)}, KeeperUnreachable, ""},
	} {
		t.Run(name, func(t *testing.T) {
			s := newScene(append(changes{lentTo(ana)}, c.changes...)...)
			decision := s.Renew(s.unit(), keeperUnreachable)
			if c.refusal != "" {
				expect(t, decision.Verdict, Refused, c.refusal)
				return
			}
			expect(t, decision.Verdict, Done)
			equal(t, "due", decision.Loans[0].Due, date(c.due))
			equal(t, "renewals", len(decision.Loans[0].Renewals), 1)
		})
	}
}

func TestARenewalElsewhereIsDecidedByTheKeeper(t *testing.T) {
	asker := newScene(lentTo(ana), at(east))
	request := *asker.Renew(asker.unit(), keeperReachable).Request
	request.ID = EntryID(east, 1, 1)

	keeper := newScene(lentTo(ana))
	equal(t, "due", keeper.Answer(keeper.unit(), request, 0).Loans[0].Due, date("2026-04-20"))

	keeper.Loans[0].Returned = march(5)
	lentTo(marko)(keeper)
	expect(t, keeper.Answer(keeper.unit(), request, 0).Verdict, Refused, NotOnLoan)

	away := newScene(homeIs(bus), lentTo(ana))
	equal(t, "a request waits for the bookmobile", away.Renew(away.unit(), keeperUnreachable).Request != nil, true)
}
