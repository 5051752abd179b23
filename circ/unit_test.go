package circ_test

import (
	"fmt"
	"testing"

	. "github.com/kolo-circ/kolo/circ"
)

func TestHoldingBackAndWritingOff(t *testing.T) {
	held, lost := changes{lentTo(ana), did(holds)}, changes{lentTo(ana), did(loses)}
	lostAtHost := changes{hostedBy(east), at(east), did(loses)}
	reads := func(s *scene) Decision { return s.CheckRead(s.unit()) }
	seizes := func(s *scene) Decision { return s.Seize(s.unit(), keeperUnreachable) }
	tellAll(t, map[string]story{
		"held back":                {changes{lentTo(ana)}, holds, "done: B"},
		"only by the keeper":       {changes{lentTo(ana), at(east)}, holds, "refused hold_at_keeper"},
		"not lent":                 {held, borrows(marko), "refused held_back"},
		"nor to a department":      {held, borrows(east.AsMember()), "refused held_back"},
		"released":                 {held, releases, "done: free"},
		"released by a return":     {held, returns, "done released: free"},
		"not released elsewhere":   {then(held, at(east)), releases, "refused not_keeper"},
		"nor by a host that waits": {changes{hostedBy(east), at(east), lentTo(ana), did(reserves(marko))}, releases, "refused not_held_back"},
		"nothing to release":       {nil, releases, "refused not_held_back"},
		"force ends the hold":      {then(held, at(east), answeringYes(TakeByForce)), seizes, "done: D"},
		"read with no member":      {nil, reads, "done: free"},
		"not read while on loan":   {changes{lentTo(ana)}, reads, "refused on_loan"},
		"nor at another branch":    {changes{at(east)}, reads, "refused not_keeper"},
		"written off":              {changes{lentTo(ana)}, loses, "done charged: L"},
		"with a queue":             {changes{lentTo(ana), did(reserves(marko))}, loses, "done charged still_reserved: L 102R@01"},
		"twice":                    {lost, loses, "refused written_off"},
		"a free copy":              {nil, loses, "refused nothing_to_write_off"},
		"from another branch":      {changes{lentTo(ana), at(east)}, loses, "done forwarded: C"},
		"L is not lent":            {lost, borrows(marko), "refused written_off"},
		"nor renewed":              {lost, renews, "refused not_renewable"},
		"it turns up":              {lost, returns, "done turned_up: free"},
		"against a department":     {changes{hostedBy(east), at(east)}, loses, "done charged: L"},
		"not with a host's queue":  {changes{hostedBy(east), at(east), did(reserves(ana))}, loses, "refused recorded_at_host"},
		"and serves its queue":     {then(lostAtHost, did(reserves(ana)), answeringYes(GiveToQueue)), returns, "done turned_up belongs_to_home put_aside: W 101W@02"},
		"turns up at the host":     {lostAtHost, returns, "done turned_up: D"},
		"turns up at the home":     {then(lostAtHost, at(central)), returns, "done turned_up forwarded: L"},
	})
	equal(t, "who is charged", loses(newScene(hostedBy(east), at(east))).Postings[0].Member, east.AsMember())

	s := newScene(lentTo(ana), at(east))
	request := *loses(s).Request
	s = newScene(lentTo(ana), did(returns, borrows(marko)))
	equal(t, "a write-off that comes after the next loan", s.tell(s.Answer(s.unit(), request, 0)), "refused custody_changed")
}

func TestANoteIsShownOnEveryLoanAndReturn(t *testing.T) {
	notes := func(text string) act {
		return func(s *scene) Decision { return s.SetNote(s.unit(), onWholeVolume, text) }
	}
	tellAll(t, map[string]story{
		"a loan":                 {changes{did(notes("loose map"))}, borrows(ana), "done material_note: C"},
		"a return":               {changes{lentTo(ana), did(notes("loose map"))}, returns, "done material_note: free"},
		"removed":                {changes{did(notes("loose map"), notes(""))}, borrows(ana), "done: C"},
		"one issue has them too": {changes{did(notes("loose map")), func(s *scene) { s.Label = "6" }}, borrows(ana), "done material_note: C"},
	})
}

func TestSecurityFlags(t *testing.T) {
	_, readingRoom := newScene().lend(ReadingRoom)
	for name, c := range map[string]struct{ got, want Security }{
		"a home loan":      {borrows(ana)(newScene()).Security(afterLending), ClearFlag},
		"the reading room": {readingRoom.Security(afterLending), LeaveFlag},
		"to a department":  {borrows(east.AsMember())(newScene()).Security(afterLending), LeaveFlag},
		"a refused loan":   {borrows(ana)(newScene(lentTo(marko))).Security(afterLending), LeaveFlag},
		"a renewal":        {renews(newScene(lentTo(ana))).Security(afterLending), LeaveFlag},
		"a return":         {returns(newScene(lentTo(ana))).Security(afterReturn), SetFlag},
		"one that asks":    {returns(newScene(at(east))).Security(afterReturn), LeaveFlag},
	} {
		equal(t, name, c.got, c.want)
	}
}

func kit(s *scene) {
	s.Copy.Kit, s.Parts = "001#1#1/3##", []Part{{"001", 1}, {"002", 2}, {"003", 3}}
}

func reading(parts ...string) func(*scene) { return func(s *scene) { s.Read = parts } }

func TestKits(t *testing.T) {
	all, two := reading("003", "001", "002"), reading("001", "002")
	without := takesIn(Intake{Missing: map[string]Condition{"003": "8"}})
	lacking := changes{kit, lentTo(ana), did(reserves(marko)), two, did(without)}
	tellAll(t, map[string]story{
		"lent whole":             {changes{kit, all}, borrows(ana), "done: C"},
		"a part unread":          {changes{kit, two}, borrows(ana), "refused parts_not_read"},
		"to a department too":    {changes{kit, two}, borrows(east.AsMember()), "refused parts_not_read"},
		"from a manual one too":  {changes{kit, two, homeIs(school)}, func(s *scene) Decision { return s.Borrow(school, s.unit()) }, "refused parts_not_read"},
		"reserved by any part":   {changes{kit, reading("002")}, reserves(ana), "done: O 101O@01"},
		"not all catalogued":     {changes{kit, all, func(s *scene) { s.Parts = s.Parts[:2] }}, borrows(ana), "refused kit_not_catalogued"},
		"a kiosk sends the main": {changes{kit, atKiosk, reading("001")}, borrows(ana), "done: C"},
		"and returns by it":      {changes{kit, lentTo(ana), atKiosk, reading("001")}, returns, "done: free"},
		"but by no other":        {changes{kit, atKiosk, reading("002")}, borrows(ana), "refused not_main_part"},

		"returned whole":        {changes{kit, lentTo(ana), all}, returns, "done: free"},
		"a part short asks":     {changes{kit, lentTo(ana), two}, returns, "asks return_without_parts"},
		"a yes is not a status": {changes{kit, lentTo(ana), two, answeringYes(ReturnWithoutParts)}, returns, "refused part_needs_status"},
		"each part needs one":   {changes{kit, lentTo(ana), reading("001")}, without, "asks return_without_parts"},
		"with it, it goes on":   {changes{kit, lentTo(ana), did(reserves(marko)), two}, without, "done kit_lacks_part: free 102R@01"},
		"and is not lendable":   {then(lacking, all), borrows(marko), "refused kit_lacks_part"},
		"the part comes back":   {then(lacking, reading("003")), returns, "done part_back put_aside: W 102W@01"},
		"alone it ends no B":    {changes{kit, lentTo(ana), two, did(without), heldAt(east), reading("003")}, returns, "done part_back: B"},
		"but not elsewhere":     {then(lacking, reading("003"), at(east)), returns, "done send_part: free 102R@01"},
	})
	s := newScene(kit, two)
	expect(t, Intake{Missing: map[string]Condition{"002": "8"}}.Check([]Unit{s.unit()}), Refused, NotAPart)
}

func TestTags(t *testing.T) {
	plain, part := Copy{InventoryNumber: "5"}, Copy{InventoryNumber: "845", Kit: "#843#1#3/3##"}
	equal(t, "a part's", part.Tag(), Tag{"843", "845", 3, 3})
	equal(t, "a plain copy's", plain.Tag(), Tag{"", "5", 1, 1})
	expect(t, part.CheckTag(part.Tag()), Done)
	expect(t, plain.CheckTag(Tag{"5", "5", 1, 1}), Done)
	expect(t, plain.CheckTag(Tag{"5", "5", 1, 2}), Refused, TagNotKit)
	for _, wrong := range []Tag{{"", "845", 1, 1}, {"843", "845", 2, 3}, {"843", "845", 3, 4}, {"900", "845", 3, 3}, {"843", "844", 3, 3}} {
		expect(t, part.CheckTag(wrong), Refused, TagWrong)
	}
}

func TestChoosingAVolumesUnits(t *testing.T) {
	units := must(ParseLabels("1-5+6+7/8+pril."))
	for typed, want := range map[string]string{
		"6": "[1]", "6+1-5": "[1 0]", "pril.": "[3]", "3": "bound_in V,1-5", "8": "bound_in V,7/8", "2-3": "bound_in V,1-5",
		"9": "unknown_unit V,1-5 V,6 V,7/8 V,pril.", "": "choose_unit V,1-5 V,6 V,7/8 V,pril.",
	} {
		chosen, verdict := Choose("V", units, typed)
		got := fmt.Sprint(chosen)
		if verdict.Outcome() == Refused {
			got = string(verdict.Refusals[0].Reason) + " " + verdict.Refusals[0].Detail
		}
		equal(t, typed, got, want)
	}
	chosen, _ := Choose("V", []Label{"1-12"}, "")
	equal(t, "a fully bound volume", len(chosen), 1)
}

func TestAddingAnIssue(t *testing.T) {
	volume := func(s *scene) {
		s.Copy.Material, s.Copy.Units, s.Copy.Location = Serial, "1-5+6", "CEN"
		s.Library.Departments[0].Locations = []string{"CEN"}
	}
	adds := func(issue Label) act { return func(s *scene) Decision { return s.AddIssue([]Unit{s.unit()}, issue) } }
	tellAll(t, map[string]story{
		"new":           {changes{volume}, adds("7"), "done: free"},
		"bound in":      {changes{volume}, adds("3"), "refused issue_exists"},
		"still pending": {changes{volume, func(s *scene) { s.Outbox = []Move{{Kind: MoveIssue, Issue: "7"}} }}, adds("7"), "refused issue_exists"},
		"elsewhere":     {changes{volume, at(east)}, adds("7"), "refused only_at_home"},
		"a book":        {nil, adds("1"), "refused not_serial"},
	})
}

func TestLists(t *testing.T) {
	late, dueBack := on(40), func(s *scene) { s.Ledger.HostDue = date("2026-03-31") }
	for name, c := range map[string]struct {
		changes
		want string
	}{
		"free":                {nil, ""},
		"on its due date":     {changes{lentTo(ana), on(33)}, ""},
		"overdue":             {changes{lentTo(ana), late}, "01 overdue 2026-04-02; "},
		"written off":         {changes{lentTo(ana), did(loses), late}, ""},
		"in transit":          {changes{heldAt(west)}, "01 expected 2026-03-10; 03 to_send 2026-03-10; "},
		"held back":           {changes{did(holds)}, ""},
		"hosted":              {changes{hostedBy(east), dueBack}, "01 lent_out 2026-03-01; 02 hosted 2026-03-01; "},
		"overdue at its host": {changes{hostedBy(east), dueBack, late}, "01 overdue 2026-03-31; 01 lent_out 2026-03-01; 02 overdue 2026-03-31; 02 hosted 2026-03-01; "},
		"wanted at its home": {
			changes{hostedBy(east), dueBack, did(reserves(ana))}, "01 expected 2026-03-20; 01 lent_out 2026-03-01; 02 to_send 2026-03-20; 02 hosted 2026-03-01; ",
		},
	} {
		s, got := newScene(c.changes...), ""
		for _, s.Here = range []Code{central, east, west} {
			for _, list := range []List{OverdueList, ToSendList, ExpectedList, HostedList, LentOutList} {
				if since, _, listed := s.Lists(list, s.unit()); listed {
					got += fmt.Sprintf("%s %s %s; ", s.Here, list, since)
				}
			}
		}
		equal(t, name, got, c.want)
	}
}
