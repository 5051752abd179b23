package circ_test

import (
	"testing"

	"pgregory.net/rapid"

	. "github.com/kolo-circ/kolo/circ"
)

// Departments scan a unit at random, each on its own stale replica, and the
// ledger takes their moves whenever it likes. No two may ever both be able to
// lend.
func TestOneKeeperWhateverTheReplicasShow(t *testing.T) {
	nodes := []Code{central, east, west, bus}
	rapid.Check(t, func(t *rapid.T) {
		lib := library()
		ledger := []Custody{{Home: rapid.SampledFrom([]Code{central, school}).Draw(t, "home")}}
		replica, outbox, judged := map[Code]int{}, map[Code][]Move{}, map[ID]int{}
		var requests []Request
		var minted uint32
		view := func(here Code) Unit { return View(here, Facts{Ledger: ledger[replica[here]], Outbox: outbox[here]}) }
		decide := func(rule func(*rapid.T, Desk, Unit) Decision) func(*rapid.T) {
			return func(t *rapid.T) {
				here := rapid.SampledFrom(nodes).Draw(t, "desk")
				decision := rule(t, Desk{Library: lib, Here: here, Now: march(1), Answers: map[Reason]bool{GiveBack: true, ReturnElsewhere: true}}, view(here))
				minted++
				if decision.Move != nil {
					decision.Move.ID = EntryID(here, 1, minted)
					outbox[here] = append(outbox[here], *decision.Move)
				} else if decision.Request != nil {
					decision.Request.ID = EntryID(here, 1, minted)
					requests = append(requests, *decision.Request)
				}
			}
		}
		t.Repeat(map[string]func(*rapid.T){
			"lend": decide(func(t *rapid.T, d Desk, u Unit) Decision {
				return d.LendToDepartment(rapid.SampledFrom([]Code{east, bus, school}).Draw(t, "host"), u, Lent)
			}),
			"return":    decide(func(_ *rapid.T, d Desk, u Unit) Decision { return d.Return(u, Intake{}) }),
			"borrow":    decide(func(_ *rapid.T, d Desk, u Unit) Decision { return d.Borrow(school, u) }),
			"give back": decide(func(_ *rapid.T, d Desk, u Unit) Decision { return d.GiveBack(u) }),
			"answer": decide(func(t *rapid.T, d Desk, u Unit) Decision {
				if len(requests) > 0 {
					if request := rapid.SampledFrom(requests).Draw(t, "request"); d.Decides(u, request) {
						return d.Answer(u, request, 0)
					}
				}
				return Decision{}
			}),
			"commit": func(t *rapid.T) {
				for _, move := range outbox[rapid.SampledFrom(nodes).Draw(t, "mover")] {
					if _, done := judged[move.ID]; done {
						continue
					}
					next := ledger[len(ledger)-1]
					if lib.Judge(next, move) == "" {
						next = next.After(move)
					}
					judged[move.ID], ledger = len(ledger), append(ledger, next)
				}
			},
			"replicate": func(t *rapid.T) {
				here := rapid.SampledFrom(nodes).Draw(t, "replica")
				replica[here] = rapid.IntRange(replica[here], len(ledger)-1).Draw(t, "index")
			},
			"settle": func(t *rapid.T) {
				here := rapid.SampledFrom(nodes).Draw(t, "mover")
				if moves := outbox[here]; len(moves) > 0 && judged[moves[0].ID] > 0 && judged[moves[0].ID] <= replica[here] {
					outbox[here] = moves[1:]
				}
			},
			"": func(t *rapid.T) {
				for _, here := range nodes {
					if keeper := ledger[len(ledger)-1].Keeper(); view(here).KeptBy(here) && here != keeper {
						t.Fatalf("%s may lend, and the ledger's keeper is %s", here, keeper)
					}
				}
			},
		})
	})
}

func TestTheLedgerTakesOnlyAKeepersMoves(t *testing.T) {
	hosted := Custody{Home: central, Host: east}
	for name, c := range map[string]struct {
		custody Custody
		by      Code
		move    Move
		want    Reason
	}{
		"the host releases":            {hosted, east, Move{Kind: MoveBack}, ""},
		"the home helps itself":        {hosted, central, Move{Kind: MoveBack}, NotKeeper},
		"a stale epoch":                {hosted, east, Move{Kind: MoveBack, From: Version{Epoch: 1}}, CustodyChanged},
		"built on a move that lost":    {hosted, east, Move{Kind: MoveBack, From: Version{Move: 9}}, CustodyChanged},
		"the host lends on":            {hosted, east, Move{Kind: MoveLend, To: west}, NotKeeper},
		"a new home while it is out":   {hosted, east, Move{Kind: MoveRehome, To: west}, NotKeeper},
		"borrowing for another":        {Custody{Home: school}, bus, Move{Kind: MoveLend, To: east}, NotKeeper},
		"a bookmobile borrows":         {Custody{Home: school}, bus, Move{Kind: MoveLend, To: bus}, ""},
		"a bookmobile uses force":      {hosted, bus, Move{Kind: MoveSeize, To: bus}, NotKeeper},
		"to a department that is none": {Custody{Home: central}, central, Move{Kind: MoveLend, To: 55}, UnknownDepartment},
		"a kind that is none":          {hosted, east, Move{Kind: 99}, NotKeeper},
	} {
		c.move.ID = EntryID(c.by, 1, 1)
		equal(t, name, library().Judge(c.custody, c.move), c.want)
	}
}

func TestANewHomeWaitsWhileTheCopyIsOut(t *testing.T) {
	for name, c := range map[string]struct {
		changes
		due bool
	}{
		"on the shelf": {nil, true},
		"on loan":      {changes{lentTo(ana)}, false},
		"hosted":       {changes{hostedBy(east), at(east)}, false},
		"held":         {changes{heldAt(east)}, false},
		"hosted, with its home revoked": {
			changes{hostedBy(east), at(east), func(s *scene) { s.Library.Departments[0].RevokedThrough = 1 }}, true,
		},
	} {
		s := newScene(c.changes...)
		s.Belongs = west
		_, due := s.Library.Rehome(s.unit())
		equal(t, name, due, c.due)
	}
}
