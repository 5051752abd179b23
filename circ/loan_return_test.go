package circ_test

import (
	"slices"
	"testing"

	. "github.com/kolo-circ/kolo/circ"
)

// effect names what a decision leaves to be stored.
func effect(d Decision) string {
	switch {
	case d.Request != nil:
		return map[RequestKind]string{HandIn: "hand in", TakeBack: "ask for it back"}[d.Request.Kind]
	case d.Move != nil:
		return map[MoveKind]string{MoveArrive: "arrive", MoveBack: "back", MoveLend: "lend", MoveInTransit: "hold", MoveSeize: "seize"}[d.Move.Kind]
	case len(d.Loans) > 0 && !d.Loans[0].Open():
		return "end the loan"
	}
	return ""
}

type deskCase struct {
	changes
	outcome Outcome
	reason  Reason
	effect  string
}

func runCases(t *testing.T, decide func(*scene) Decision, cases map[string]deskCase) {
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			s := newScene(c.changes...)
			decision := decide(s)
			expect(t, decision.Verdict, c.outcome, c.reason)
			equal(t, "the effect", effect(decision), c.effect)
			if move := decision.Move; move != nil {
				move.ID = EntryID(s.Here, 1, 1)
				equal(t, "the ledger's refusal", s.Library.Judge(s.Ledger, *move), "")
			}
		})
	}
}

func TestReturn(t *testing.T) {
	yes := answeringYes(ReturnElsewhere)
	off := func(s *scene) { s.policy().ReturnAnywhere = false }
	runCases(t, func(s *scene) Decision { return s.Return(s.unit(), Intake{}) }, map[string]deskCase{
		"at the keeper":                 {changes{lentTo(ana)}, Done, "", "end the loan"},
		"at the host":                   {changes{hostedBy(east), lentTo(ana), at(east)}, Done, "", "end the loan"},
		"a free copy":                   {nil, Done, "", ""},
		"before the loan":               {changes{lentTo(ana), backDated(march(1))}, Refused, BeforeLastEvent, ""},
		"in the future":                 {changes{lentTo(ana), backDated(march(21))}, Refused, InFuture, ""},
		"elsewhere asks":                {changes{lentTo(ana), at(east)}, Asks, ReturnElsewhere, ""},
		"elsewhere":                     {changes{lentTo(ana), at(east), yes}, Done, "", "hand in"},
		"elsewhere, declined":           {changes{lentTo(ana), at(east), answeringNo(ReturnElsewhere)}, Refused, Declined, ""},
		"elsewhere, switched off":       {changes{lentTo(ana), at(east), yes, off}, Refused, ReturnAtKeeper, ""},
		"a stray":                       {changes{at(east), yes}, Done, "", "hand in"},
		"held, at yet another branch":   {changes{heldAt(east), at(west), yes}, Done, "", "hand in"},
		"held, at the same branch":      {changes{heldAt(east), at(east)}, Done, "", "hand in"},
		"held, at the keeper":           {changes{heldAt(east)}, Done, "", "arrive"},
		"held, at the host":             {changes{hostedBy(east), heldAt(west), at(east)}, Done, "", "arrive"},
		"free at the host, at the home": {changes{hostedBy(east)}, Done, "", "ask for it back"},
		"taking back needs no switch":   {changes{hostedBy(east), off}, Done, "", "ask for it back"},
		"reserved at the host":          {changes{hostedBy(east), reserved(ana, east, Queued)}, Refused, RecordedAtHost, ""},
		"lent by the host, at the home": {changes{hostedBy(east), lentTo(ana), yes}, Done, "", "hand in"},
		"the same, switched off":        {changes{hostedBy(east), lentTo(ana), off}, Done, "", "hand in"},
		"held, again at the home":       {changes{hostedBy(east), heldAt(central)}, Done, "", "ask for it back"},
		"from a manual host":            {changes{hostedBy(school)}, Done, "", "back"},
		"a foreign copy at a kiosk":     {changes{lentTo(ana), at(east), yes, atKiosk}, Refused, ReturnAtKeeper, ""},
		"a hosted copy at a kiosk":      {changes{hostedBy(east), lentTo(ana), at(east), atKiosk}, Done, "", "end the loan"},
		"a foreign copy on the bus":     {changes{lentTo(ana), at(bus), yes}, Refused, ReturnAtKeeper, ""},
		"a hosted copy on the bus":      {changes{hostedBy(bus), lentTo(ana), at(bus)}, Done, "", "end the loan"},
		"the bus's copy at a branch":    {changes{homeIs(bus), lentTo(ana), yes}, Done, "", "hand in"},
	})
}

func TestAReturnSaysWhoHadItAndWhereItGoes(t *testing.T) {
	s := newScene(hostedBy(west), lentTo(ana), at(east), answeringYes(ReturnElsewhere), func(s *scene) { s.Loans[0].Due = date("2026-03-19") })
	decision := s.Return(s.unit(), Intake{})
	equal(t, "from", decision.From, ana)
	equal(t, "goes to", decision.GoesTo, west)
	equal(t, "overdue", slices.Contains(reasons(decision.Warnings), Overdue), true)

	decision.Request.ID = EntryID(east, 1, 1)
	s.Requests = []Request{*decision.Request}
	equal(t, "status before the keeper has heard", s.unit().Status(), Held)
	equal(t, "held at", s.unit().HeldAt(), east)
	equal(t, "held until", s.unit().HeldUntil(s.policy()), date("2026-03-27"))
}

func TestBorrow(t *testing.T) {
	runCases(t, func(s *scene) Decision { return s.Borrow(school, s.unit()) }, map[string]deskCase{
		"the school's copy": {changes{homeIs(school)}, Done, "", "lend"},
		"another's copy":    {changes{homeIs(west)}, Refused, WrongHome, ""},
		"already hosted":    {changes{homeIs(school), hostedBy(east)}, Refused, LentToDepartment, ""},
		"held here":         {changes{homeIs(school), heldAt(central)}, Done, "", "lend"},
		"held elsewhere":    {changes{homeIs(school), heldAt(east)}, Refused, InTransit, ""},
	})
	s := newScene(homeIs(west))
	expect(t, s.Borrow(west, s.unit()).Verdict, Refused, NotManual)
}

func TestGiveBack(t *testing.T) {
	yes := answeringYes(GiveBack)
	runCases(t, func(s *scene) Decision { return s.GiveBack(s.unit()) }, map[string]deskCase{
		"asks":                   {changes{homeIs(school), hostedBy(central)}, Asks, GiveBack, ""},
		"a free copy":            {changes{homeIs(school), hostedBy(central), yes}, Done, "", "back"},
		"on loan":                {changes{homeIs(school), hostedBy(central), lentTo(ana), yes}, Refused, RecordedAtHost, ""},
		"held elsewhere":         {changes{homeIs(school), hostedBy(central), heldAt(east), yes}, Refused, InTransit, ""},
		"another's to give":      {changes{homeIs(school), hostedBy(east), yes}, Refused, NotHostedHere, ""},
		"a branch's copy":        {changes{homeIs(west), hostedBy(central), yes}, Refused, NotManual, ""},
		"held here":              {changes{homeIs(school), heldAt(central), yes}, Done, "", "arrive"},
		"held for a manual host": {changes{homeIs(west), hostedBy(school), heldAt(central), yes}, Done, "", "arrive"},
	})
}

func TestSeize(t *testing.T) {
	yes := answeringYes(TakeByForce)
	runCases(t, func(s *scene) Decision { return s.Seize(s.unit(), s.Ledger.Keeper() == west) }, map[string]deskCase{
		"asks":               {changes{hostedBy(east)}, Asks, TakeByForce, ""},
		"by the home":        {changes{hostedBy(east), yes}, Done, "", "seize"},
		"by another":         {changes{homeIs(east), yes}, Done, "", "seize"},
		"a reachable keeper": {changes{hostedBy(west), yes}, Refused, KeeperReachable, ""},
		"its own":            {changes{yes}, Refused, AlreadyKeeper, ""},
		"by a bookmobile":    {changes{at(bus), yes}, Refused, NotBranch, ""},
	})
}

func TestForceKeepsTheLoansThatAreKnown(t *testing.T) {
	s := newScene(hostedBy(east), lentTo(marko))
	s.Ledger = s.Ledger.After(Move{Kind: MoveSeize, To: central})
	equal(t, "host", s.Ledger.Host, 0)
	verdict, _ := s.lend(Lent)
	expect(t, verdict, Refused, OnLoan)
	equal(t, "conflict", s.Conflicts(s.unit(), s.Loans[0], unknownToSeizure)[0].Reason, LentAfterForce)

	equal(t, "conflicts of a known loan", len(s.Conflicts(s.unit(), s.Loans[0], knownToSeizure)), 0)

	lentTo(ana)(s)
	equal(t, "conflict", s.Conflicts(s.unit(), s.Loans[0], unknownToSeizure)[0].Reason, LentTwice)
	equal(t, "sound", s.unit().Sound(central), false)
	equal(t, "loans ended by a return", len(s.Return(s.unit(), Intake{}).Loans), 2)
}
