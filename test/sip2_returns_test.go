package test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/kolo-circ/kolo/circ"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/internal/testkit/sip2test"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// sorted gives a check-in's flags, and the fields that a sorter goes by.
func sorted(answer string) string {
	out := answer[:6]
	for field := range strings.SplitSeq(answer, "|") {
		if slices.Contains([]string{"CL", "CT", "CV", "CY"}, field[:min(2, len(field))]) {
			out += " " + field
		}
	}
	return out
}

func TestABookDropSorts(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East)
	central, east, ana := lib.At(Central), lib.At(East), lib.Member("note=Zzyzx")
	marko := central.Enrol("MARKO", "Zzyzx")
	k := addKiosk(t, lib, central, &kolov1.KioskSettings{Bins: []string{"shelf=1", "video=2", "hold=3", "send=4", "desk=5"}})
	lent := func(book string) { central.Lend(ana, book).Done() }
	hosted := func(book string) {
		east.Lend("0100000", book).Done()
		lib.Settle()
		lent(book)
	}
	for _, c := range []struct {
		name, book   string
		prepare      func(string)
		status, want string
	}{
		{"lent", lib.Copy("CEN"), lent, "04", "101YUN CL1"},
		{"a film", lib.Copy("CEN", "material=video"), lent, "04", "101YUN CL2"},
		{"free", lib.Copy("CEN", "status=8"), func(string) {}, "12", "101YUN CL1"},
		{"reserved", lib.Copy("CEN"), func(b string) { lent(b); central.Reserve(marko, b).Done() }, "04", "101YUY CL3 CV01"},
		{"put aside", lib.Copy("CEN"), func(b string) { central.Reserve(marko, b).Done() }, "08", "100NUY CL3 CV01"},
		{"written off", lib.Copy("CEN"), func(b string) { lent(b); central.WriteOff(b, "5").Done() }, "12", "101YUY CL5 CV99"},
		{"held back", lib.Copy("CEN"), func(b string) {
			Must(central.Desk.Return(t.Context(), &kolov1.ReturnRequest{RequestId: "h", Copies: []string{b}, Hold: true}))
		}, "09", "100NUY CL5 CV99"},
		{"arriving", lib.Copy("CEN"), func(b string) { east.HandIn(b).Done() }, "10", "101YUN CL1"},
		{"another's", lib.Copy("EAST"), func(b string) { east.Lend(ana, b).Done() }, "04", "100NUY CL4 CT02 CV04"},
		{"hosted", lib.Copy("EAST"), hosted, "04", "101YUN CL1"},
		{"wanted at home", lib.Copy("EAST"), func(b string) { hosted(b); east.Reserve(marko, b).Done() }, "04", "101YUY CL4 CT02 CV02"},
		{"wanted at the host", lib.Copy("EAST"), func(b string) { hosted(b); central.Reserve(marko, b).Done() }, "04", "101YUY CL5 CV99"},
		{"unknown", "none", func(string) {}, "01", "100NUY CL5 CV99"},
	} {
		c.prepare(c.book)
		lib.Settle()
		info, answer := k.ask("17@AB%s|", c.book), k.giveBack(c.book)
		Equal(t, c.name, info[2:4]+" "+sorted(answer), c.status+" "+c.want)
		if all := info + answer; strings.Contains(all, "Zzyzx") || strings.Contains(all, marko) || strings.Contains(all, ana) {
			t.Errorf("%s names a member or a note: %s", c.name, all)
		}
	}
	Must(central.Kiosks.EditKiosk(t.Context(), &kolov1.EditKioskRequest{RequestId: "e", Kiosk: k.login, Settings: &kolov1.KioskSettings{NamesMembers: new(true)}}))
	book := lib.Copy("CEN")
	lent(book)
	central.Reserve(marko, book).Done()
	Contains(t, k.giveBack(book), "CL3|", "AA"+ana+"|CYMARKO|DAZzyzx|")
}

func TestAResentMessageActsOnce(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central)
	central, book, ana := lib.At(Central), lib.Copy("CEN"), lib.Member("pin=4711")
	k := addKiosk(t, lib, central, nil)
	loan := sip2test.Sealed(k.spell("11YN@_AA%s|AB%s|AD4711|", ana, book), 1)
	first := Must(k.Raw(loan))
	Equal(t, "on one connection", Must(k.Raw(loan)), first)
	Equal(t, "asked for again", Must(k.Raw("97")), first)
	lib.Only()
	lib.Heal()
	k = k.again()
	Contains(t, Must(k.Raw(loan)), "121NUY")
	Equal(t, "renewals after a restart", central.Look(book).GetRenewals(), 0)

	central.Return(book).Done()
	k = k.again()
	Equal(t, "after the copy has come back", Must(k.Raw(loan))[:3], "120")
	k.ask("9900402.00")
	Equal(t, "the same bytes in the course of a connection", Must(k.Raw(loan))[:3], "121")

	for _, message := range []string{"11NN@_AA%s|AB%s|", "15+@AA%s|AB%s|"} {
		k.ask("23000@AA%s|AD4711|", ana)
		sealed := sip2test.Sealed(k.spell(message, ana, lib.Copy("CEN")), 2)
		Equal(t, message+" in a visit, and resent", Must(k.Raw(sealed))[2:3]+Must(k.again().Raw(sealed))[2:3], "11")
		Equal(t, "another with no PIN", k.again().ask(message, ana, lib.Copy("CEN"))[2:3], "0")
	}
	for _, fee := range []string{"1", "2", "2"} {
		k.ask("37@0400   BV0.40|AA%s|AD|BKsame|CG%s|", ana, fee)
	}
	Equal(t, "one payment for two fees", central.Member(ana).GetBalance(), "-0.80")
}

func TestACancelUndoesTheKiosksLastOperation(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East)
	lib.Policy("[material.book]\nfine_per_day = \"0.10\"")
	central, east, books := lib.At(Central), lib.At(East), lib.Copies(2, "CEN")
	ana, marko := lib.Member("pin=4711"), lib.Member()
	k, other := addKiosk(t, lib, central, nil), addKiosk(t, lib, central, nil)
	undoLoan := func(k *kiosk, book string) string { return k.ask("09N@@AB%s|BIY|", book)[:3] }
	undoReturn := func(book string) string { return k.ask("11NN@_AA|AB%s|BIY|", book)[:6] }

	central.Reserve(ana, books[0]).Done()
	central.Reserve(marko, books[0]).Done()
	k.lend(ana, books[0])
	lib.Settle()
	Equal(t, "another kiosk, the wrong kind, the loan, twice", []string{undoLoan(other, books[0]), undoReturn(books[0]), undoLoan(k, books[0]), undoLoan(k, books[0])}, "[100 120NUN 101 100]")
	lib.Settle()
	Equal(t, "the queue", east.Queue(books[0]), ana+"O "+marko+"R")

	central.On("2026-04-28T10:00").Lend(ana, books[1]).Done()
	k.ask("29NN@_AA%s|AB%s|", ana, books[1])
	Equal(t, "a renewal", undoLoan(k, books[1]), "101")
	central.Reserve(marko, books[1]).Done()
	k.giveBack(books[1])
	lib.Settle()
	Equal(t, "under another card", k.ask("11NN@_AA%s|AB%s|BIY|", marko, books[1])[:3], "120")
	Equal(t, "a return", undoReturn(books[1]), "121NUY")
	lib.Everywhere(books[1], Shown{Status: "C", Member: ana})
	Equal(t, "due, queue, balance and notices", []any{east.Look(books[1]).GetDue(), east.Queue(books[1]), east.Member(ana).GetBalance(), central.Waiting()},
		[]any{"2026-05-28", marko + "R", "0.00", "[]"})
	row := Must(east.Reports.GetStatistics(t.Context(), &kolov1.GetStatisticsRequest{From: "2026-01-01"})).GetRows()[0]
	Equal(t, "loans, renewals and returns", []uint32{row.GetLoans(), row.GetRenewals(), row.GetReturns()}, "[1 0 0]")

	k.giveBack(books[1])
	lib.Skip(circ.UndoTime + time.Second)
	Equal(t, "too late", undoReturn(books[1]), "120NUN")
	Equal(t, "the fine, once", central.Member(ana).GetBalance(), "0.40")
	lib.Converged()
}

func TestWhatAKioskDidOfflineIsRecordedAtItsOwnTime(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East)
	lib.Policy("[material.book]\nfine_per_day = \"0.10\"")
	central, ana, marko := lib.At(Central), lib.Member(), lib.Member()
	k := addKiosk(t, lib, central, nil)
	lend := func(member, book string) string {
		return k.ask("11NY20260302    10000020260316    235959AA%s|AB%s|", member, book)[:3]
	}
	giveBack := func(book string) string { return k.ask("09Y@20260318    100000AB%s|", book)[:3] }

	plain, restricted, taken, easts := lib.Copy("CEN"), lib.Copy("CEN", "availability=4"), lib.Copy("CEN"), lib.Copy("EAST")
	spare := lib.Copy("CEN")
	central.On("2026-03-01T10:00").Lend(marko, taken).Done()
	for range 2 {
		Equal(t, "the loans", []string{lend(ana, plain), lend(ana, restricted), lend(ana, taken), lend(ana, easts), lend("QXCARD123", spare)}, "[121 121 120 120 120]")
		k = k.again()
	}
	Equal(t, "who has what", central.Loans(ana), []string{plain, restricted})
	Equal(t, "the kiosk's due date", central.Look(plain).GetDue(), "2026-03-16")
	Equal(t, "the exceptions", central.Reasons(), "[offline_broke_rule offline_not_recorded offline_not_recorded offline_not_recorded]")
	Contains(t, central.Listed(), "2026-03-02 10:00:00", "is on loan to "+marko)

	central.Return(restricted).Done()
	central.Yes(circ.Restricted).Lend(marko, restricted).Done()
	Equal(t, "the returns", []string{giveBack(plain), giveBack(restricted), giveBack(restricted)}, "[101 101 101]")
	lib.Everywhere(restricted, Shown{Status: "C", Member: marko})
	Equal(t, "two days late, twice", central.Member(ana).GetBalance(), "0.40")
	Equal(t, "a loan from before that return", k.ask("11NY20260303    100000_AA%s|AB%s|", marko, plain)[:3], "120")
	Equal(t, "a loan, and its cancel", lend(ana, spare)+k.ask("09Y@@AB%s|BIY|", spare)[:3], "121101")

	central.Renew(taken).Done()
	central.Reserve(ana, taken).Done()
	Equal(t, "a return from before a renewal serves the queue", sorted(k.ask("09Y@20260318    100000AB%s|", taken)), "101YUY CV01")
	Equal(t, "the history has a card", Traces(t, lib.Dir, "QXCARD123"), "[]")
	lib.Converged()
}
