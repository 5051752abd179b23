package circ_test

import (
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	. "github.com/kolo-circ/kolo/circ"
)

func TestTheQueueAtTheHome(t *testing.T) {
	three := did(reserves(ana), reserves(marko), reserves(lejla))
	out := changes{lentTo(ana), did(reserves(marko), reserves(lejla))}
	host := east.AsMember()
	tellAll(t, map[string]story{
		"a free copy is ordered":       {nil, reserves(ana), "done: O 101O@01"},
		"an ordered one is queued for": {changes{did(reserves(ana))}, reserves(marko), "done: O 101O@01 102R@01"},
		"a lent one":                   {changes{lentTo(ana)}, reserves(marko), "done: C 102R@01"},
		"one in transit":               {changes{heldAt(east)}, reserves(ana), "done: B 101R@01"},
		"one held back":                {changes{did(holds)}, reserves(ana), "done: B 101R@01"},
		"twice":                        {changes{three}, reserves(marko), "refused already_reserved"},
		"one's own loan":               {changes{lentTo(ana)}, reserves(ana), "refused already_has"},
		"a copy that never goes out":   {changes{marked("7", "")}, reserves(ana), "refused not_lendable"},
		"in the future":                {changes{backDated(march(21))}, reserves(ana), "refused in_future"},
		"a paper record goes ahead":    {then(out, backDated(march(10))), reserves(104), "done: C 104R@01 102R@01 103R@01"},
		"a clock set back does not":    {then(out, on(10)), reserves(104), "done: C 102R@01 103R@01 104R@01"},

		"lent to its member":    {changes{three}, borrows(ana), "done: C 102R@01 103R@01"},
		"lent to the second":    {changes{three}, borrows(marko), "refused set_aside"},
		"not yet served":        {changes{reserved(marko, central, Queued)}, borrows(ana), "refused set_aside"},
		"renewed":               {out, renews, "refused someone_waits"},
		"returned":              {out, returns, "done put_aside: W 102W@01 103R@01"},
		"arrived":               {changes{heldAt(east), did(reserves(ana))}, returns, "done put_aside: W 101W@01"},
		"the first cancels":     {changes{three}, cancels(ana), "done put_aside: W 102W@01 103R@01"},
		"the second cancels":    {changes{three}, cancels(marko), "done: O 101O@01 103R@01"},
		"a stranger cancels":    {changes{three}, cancels(104), "refused not_reserved"},
		"cancelled in transit":  {changes{three, heldAt(east)}, cancels(ana), "done: B 102R@01 103R@01"},
		"a return of O asks":    {changes{three}, returns, "asks cancel_reservation"},
		"and then cancels":      {changes{three, answeringYes(CancelReservation)}, returns, "done put_aside: W 102W@01 103R@01"},
		"or leaves it":          {changes{three, answeringNo(CancelReservation)}, returns, "refused declined"},
		"a kiosk cancels none":  {changes{three, atKiosk}, returns, "refused put_aside_at_kiosk"},
		"a stray W comes back":  {changes{did(reserves(ana)), heldAt(east)}, returns, "done put_aside: O 101O@01"},
		"on the last day":       {changes{three, on(23)}, expires, "done: O 101O@01 102R@01 103R@01"},
		"after it":              {changes{three, on(24)}, expires, "done: W 102W@01 103R@01"},
		"no longer needed":      {changes{func(s *scene) { s.policy().NeededFor = Days(2) }, three, on(24)}, expires, "done: free"},
		"held back, not served": {out, holds, "done: B 102R@01 103R@01"},
		"released":              {then(out, did(holds)), releases, "done put_aside: W 102W@01 103R@01"},

		"a department orders":       {nil, reserves(host), "done: O 2O@01"},
		"queues with the members":   {out, reserves(host), "done: C 102R@01 103R@01 2R@01"},
		"gets W":                    {changes{lentTo(ana), did(reserves(host))}, returns, "done put_aside: W 2W@01"},
		"and D only with the loan":  {changes{did(reserves(host), reserves(ana))}, borrows(host), "done: D 101R@01"},
		"which no other gets":       {changes{did(reserves(host))}, borrows(west.AsMember()), "refused set_aside"},
		"nor a member's copy":       {changes{did(reserves(ana))}, borrows(host), "refused set_aside"},
		"this very department":      {nil, reserves(central.AsMember()), "refused own_department"},
		"the host that has it":      {changes{hostedBy(east)}, reserves(host), "refused already_has"},
		"a hosted copy is not free": {changes{hostedBy(east)}, reserves(ana), "done: D 101R@01"},
	})
}

func TestTheQueuesOfHomeAndHost(t *testing.T) {
	wanted := changes{hostedBy(east), did(reserves(marko)), at(east)}
	yes := answeringYes(ReservedAtHome)
	queued := changes{hostedBy(east), at(east), lentTo(ana), did(reserves(lejla))}
	passedOver := then(queued, answeringNo(GiveToQueue), did(returns))
	tellAll(t, map[string]story{
		"a loan asks":                {wanted, borrows(ana), "asks reserved_at_home"},
		"and is made":                {then(wanted, yes), borrows(ana), "done: C 102R@01"},
		"a reservation asks":         {wanted, reserves(ana), "asks reserved_at_home"},
		"and has its own queue":      {then(wanted, yes), reserves(ana), "done: O 101O@02 102R@01"},
		"a return warns":             {then(wanted, lentTo(ana)), returns, "done home_waits: D 102R@01"},
		"a renewal is refused":       {then(wanted, lentTo(ana)), renews, "refused someone_waits"},
		"the host's queue asks":      {queued, returns, "asks give_to_queue"},
		"yes gives W":                {then(queued, answeringYes(GiveToQueue)), returns, "done belongs_to_home put_aside: W 103W@02"},
		"no leaves it free":          {then(queued, answeringNo(GiveToQueue)), returns, "done belongs_to_home: D 103R@02"},
		"a kiosk leaves it to staff": {then(queued, atKiosk), returns, "done belongs_to_home: D 103R@02"},
		"R is never cancelled":       {then(passedOver, answeringYes(CancelReservation)), returns, "done already_free: D 103R@02"},
		"it is lent to anyone":       {passedOver, borrows(marko), "done: C 103R@02"},
		"or served after all":        {passedOver, releases, "done put_aside: W 103W@02"},
		"R keeps it from home":       {then(passedOver, at(central)), returns, "refused recorded_at_host"},
		"so does O":                  {changes{hostedBy(east), at(east), did(reserves(ana)), at(central)}, returns, "refused recorded_at_host"},
		"so does B":                  {changes{hostedBy(east), at(east), lentTo(ana), did(holds), at(central)}, returns, "refused recorded_at_host"},
		"a department gets no B":     {changes{hostedBy(east)}, holds, "refused hold_at_keeper"},

		"another branch forwards":  {changes{at(west)}, reserves(ana), "done forwarded: free"},
		"asking for the host":      {then(wanted, at(west)), reserves(ana), "asks reserved_at_home"},
		"but not a copy that is B": {changes{heldAt(west), at(west)}, reserves(ana), "refused reserve_at_keeper"},
		"which its host reserves":  {changes{hostedBy(east), heldAt(west), at(east)}, reserves(ana), "done: B 101R@02"},
		"nor one with no queue":    {changes{homeIs(school)}, reserves(ana), "refused no_queue"},
		"nor to one out of reach": {changes{at(west)}, func(s *scene) Decision {
			return s.Reserve(member(ana), s.unit(), 0, func(Code) bool { return false })
		}, "refused keeper_unreachable"},
		"a cancellation is forwarded": {changes{did(reserves(ana)), at(west)}, cancels(ana), "done forwarded: O 101O@01"},
		"unless that node is gone": {
			changes{did(reserves(ana)), at(west), func(s *scene) { s.Library.Departments[0].RevokedThrough = 1 }}, cancels(ana), "done: free",
		},
	})
}

func TestAPickUpDateCountsFromTodayAndFallsOnAnOpenDay(t *testing.T) {
	s := newScene(lentTo(ana), did(reserves(marko)), on(19), backDated(march(5)))
	decision := returns(s)
	equal(t, "the date", decision.Reservations[0].PickupBy, date("2026-03-23"))
	equal(t, "the notice", decision.Notices[0].Items[0], NoticeItem{Unit: 1, Date: date("2026-03-23")})
	equal(t, "notices to a department", len(returns(newScene(lentTo(ana), did(reserves(east.AsMember())))).Notices), 0)
}

func TestAMembersStandingWarnsAtTheDeskAndRefusesOutside(t *testing.T) {
	s, blocked := newScene(), Member{ID: ana, Blocked: true}
	equal(t, "at the desk", s.tell(s.Reserve(blocked, s.unit(), 0, everyone)), "done card_blocked: O 101O@01")
	s = newScene(func(s *scene) { s.Outside = true })
	equal(t, "outside", s.tell(s.Reserve(blocked, s.unit(), 0, everyone)), "refused card_blocked")
	equal(t, "a date that has passed", s.tell(s.Reserve(member(ana), s.unit(), date("2026-03-19"), everyone)), "refused date_passed")
}

func TestAForwardedReservationIsJudgedAgainWhereItQueues(t *testing.T) {
	request := *reserves(ana)(newScene(hostedBy(east), at(west))).Request
	request.ID = EntryID(west, 1, 1)
	answer := func(s *scene) Decision { return s.Answer(s.unit(), request, 0) }
	tellAll(t, map[string]story{
		"as the asker saw it": {changes{hostedBy(east), at(east)}, answer, "done: O 101O@02"},
		"lent meanwhile":      {changes{hostedBy(east), at(east), lentTo(marko)}, answer, "done: C 101R@02"},
		"gone home":           {changes{at(east)}, answer, "refused custody_changed"},
	})
	for here, want := range map[Code]bool{east: true, central: false, west: false} {
		s := newScene(hostedBy(east), at(here))
		equal(t, "who decides", s.Decides(s.unit(), request), want)
	}
}

func TestAQueueWaitsForNoMoveThatTheLedgerMayRefuse(t *testing.T) {
	rehomed := func(s *scene) { s.Outbox = []Move{{ID: EntryID(central, 1, 1), Kind: MoveRehome, To: east}} }
	for name, request := range map[string]*Request{
		"reserve": reserves(ana)(newScene(rehomed)).Request,
		"cancel":  cancels(ana)(newScene(rehomed, reserved(ana, east, Queued))).Request,
	} {
		request.ID = EntryID(central, 1, 2)
		owner := newScene(at(east))
		equal(t, name+": the owner decides", owner.Decides(owner.unit(), *request), true)

		// A recovered ledger, too, may never reach the asker's epoch.
		request.Epoch++
		equal(t, name+": it decides behind the asker's ledger", owner.Decides(owner.unit(), *request), request.Kind == Cancel)
	}
}

func TestARoutingListGoesAheadOfOtherReservations(t *testing.T) {
	routes := func(s *scene) Decision {
		return Decision{Effects: s.Route(s.unit(), []Member{member(lejla), member(ana)})}
	}
	tellAll(t, map[string]story{
		"a new issue":       {nil, routes, "done: W 103W@01 101R@01"},
		"reserved first":    {changes{lentTo(104), did(reserves(marko)), on(21)}, routes, "done: C 103R@01 101R@01 102R@01"},
		"on to the next":    {changes{did(routes, reserves(marko), borrows(lejla))}, returns, "done put_aside: W 101W@01 102R@01"},
		"nobody goes twice": {changes{did(reserves(ana))}, routes, "done: O 101O@01 103R@01"},
	})
}

// The model is a plain list of members, first come first served.
func TestAQueueServesInOrderWhateverHappens(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := newScene(answeringYes(CancelReservation))
		var model []MemberID
		leaves := func(id MemberID) { model = slices.DeleteFunc(model, func(other MemberID) bool { return other == id }) }
		try := func(a act) bool {
			decision := a(s)
			s.apply(decision.Effects)
			return decision.Outcome() == Done
		}
		someone := rapid.SampledFrom([]MemberID{ana, marko, lejla, 104})
		t.Repeat(map[string]func(*rapid.T){
			"reserve": func(t *rapid.T) {
				if id := someone.Draw(t, "member"); try(reserves(id)) {
					model = append(model, id)
				}
			},
			"cancel": func(t *rapid.T) {
				if id := someone.Draw(t, "member"); try(cancels(id)) != slices.Contains(model, id) {
					t.Fatalf("member %d of %v", id, model)
				} else {
					leaves(id)
				}
			},
			"lend": func(t *rapid.T) {
				if id := someone.Draw(t, "member"); try(borrows(id)) && len(model) > 0 {
					if model[0] != id {
						t.Fatalf("member %d jumped the queue %v", id, model)
					}
					leaves(id)
				}
			},
			"return": func(t *rapid.T) {
				first, putAside := s.unit().SetAside()
				if try(takesIn(Intake{Hold: rapid.Bool().Draw(t, "hold")})) && putAside {
					leaves(first.Member)
				}
			},
			"release": func(*rapid.T) { try(releases) },
			"a day passes": func(*rapid.T) {
				s.Now = s.Now.Add(24 * time.Hour)
				if first, putAside := s.unit().SetAside(); try(expires) && putAside && first.PickupBy < DateOf(s.Now, sarajevo) {
					leaves(first.Member)
				}
			},
			"": func(t *rapid.T) {
				u := s.unit()
				var members []MemberID
				for i, r := range u.Queue {
					isIn := len(u.Open) == 0 && !u.HeldBack()
					members = append(members, r.Member)
					if (r.Status != Queued) != (i == 0 && isIn) {
						t.Fatalf("place %d is %s while the copy is %s", i+1, r.Status, u.Status())
					}
				}
				if !slices.Equal(members, model) {
					t.Fatalf("the queue is %v, want %v", members, model)
				}
			},
		})
	})
}

func TestALateCancellationSparesANewerReservation(t *testing.T) {
	s := newScene(did(reserves(ana)), at(west))
	request := *cancels(ana)(s).Request
	s.Here = central
	did(cancels(ana), reserves(ana))(s)
	s.apply(s.Answer(s.unit(), request, 0).Effects)
	equal(t, "the reservations", len(s.unit().Queue), 1)
}

func TestALoanAtTheHostEndsItsMembersPlaceAtTheHome(t *testing.T) {
	s := newScene(hostedBy(east), did(reserves(ana)), at(east), answeringYes(ReservedAtHome))
	request := borrows(ana)(s).Request
	s.Here = central
	equal(t, "at the home", s.tell(s.Answer(s.unit(), *request, 0)), "done: D")
}
