package circ_test

import (
	"slices"
	"testing"
	"time"
	_ "time/tzdata"

	. "github.com/kolo-circ/kolo/circ"
)

const (
	central, east, west, bus, school Code = 1, 2, 3, 8, 9

	ana, marko MemberID = 101, 102
)

var sarajevo = must(time.LoadLocation("Europe/Sarajevo"))

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func date(text string) Date { return must(ParseDate(text)) }

func period(text string) Period { return must(ParsePeriod(text)) }

// march gives ten in the morning on a day of March 2026. The 2nd is a Monday.
func march(day int) time.Time { return time.Date(2026, 3, day, 10, 0, 0, 0, sarajevo) }

func library() *Library {
	return &Library{Policy: DefaultPolicy(sarajevo), Departments: []Department{
		{Code: central, Kind: Branch, Incarnation: 1}, {Code: east, Kind: Branch, Incarnation: 1},
		{Code: west, Kind: Branch, Incarnation: 1}, {Code: bus, Kind: Bookmobile, Incarnation: 1}, {Code: school, Kind: Manual},
	}}
}

// scene is a desk at Central on 20 March, with one of its books and a member.
type scene struct {
	Desk
	Facts
	Borrower Borrower
	// Read has the parts of a kit that are on the desk.
	Read   []string
	minted uint32
}

func newScene(changes ...func(*scene)) *scene {
	s := &scene{
		Desk:     Desk{Library: library(), Here: central, Now: march(20)},
		Facts:    Facts{ID: 1, Copy: Copy{InventoryNumber: "001", Material: Book, Title: Title{ID: 7}}, Ledger: Custody{Home: central}},
		Borrower: Borrower{Member: Member{ID: ana, Category: "006"}},
	}
	for _, change := range changes {
		change(s)
	}
	return s
}

func (s *scene) unit() Unit {
	u := View(s.Here, s.Facts)
	u.Read = s.Read
	return u
}

func (s *scene) policy() *Policy { return &s.Library.Policy }

func (s *scene) lend(status Status) (Verdict, Decision) {
	verdict, decisions := s.Lend(s.Borrower, []Unit{s.unit()}, status)
	return verdict, decisions[0]
}

func at(here Code) func(*scene) { return func(s *scene) { s.Here = here } }

func homeIs(home Code) func(*scene) { return func(s *scene) { s.Ledger.Home = home } }

func hostedBy(host Code) func(*scene) {
	return func(s *scene) { s.Ledger = s.Ledger.After(Move{Kind: MoveLend, To: host, At: march(1)}) }
}

func heldAt(branch Code) func(*scene) {
	return func(s *scene) { s.Ledger = s.Ledger.After(Move{Kind: MoveInTransit, To: branch, At: march(10)}) }
}

// lentTo opens a loan by the keeper on 2 March.
func lentTo(member MemberID) func(*scene) {
	return func(s *scene) {
		s.Loans = append(s.Loans, Loan{
			ID: EntryID(s.Ledger.Keeper(), 1, uint32(len(s.Loans)+1)), Unit: s.ID, Member: member, Epoch: s.Ledger.Epoch,
			Status: Lent, Lent: march(2), Due: date("2026-04-02"),
		})
	}
}

func reserved(member MemberID, where Code, status Status) func(*scene) {
	return func(s *scene) {
		s.Queue = append(s.Queue, Reservation{ID: s.mint(where), Member: member, Department: where, Status: status})
	}
}

func answeringYes(reason Reason) func(*scene) {
	return func(s *scene) { s.Answers = map[Reason]bool{reason: true} }
}

func answeringNo(reason Reason) func(*scene) {
	return func(s *scene) { s.Answers = map[Reason]bool{reason: false} }
}

// Names for the boolean arguments of the rules.
const (
	keeperReachable, keeperUnreachable = true, false
	unknownToSeizure, knownToSeizure   = true, false
	afterReturn, afterLending          = true, false
	onWholeVolume                      = true
)

func backDated(to time.Time) func(*scene) { return func(s *scene) { s.At = to } }

func marked(p Availability, q Condition) func(*scene) {
	return func(s *scene) { s.Copy.Availability, s.Copy.Condition = p, q }
}

func restricted(u string) func(*scene) {
	return func(s *scene) { s.Copy.Restriction = must(ParseRestriction(u)) }
}

func atKiosk(s *scene) { s.Kiosk = true }

type changes = []func(*scene)

func reasons(findings []Finding) (all []Reason) {
	for _, f := range findings {
		all = append(all, f.Reason)
	}
	return all
}

// expect checks a verdict's outcome, and the reasons that decided it.
func expect(t *testing.T, v Verdict, outcome Outcome, want ...Reason) {
	t.Helper()
	got := reasons(map[Outcome][]Finding{Refused: v.Refusals, Asks: v.Questions}[v.Outcome()])
	if want = slices.DeleteFunc(want, func(r Reason) bool { return r == "" }); v.Outcome() != outcome || !slices.Equal(got, want) {
		t.Fatalf("got outcome %d for %v, want %d for %v", v.Outcome(), got, outcome, want)
	}
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}
