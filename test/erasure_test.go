package test

import (
	"crypto/rand"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/client"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/internal/wire"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// findIn searches all nodes' files and their log.
func findIn(t *testing.T, lib *Library, texts ...string) []string {
	t.Helper()
	return append(Traces(t, lib.Dir, texts...), slices.DeleteFunc(slices.Clone(texts), func(text string) bool { return !strings.Contains(lib.Log(), text) })...)
}

func longGone(lib *Library, columns ...string) string {
	return lib.Member(append(columns, "enrolled=2015-01-01", "expires=2016-01-01")...)
}

func statistics(t *testing.T, at *Desk) string {
	t.Helper()
	return fmt.Sprint(Must(at.Reports.GetStatistics(t.Context(), &kolov1.GetStatisticsRequest{From: "2020-01-01", By: []string{"month", "department", "category"}})).GetRows())
}

func whoWouldGo(t *testing.T, at *Desk, request *kolov1.EraseMembersRequest) string {
	t.Helper()
	request.RequestId, request.DryRun = rand.Text(), true
	result := Must(client.Gather(at.Privacy.EraseMembers(t.Context(), request)))
	return fmt.Sprint(result.GetErased(), slices.Sorted(slices.Values(wire.Map(result.GetKept(), func(m *kolov1.KeptMember) string {
		return m.GetNumber() + ":" + m.GetReasons()[0].GetReason()
	}))))
}

// livedAFullLife leaves a member in every place that could hold on to them, and gives all that is theirs.
func livedAFullLife(t *testing.T, lib *Library) (card string, traces []string) {
	t.Helper()
	central, east, post := lib.At(Central), lib.At(East), newPost(t, false)
	lib.Policy(fines)
	Must(central.Notices.SetDelivery(t.Context(), post.settings("s")))
	central.Import(Students, "national_id,family_name,faculty\nqx id 77,Qxstudent,Qxfaculty\nID-2,Drugić,Law")
	Must(central.Members.AddMember(t.Context(), &kolov1.AddMemberRequest{RequestId: "add-Qxgiven", Number: "QXOLDCARD", Student: "QX-ID-77", Fields: &kolov1.MemberFields{
		GivenName: new("Qxgiven"), Email: new("qxmail@example.org"), Notices: new("email"), Note: new("Qxnote"), Pin: new("4711"), MaxLoans: new("1"),
	}}))
	card, books := "QXNEWCARD", []string{lib.Copy("CEN"), lib.Copy("EAST"), lib.Copy("CEN", "material=serial", "units=1")}
	Must(east.Members.ReplaceCard(t.Context(), &kolov1.ReplaceCardRequest{RequestId: "card", Number: "QXOLDCARD", NewNumber: card}))
	lib.Settle()
	lib.Only(East)
	east.Lend(card, books[1]).Done()
	lib.Only(Central)
	central.On("2026-03-02T10:00").Lend(card, books[0]).Done()
	lib.Heal()
	Equal(t, "the exceptions", central.Reasons(), []circ.Reason{circ.LimitOverstepped})
	central.HandIn(books[:2]...).Done()
	asMember(t, east, card, "4711")
	central.Reserve(card, books[1]).Refused(circ.ReserveAtKeeper)
	east.Reserve(card, books[1]).Done()
	east.Return(books[1], card).Refused(circ.UnknownCopy)
	Eventually(t, "the notice", func() bool { return len(post.all()) > 0 })
	east.Cancel(card, books[1]).Done()
	Must(central.Catalogue.SetRouting(t.Context(), &kolov1.SetRoutingRequest{RequestId: "route", Copy: books[2], Members: []string{card}}))
	central.Pay(card, central.Member(card).GetBalance())
	central.Edit(card, &kolov1.MemberFields{NationalId: new("ID-2")}) // a typing error
	central.Edit(card, &kolov1.MemberFields{NationalId: new("QX-ID-77"), FamilyName: new("Qxmarried"), Note: new(""), Address: new("Qxstreet 1")})
	Must(east.Members.LockMember(t.Context(), &kolov1.LockMemberRequest{RequestId: "lock", Number: card}))
	lib.Settle()
	return card, []string{"qx id 77", "Qxstudent", "Qxfaculty", "QXOLDCARD", card, "Qxgiven", "qxmail", "Qxnote", "Qxmarried", "Qxstreet"}
}

func TestNothingOfAnErasedMemberIsLeft(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, Bus)
	central, east := lib.At(Central), lib.At(East)
	card, traces := livedAFullLife(t, lib)
	exported := Must(client.Gather(east.Privacy.ExportMember(t.Context(), &kolov1.ExportMemberRequest{RequestId: "x", Number: card})))
	Contains(t, exported, append(traces, `"lent"`, `"payment"`, `"reserved"`)...)
	Equal(t, "the export has the PIN's hash", strings.Contains(exported.String(), "argon2"), false)
	Equal(t, "the search can find", len(findIn(t, lib, "Qxmarried")) >= 3, true)
	backup, before := backUp(t, east), statistics(t, central)

	Equal(t, "unanswered", Must(client.Gather(central.Privacy.EraseMembers(t.Context(), &kolov1.EraseMembersRequest{RequestId: "e", Number: &card}))).GetVerdict().GetReason(), circ.EraseMembers)
	for range 2 {
		Contains(t, central.WithID("e").Erase(card), card, string(circ.DestroyForms))
	}
	Contains(t, Must(central.Staff.ListAudit(t.Context(), &kolov1.ListAuditRequest{})), "1 to erase")
	lib.Converged()
	Equal(t, "what is left", findIn(t, lib, traces...), "[]")
	Equal(t, "the statistics", statistics(t, east), before)
	Equal(t, "another student", Reason(east.Members.GetStudent(t.Context(), &kolov1.GetStudentRequest{Id: "ID-2"})), "")

	restore(t, lib, east, backup)
	lib.Heal()
	lib.Converged()
	Equal(t, "what an older backup brought back", findIn(t, lib, traces...), "[]")
	for _, number := range []string{card, "QXOLDCARD"} {
		Equal(t, "enrolling under "+number, Reason(east.Members.AddMember(t.Context(), &kolov1.AddMemberRequest{
			RequestId: number[4:], Number: number, Fields: &kolov1.MemberFields{FamilyName: new("Novi")},
		})), circ.NumberLocked)
		Contains(t, central.Import(Members, "number,family_name\n"+number+",Novi").GetFaults(), "erased")
	}
	Equal(t, "what the refusals left", findIn(t, lib, traces...), "[]")
}

func TestADryRunSaysWhoGoesAndWhyTheOthersStay(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East)
	central, east := lib.At(Central), lib.At(East)
	gone, noted, reserving := longGone(lib), longGone(lib, "note=x"), longGone(lib)
	paidUp := lib.Member("enrolled=2015-01-01", "last_visit=2024-01-01", "expires=2030-01-01")
	east.Reserve(reserving, lib.Copy("EAST")).Done()
	Equal(t, "the inactive", whoWouldGo(t, central, &kolov1.EraseMembersRequest{}), fmt.Sprintf("[%s] [%s:has_note %s:has_reservation %s:not_long_expired]", gone, noted, reserving, paidUp))
	for years, want := range map[uint32]string{2: "[%s] []", 3: "[] [%s:recently_active]"} {
		Equal(t, "a selection", whoWouldGo(t, central, &kolov1.EraseMembersRequest{Selection: &kolov1.Selection{Expires: "2030-01-01"}, Years: &years}), fmt.Sprintf(want, paidUp))
	}
	Equal(t, "one with a note", central.Erase(noted).GetVerdict().GetReason(), circ.HasNote)
	Equal(t, "the run", central.Erase().GetErased(), []string{gone})
	lib.Settle()
	Equal(t, "who is left", selected(t, east, nil), []string{noted, reserving, paidUp})
}

func TestABookmobileThatIsAwayHasItsSay(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, Bus)
	central, bus, book := lib.At(Central), lib.At(Bus), lib.Copy("BUS")
	gone, back := longGone(lib), longGone(lib)
	lib.Only(Bus)
	Must(bus.Desk.Lend(t.Context(), &kolov1.LendRequest{RequestId: "l", Member: back, Copies: []string{book}, Override: true}))
	lib.Only(Central)
	Contains(t, central.Erase().GetVerdict(), string(circ.DepartmentAbsent), "08")
	lib.Policy("[privacy]\nerase_inactive_daily = true")
	Eventually(t, "the status to say why the daily run waits", func() bool { return strings.Contains(central.Status().String(), "erasure_postponed") })
	lib.Heal()
	lib.Skip(2 * hour)
	Eventually(t, "the daily run", func() bool { return bus.Member(gone) == nil })
	Equal(t, "who came back", central.Loans(back), []string{book})
	lib.Converged()
}

func TestALoanOnTheBookmobileDuringARunEitherKeepsItsMemberOrIsRefused(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, Bus)
	const count = 300
	bus, books, file := lib.At(Bus), lib.Copies(count, "BUS"), "number,family_name,enrolled,expires\n"
	for i := range count {
		file += fmt.Sprintf("M%d,Primjerić,2015-01-01,2016-01-01\n", i)
	}
	lib.At(Central).Import(Members, file)
	lib.Settle()
	// The bookmobile hears late of the freeze, and lends on meanwhile.
	for _, branch := range []circ.Code{Central, East} {
		lib.Network.Set(Route{From: branch, To: Bus}, Weather{Delay: 30 * time.Millisecond})
		lib.Network.Set(Route{From: Bus, To: branch}, Weather{Delay: 30 * time.Millisecond})
	}
	var erased []string
	var run sync.WaitGroup
	run.Go(func() { erased = lib.At(Central).Erase().GetErased() })
	reasons := make([]string, count)
	for i, book := range books {
		reasons[i] = Must(bus.Desk.Lend(t.Context(), &kolov1.LendRequest{RequestId: book, Member: fmt.Sprint("M", i), Copies: []string{book}, Override: true})).
			GetResult().GetVerdict().GetReason()
	}
	run.Wait()
	lib.Heal()
	for i, reason := range reasons {
		number := fmt.Sprint("M", i)
		Equal(t, number+" was erased, and the loan's refusal was "+reason, slices.Contains(erased, number), reason != "")
		Equal(t, number+" is gone", lib.At(East).Member(number) == nil, reason != "")
	}
	lib.Converged()
}

func TestReturnedLoansAreUnlinkedFromTheirMembers(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East)
	lib.Policy("[privacy]\nunlink_after = \"30d\"\n[material.book]\nloan = \"12m\"")
	central, east, books, member := lib.At(Central), lib.At(East), lib.Copies(2, "CEN"), lib.Member()
	central.Reserve(member, books[0]).Done()
	central.Lend(member, books...).Done()
	lib.Settle()
	east.HandIn(books[0]).Done()
	lib.Settle()
	before := statistics(t, east)
	linked := func(at *Desk) bool {
		exported := Must(client.Gather(at.Privacy.ExportMember(t.Context(), &kolov1.ExportMemberRequest{RequestId: rand.Text(), Number: member})))
		return strings.Contains(fmt.Sprint(exported.GetEvents()), books[0]) ||
			strings.Contains(Must(at.Reports.GetHistory(t.Context(), &kolov1.GetHistoryRequest{Copy: books[0]})).String(), member)
	}
	for _, want := range []bool{true, false} {
		lib.Skip(20 * day)
		lib.Converged()
		Equal(t, "linked", []bool{linked(central), linked(east)}, []bool{want, want})
	}
	Equal(t, "the open loan", east.Loans(member), books[1:])
	Equal(t, "the statistics", statistics(t, east), before)
}
