package test

import (
	"testing"

	"github.com/kolo-circ/kolo/circ"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
)

// lendOnTour has the bookmobile lend one of Central's copies while the two are apart.
func lendOnTour(t *testing.T) (lib *Library, book, borrower string) {
	t.Helper()
	lib = Start(t, Central, Bus)
	lib.Policy("[material.book]\nfine_per_day = \"0.10\"")
	book, borrower = lib.Copy("CEN"), lib.Member()
	lib.At(Central).Lend("0800000", book).Done()
	lib.Settle()
	lib.Network.Between(Central, Bus, Weather{Down: true})
	Eventually(t, "the link to break", func() bool { return !lib.At(Central).Status().GetPeers()[0].GetReachable() })
	lib.At(Bus).Lend(borrower, book).Done()
	lib.Skip(day)
	return lib, book, borrower
}

func TestAScanAtHomeEndsALoanThatTheHomeHadNotHeardOf(t *testing.T) {
	t.Parallel()
	lib, book, borrower := lendOnTour(t)
	central := lib.At(Central)
	scanned := central.Return(book).Pending()
	Equal(t, "where the clerk is to put it", scanned.GetItems()[0].GetSort(), "desk")
	Equal(t, "warnings", scanned.Warnings(), []circ.Reason{circ.AwaitsHost})
	central.Lend(borrower, book).Refused(circ.LentToDepartment)

	lib.Skip(60 * day)
	lib.Heal()
	lib.Everywhere(book, free)
	Equal(t, "the account", central.Statement(borrower), "")
	Equal(t, "exceptions", central.Reasons(), "[]")
	lib.Converged()
}

func TestACopyScannedAtHomeGoesBackToAHostThatHasAQueueForIt(t *testing.T) {
	t.Parallel()
	lib, book, borrower := lendOnTour(t)
	central, bus := lib.At(Central), lib.At(Bus)
	bus.Reserve(bus.Enrol("", "Čekalović"), book).Done()
	central.Return(book).Pending()

	lib.Heal()
	lib.Everywhere(book, Shown{Status: "B", Host: "08", HeldAt: "01"})
	Equal(t, "loans", central.Loans(borrower), "[]")
	bus.Yes(circ.GiveToQueue).Return(book).Done()
	Equal(t, "the status", bus.Look(book).GetStatus(), "W")
	lib.Converged()
}

func TestASecondScanAtHomeEndsALoanThatTheHostMadeAfterTheFirst(t *testing.T) {
	t.Parallel()
	lib, book, borrower := lendOnTour(t)
	central, bus := lib.At(Central), lib.At(Bus)
	central.Return(book).Pending()
	lib.Skip(day) // the copy is put back on the bookmobile by mistake
	bus.Return(book).Done()
	bus.Lend(borrower, book).Done()
	lib.Skip(day)
	central.Return(book).Pending()

	lib.Heal()
	lib.Everywhere(book, free)
	lib.Converged()
}
