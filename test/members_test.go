package test

import (
	"crypto/rand"
	"fmt"
	"slices"
	"testing"

	"github.com/kolo-circ/kolo/circ"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/internal/wire"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

func TestEnrolmentFeesAndALostCard(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East)
	lib.Policy("[membership]\nfee = \"10.00\"")
	central, east, book, twin := lib.At(Central), lib.At(East), lib.Copy("EAST"), lib.Member("national_id=0101006500006")
	lib.Only(East)
	request := &kolov1.AddMemberRequest{RequestId: "once", Fields: &kolov1.MemberFields{FamilyName: new("Primjerić"), NationalId: new("0101006500006")}}
	added := Must(east.Members.AddMember(t.Context(), request))
	Contains(t, added.GetVerdict(), string(circ.LikelyDuplicate), twin)
	Equal(t, "a repeat", Must(east.Members.AddMember(t.Context(), request)), added)
	old := added.GetMember().GetNumber()
	east.Lend(old, book).Done()
	lib.Heal()

	renewed := Must(central.Members.RenewMembership(t.Context(), &kolov1.RenewMembershipRequest{RequestId: "r", Number: old})).GetMember()
	Equal(t, "the last day", renewed.GetExpires(), "2028-06-02")
	replace := func(number, next string) *kolov1.ReplaceCardResponse {
		return Must(central.Members.ReplaceCard(t.Context(), &kolov1.ReplaceCardRequest{RequestId: rand.Text(), Number: number, NewNumber: next}))
	}
	Equal(t, "another's number", replace(old, twin).GetVerdict().GetReason(), circ.NumberTaken)
	card := replace(old, "").GetMember().GetNumber()
	lib.Everywhere(book, Shown{Status: "C", Member: card})
	Equal(t, "the account", east.Statement(card), "charge 10.00, charge 10.00")
	east.Lend(old, lib.Copy("EAST")).Refused(circ.CardReplaced)
	Equal(t, "the old card for another", replace(twin, old).GetVerdict().GetReason(), circ.NumberTaken)
	lib.Converged()
}

func TestTwoWhoGotOneNumberAreToldApart(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East)
	central, east := lib.At(Central), lib.At(East)
	lib.Only(East)
	east.Enrol("CARD", "Istočnić")
	second := east.Member("CARD").GetReference()
	lib.Only(Central)
	central.Enrol("CARD", "Središnjić")
	lib.Heal()
	Equal(t, "the exceptions", central.Reasons(), []circ.Reason{circ.NumberGivenTwice})
	Must(central.Members.ReplaceCard(t.Context(), &kolov1.ReplaceCardRequest{RequestId: "r", Number: second, NewNumber: "NEW"}))
	lib.Converged()
	Equal(t, "the two", east.Member("CARD").GetFamilyName()+" "+east.Member("NEW").GetFamilyName(), "Središnjić Istočnić")
}

func TestRecountNeverFreesANumberThatWasUsed(t *testing.T) {
	t.Parallel()
	central := Start(t, Central).At(Central)
	draw := func() string {
		return Must(central.Members.DrawNumber(t.Context(), &kolov1.DrawNumberRequest{RequestId: rand.Text()})).GetNumber()
	}
	recount := func() string {
		return Must(central.Members.Recount(t.Context(), &kolov1.RecountRequest{RequestId: rand.Text()})).GetNextNumber()
	}
	draw()
	central.Erase(central.Enrol(draw(), "Primjerić"))
	Equal(t, "drawn, and after RECOUNT", []string{draw(), draw(), recount(), recount(), central.Enrol("", "Primjerić")}, "[0100003 0100004 0100003 0100003 0100003]")
}

func TestALockStopsEditsAndNoLoan(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East)
	central, east, book, member := lib.At(Central), lib.At(East), lib.Copy("CEN"), lib.Member()
	lock := func() {
		Must(east.Members.LockMember(t.Context(), &kolov1.LockMemberRequest{RequestId: rand.Text(), Number: member}))
		lib.Settle()
	}
	state := func() string {
		lib.Settle()
		return fmt.Sprint(wire.Map(Must(central.Members.ListLocks(t.Context(), &kolov1.ListLocksRequest{})).GetLocks(), (*kolov1.Lock).GetDepartment),
			Reason(central.Members.EditMember(t.Context(), &kolov1.EditMemberRequest{RequestId: rand.Text(), Number: member, Fields: &kolov1.MemberFields{Phone: new("1")}})))
	}
	lock()
	Equal(t, "locked", state(), "[02]locked")
	central.Lend(member, book).Done()
	east.Edit(member, &kolov1.MemberFields{GivenName: new("Ana")})
	Equal(t, "saved", state(), "[]")
	lock()
	lib.Skip(circ.LockTime)
	Equal(t, "expired", state(), "[]")
}

func TestTheStudentFile(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East)
	central, east := lib.At(Central), lib.At(East)
	byID, byPassport, graduate := lib.Member("national_id=A1"), lib.Member("document=P2"), lib.Member("national_id=A3")
	load := func(rows string) string {
		report := central.Import(Students, "national_id,document,family_name,category,faculty\n"+rows)
		lib.Settle()
		return fmt.Sprint(report.GetAdded(), report.GetUpdated(), report.GetUnchanged(), report.GetFaultCount())
	}
	studies := func(number string) string {
		return east.Member(number).GetCategory() + east.Member(number).GetFaculty()
	}
	fromFile := func(id string) *kolov1.AddMemberResponse {
		return Must(east.Members.AddMember(t.Context(), &kolov1.AddMemberRequest{RequestId: rand.Text(), Student: id}))
	}
	Equal(t, "the first file", load("A3,,C,004,Art\nA4,,Stari,004,Art"), "1 1 0 0")
	const next = "A1,,X,005,Law\n,P2,Y,020,Music\nA5,,Novi,,Law"
	Equal(t, "the next", load(next), "1 2 0 0")
	Equal(t, "the same again", load(next), "0 0 3 0")
	Equal(t, "an empty one", load(""), "0 0 0 1")
	Equal(t, "a bad one", load("A6,,X,006,Law\n,,Y,004,Law"), "0 0 0 3")
	Equal(t, "the members", wire.Map([]string{byID, byPassport, graduate}, studies), "[005Law 020Music 004Art]")

	Equal(t, "COPY", Must(east.Members.GetStudent(t.Context(), &kolov1.GetStudentRequest{Id: "A5"})).GetFields().GetFamilyName(), "Novi")
	Equal(t, "which makes no member", len(selected(t, east, &kolov1.Selection{Name: "Novi"})), 0)
	Equal(t, "until it is saved", studies(fromFile("A5").GetMember().GetNumber()), "004Law")
	Equal(t, "a row of the old file", fromFile("A4").GetVerdict().GetReason(), circ.UnknownStudent)
	lib.Converged()
}

func selected(t *testing.T, at *Desk, selection *kolov1.Selection) (numbers []string) {
	t.Helper()
	for request, more := (&kolov1.SelectMembersRequest{Selection: selection, PageSize: 2}), true; more; more = request.GetPageToken() != "" {
		page := Must(at.Members.SelectMembers(t.Context(), request))
		request.PageToken, numbers = page.GetNextPageToken(), append(numbers, wire.Map(page.GetMembers(), (*kolov1.Member).GetNumber)...)
	}
	return slices.Sorted(slices.Values(numbers))
}

func TestSpecialMembersVisitsAndSelect(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East)
	lib.Policy("[price.DON1]\namount = \"50.00\"")
	central, east, books := lib.At(Central), lib.At(East), lib.Copies(2, "EAST")
	donor, giver, visitor := lib.Member(), lib.Member(), lib.Member()
	for range 2 {
		Must(central.Accounts.Charge(t.Context(), &kolov1.ChargeRequest{RequestId: "d", Member: donor, Code: "DON1", SpecialNote: "for maps"}))
	}
	Must(central.Members.SetSpecial(t.Context(), &kolov1.SetSpecialRequest{RequestId: "s", Number: giver, Until: "2026-12-31"}))
	for _, visit := range []*kolov1.RecordVisitRequest{{Member: visitor}, {Member: visitor, Internet: true}, {}, {}} {
		visit.RequestId = rand.Text()
		Must(east.Members.RecordVisit(t.Context(), visit))
	}
	for _, book := range books {
		east.Lend(giver, book).Done()
	}
	lib.Settle()
	shown := east.Member(donor)
	Equal(t, "the donor", []string{shown.GetSpecialUntil(), shown.GetSpecialAmount(), shown.GetSpecialNote(), shown.GetBalance()}, "[2027-06-02 50.00 for maps 50.00]")
	Equal(t, "special members", selected(t, east, &kolov1.Selection{Special: true}), []string{donor, giver})
	Equal(t, "SE", selected(t, east, &kolov1.Selection{SpecialUntil: "..2026-12-31"}), []string{giver})
	Equal(t, "last visit", selected(t, central, &kolov1.Selection{LastVisit: "2026-06-02", Name: "primjer"}), []string{giver, visitor})
	row := Must(central.Reports.GetStatistics(t.Context(), &kolov1.GetStatisticsRequest{})).GetRows()[0]
	Equal(t, "the four kinds", fmt.Sprint(row.GetDeskVisits(), row.GetVisits(), row.GetInternetVisits(), row.GetOtherVisits()), "1 1 1 2")
}

func TestALibraryMovesInWithItsOpenLoans(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, Bus)
	central, member := lib.At(Central), lib.Member("max_loans=1", "expires=2020-01-01")
	own, easts, hosted, onBus := lib.Copy("CEN"), lib.Copy("EAST"), lib.Copy("CEN"), lib.Copy("BUS")
	file := fmt.Sprintf("member,copy,lent,due\n%s,%s,2026-01-05,2026-02-01\n%[1]s,%[3]s,2026-05-04,\n0200000,%[4]s,2026-05-04,\n%[1]s,%[4]s,2026-05-05,\n%[1]s,%[5]s,2026-05-04,\n",
		member, own, easts, hosted, onBus)
	Contains(t, central.Import(Loans, file+"nobody,"+own+",2026-01-05,\n"+member+","+own+",2026-01-05,\n"+member+",x,soon,").GetFaults(), "nobody", "given twice", "soon")
	Equal(t, "after a file with faults", central.Loans(member), "[]")

	lib.Only(Central, East)
	Equal(t, "added", central.Import(Loans, file).GetAdded(), 5)
	lib.Heal()
	Equal(t, "the loans", lib.At(Bus).Loans(member), []string{own, easts, hosted, onBus})
	lib.Everywhere(hosted, Shown{Status: "C", Host: "02", Member: member})
	Equal(t, "the due dates", central.Look(own).GetDue()+" "+central.Look(easts).GetDue(), "2026-02-01 2026-06-04")
	central.Return(own).Done()
	Equal(t, "the same file again", central.Import(Loans, file).GetUnchanged(), 5)
	Equal(t, "exceptions", central.Reasons(), "[]")
	lib.Converged()
}

func TestTheSameFileAgainUndoesNoEdit(t *testing.T) {
	t.Parallel()
	central := Start(t, Central).At(Central)
	const file = "number,family_name,note,pin\n1,Primjerić,,"
	central.Import(Members, file+"4711")
	central.Edit("1", &kolov1.MemberFields{Note: new("umbrella"), Pin: new("2468")})
	Equal(t, "unchanged", central.Import(Members, file+"4711").GetUnchanged(), 1)
	asMember(t, central, "1", "2468")
	Equal(t, "a row that differs", central.Import(Members, file+"1357").GetUpdated(), 1)
	Equal(t, "the note", central.Member("1").GetNote(), "")
}

func TestAMembershipRenewedAtTwoDesksIsListed(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East)
	lib.Policy("[membership]\nfee = \"10.00\"")
	member := lib.Member("expires=2026-07-01")
	for _, code := range []circ.Code{Central, East} {
		lib.Only(code)
		Must(lib.At(code).Members.RenewMembership(t.Context(), &kolov1.RenewMembershipRequest{RequestId: "r", Number: member}))
	}
	lib.Heal()
	Equal(t, "the exceptions", lib.At(Central).Reasons(), []circ.Reason{circ.RenewedTwice})
}
