package test

import (
	"fmt"
	"testing"

	"github.com/kolo-circ/kolo/circ"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/internal/wire"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

const fines = `max_debt = "1.00"
[material.book]
fine_per_day = "0.10"
[price.CARD]
amount = "3.00"
[price.LOST]
amount = "20.00"
`

func TestAFineIsChargedOnceAndCorrectedByLateNews(t *testing.T) {
	t.Parallel()
	// The keeper credits as it hears, so the lines depend on who it meets first. Their sum does not.
	for first, statement := range map[circ.Code]string{
		East: "fine 1.50, credit -1.00",
		West: "fine 1.50, credit -0.80, credit -0.20",
	} {
		t.Run("first from "+first.String(), func(t *testing.T) {
			t.Parallel()
			lib := Start(t, Central, East, West)
			lib.Policy(fines)
			central, books, member := lib.At(Central), lib.Copies(2, "CEN"), lib.Member()
			central.On("2026-03-02T10:00").Lend(member, books[0]).Done()
			lib.Settle()
			lib.Only(East)
			Contains(t, lib.At(East).On("2026-04-08T10:00").HandIn(books[0]).Pending(), "is 0.50 EUR")
			lib.Only(West)
			lib.At(West).On("2026-04-10T10:00").HandIn(books[0]).Pending()
			lib.Only(Central)
			central.On("2026-04-20T10:00").Return(books[0]).Done()
			central.Lend(member, books[1]).Refused(circ.DebtTooHigh)
			lib.Only(Central, first)
			lib.Settle()
			lib.Heal()
			for _, site := range lib.Sites {
				Equal(t, "the account", lib.At(site.Code).Statement(member), statement)
				Equal(t, "the balance", lib.At(site.Code).Member(member).GetBalance(), "0.50")
			}
			central.Lend(member, books[1]).Done()
			lib.Converged()
		})
	}
}

func TestPaymentsReversalsAndTheCashReport(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East)
	lib.Policy(fines)
	central, east, member := lib.At(Central), lib.At(East), lib.Member()
	charge := Must(central.Accounts.Charge(t.Context(), &kolov1.ChargeRequest{RequestId: "c", Member: member, Code: "CARD"})).GetAccount()
	lib.Settle()
	lib.Only(East)
	paid := east.WithID("p").Pay(member, "1,25")
	lib.Only()
	lib.Only(East)
	Equal(t, "a retried payment", east.WithID("p").Pay(member, "1,25"), paid)
	Equal(t, "another under its id", east.WithID("p").Pay(member, "2").GetResult().GetVerdict().GetReason(), circ.RequestIDReused)
	Equal(t, "a bad amount", east.Pay(member, "1.234").GetResult().GetVerdict().GetReason(), circ.BadValue)
	Must(east.Accounts.Pay(t.Context(), &kolov1.PayRequest{RequestId: "card", Member: member, Amount: "1", Method: "card"}))
	Must(east.Accounts.Waive(t.Context(), &kolov1.WaiveRequest{RequestId: "w", Member: member, Amount: "0.75"}))
	Must(east.Accounts.Reverse(t.Context(), &kolov1.ReverseRequest{RequestId: "r", Entry: charge.GetEntry()}))
	lib.Only(Central)
	Must(central.Accounts.Reverse(t.Context(), &kolov1.ReverseRequest{RequestId: "r", Entry: charge.GetEntry()}))
	lib.Heal()
	Equal(t, "two reversals count once, and the waiver is no money", central.Member(member).GetBalance(), "-2.25")

	Must(central.Accounts.Reverse(t.Context(), &kolov1.ReverseRequest{RequestId: "back", Entry: paid.GetEntry()}))
	for request, want := range map[*kolov1.GetCashReportRequest]string{
		{Department: "02"}: "[1.25 1.00 2.25 0.75]", {}: "[-1.25 0.00 -1.25 0.00]", {Department: "02", Date: "2026-06-01"}: "[0.00 0.00 0.00 0.00]",
	} {
		r := Must(central.Accounts.GetCashReport(t.Context(), request))
		Equal(t, "cash, card, both and waived", []string{r.GetCash(), r.GetCard(), r.GetReceived(), r.GetWaived()}, want)
	}
	lib.Converged()
}

func TestWriteOffsAgainstMembersAndDepartments(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, School)
	lib.Policy(fines)
	central, east, books, member := lib.At(Central), lib.At(East), lib.Copies(2, "CEN"), lib.Member("max_loans=1")
	central.Lend(member, books[0]).Done()
	lib.Settle()
	east.WriteOff(books[0], "0.90").Done()
	lib.Everywhere(books[0], Shown{Status: "L", Member: member})
	central.Lend(member, books[1]).Done() // L counts towards no limit
	east.HandIn(books[0]).Done()
	Equal(t, "the account", east.Statement(member), "write_off 0.90, credit -0.90")

	for _, host := range []circ.Code{East, School} {
		book, borrower := lib.Copy("CEN"), circ.MemberNumber(host, 0)
		central.Lend(borrower, book).Done()
		lib.Settle()
		central.WriteOff(book, "").Done()
		lib.Everywhere(book, Shown{Status: "L", Host: host.String(), Member: borrower})
		Equal(t, "the department owes", east.Member(borrower).GetBalance(), "20.00")
		lib.Converged()
		central.Return(book).Done()
		lib.Everywhere(book, Shown{Status: "free"})
		Equal(t, "and then", east.Member(borrower).GetBalance(), "0.00")
	}
	Equal(t, "exceptions", central.Reasons(), "[]")
}

func TestListsStatisticsAndHistory(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, Bus, School)
	central, east, bus := lib.At(Central), lib.At(East), lib.At(Bus)
	books, film, schools, ana := lib.Copies(3, "CEN"), lib.Copy("BUS", "material=video"), lib.Copy("SCHOOL"), lib.Member()
	central.On("2026-01-05T10:00").Lend("0200000", books[0]).Done()
	central.On("2026-03-02T10:00").Lend(ana, books[1], books[2]).Done()
	east.Borrow(schools).Done()
	Must(bus.Desk.SetStop(t.Context(), &kolov1.SetStopRequest{RequestId: "s", Stop: "Square"}))
	bus.Lend(ana, film).Done()
	lib.Settle()
	east.Lend(ana, books[0]).Done()
	east.Renew(books[0]).Done()
	east.On("2026-05-30T10:00").HandIn(books[1]).Done()
	Must(east.Desk.CheckRead(t.Context(), &kolov1.CheckReadRequest{RequestId: "r", Copies: []string{schools}}))
	lib.Settle()

	for which, want := range map[[2]string]string{
		{"overdue", "01"}: fmt.Sprint([]any{books[0], 57, books[2], 61}), {"overdue", "02"}: fmt.Sprint([]any{books[0], 57}),
		{"to_send", "02"}: fmt.Sprint([]any{books[1], 3}), {"expected", "01"}: fmt.Sprint([]any{books[1], 3}),
		{"hosted", "02"}: fmt.Sprint([]any{books[0], 148, schools, 0}), {"lent_out", "09"}: fmt.Sprint([]any{schools, 0}),
	} {
		var got []any
		for token, more := "", true; more; more = token != "" {
			page := Must(bus.Reports.ListCopies(t.Context(), &kolov1.ListCopiesRequest{List: which[0], Department: which[1], PageSize: 1, PageToken: token}))
			for _, c := range page.GetCopies() {
				got = append(got, c.GetCopy(), c.GetAgeDays())
			}
			token = page.GetNextPageToken()
		}
		Equal(t, fmt.Sprint(which), got, want)
	}

	count := func(from string, by ...string) []string {
		rows := Must(central.Reports.GetStatistics(t.Context(), &kolov1.GetStatisticsRequest{From: from, By: by})).GetRows()
		return wire.Map(rows, func(r *kolov1.StatisticsRow) string {
			return fmt.Sprint(r.GetPeriod(), r.GetDepartment(), r.GetMaterial(), r.GetCategory(), r.GetStop(),
				[]uint32{r.GetLoans(), r.GetRenewals(), r.GetReturns(), r.GetReads(), r.GetDepartmentLoans(), r.GetDeskVisits()})
		})
	}
	Equal(t, "by department", count("", "department"), "[01[2 0 0 0 1 1] 02[1 1 1 1 0 2] 08[1 0 0 0 0 1] 09[0 0 0 0 1 0]]")
	Equal(t, "by month", count("2026-03-03", "month"), "[2026-05[0 0 1 0 0 1] 2026-06[2 1 0 1 1 2]]")
	Equal(t, "by stop and material", count("2026-06-02", "stop", "material"), "[[0 0 0 0 0 1] Square[0 0 0 0 0 1] book[1 1 0 1 1 0] videoSquare[1 0 0 0 0 0]]")
	Equal(t, "by category", count("2026-06-02", "category"), "[[0 0 0 1 0 0] 006[2 1 0 0 0 2] 126[0 0 0 0 1 0]]")

	events := Must(bus.Reports.GetHistory(t.Context(), &kolov1.GetHistoryRequest{Copy: books[1]})).GetEvents()
	Equal(t, "the history", wire.Map(events, func(e *kolov1.Event) string { return e.GetKind() + e.GetDepartment() }), "[lent returned02 held02]")
}
