package test

import (
	"fmt"
	"testing"

	"github.com/kolo-circ/kolo/circ"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/internal/wire"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

func TestReservationsWorkAcrossDepartments(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, West, School)
	central, east, west := lib.At(Central), lib.At(East), lib.At(West)
	book, ana, marko := lib.Copy("CEN"), lib.Member(), lib.Member()

	central.Lend("0200000", book).Done()
	central.Reserve(ana, book).Done()
	lib.Settle()
	west.Reserve(marko, book).Asks(circ.ReservedAtHome)
	ordered := west.WithID("once").Yes(circ.ReservedAtHome)
	Equal(t, "where it is picked up", ordered.Reserve(marko, book).Done().GetItems()[0].GetReservations()[0].GetDepartment(), "02")
	ordered.Reserve(marko, book).Done()
	Equal(t, "both queues", east.Queue(book), marko+"O "+ana+"R")
	lib.Settle()
	Equal(t, "the member's", central.Member(marko).GetReservations()[0].GetCopy(), book)
	Contains(t, central.Return(book).Refused(circ.RecordedAtHost), marko)

	central.Cancel(marko, book).Done()
	Equal(t, "the home's queue is served", central.Return(book).Done().Warnings(), "[put_aside]")
	lib.Everywhere(book, Shown{Status: "W"})

	// The home's queue is served also when nobody is waiting for the answer.
	for _, host := range []string{"0200000", "0900000"} {
		other := lib.Copy("CEN")
		central.Lend(host, other).Done()
		central.Reserve(ana, other).Done()
		lib.Only(Central)
		central.Return(other).Pending()
		central.Lend(marko, other).Refused(map[string]circ.Reason{"0200000": circ.LentToDepartment, "0900000": circ.Moving}[host])
		lib.Heal()
		Equal(t, "the queue", central.Queue(other), ana+"W")
	}

	lib.Only(East)
	east.Reserve(marko, book).Refused(circ.KeeperUnreachable)
	east.Cancel(ana, book).Pending()
	lib.Heal()
	lib.Everywhere(book, Shown{Status: "free"})
	lib.Converged()
}

func TestAReservationThatTheHomeHasNotHeardOfSendsTheCopyBackToItsHost(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East)
	book, member := lib.Copy("CEN"), lib.Member()
	lib.At(Central).Lend("0200000", book).Done()
	lib.Settle()
	lib.Only(East)
	lib.At(East).Reserve(member, book).Done()
	lib.Only(Central)
	lib.At(Central).Return(book).Pending()
	lib.Heal()
	lib.Everywhere(book, Shown{Status: "B", Host: "02", HeldAt: "01"})
	Contains(t, lib.At(Central).Queue(book), member)
	Equal(t, "exceptions", lib.At(Central).Reasons(), "[]")
}

func TestACancelIsAnsweredThoughItsAskersMovesAreLost(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, Bus, School)
	east, bus := lib.At(East), lib.At(Bus)
	book, member := lib.Copy("SCHOOL"), lib.Member()
	lib.Only(Bus)
	bus.Borrow(book).Pending()
	bus.Yes(circ.GiveBack).GiveBack(book).Pending()
	bus.Borrow(book).Pending()
	lib.Only(East)
	east.Borrow(book).Pending()
	east.Reserve(member, book).Done()

	lib.Only(East, Bus)
	Eventually(t, "the bookmobile to see the reservation", func() bool { return bus.Queue(book) != "" })
	bus.Cancel(member, book).Done()
	lib.Only(Central, East)
	lib.Settle()
	lib.Heal()
	lib.Everywhere(book, Shown{Status: "D", Host: "02"})
	Equal(t, "the queue", east.Queue(book), "")
}

func TestThePullListAndTheDailyExpiry(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central)
	central, books, ana, marko := lib.At(Central), lib.Copies(3, "CEN"), lib.Member(), lib.Member()
	shown := func(list *kolov1.PullList) string {
		return fmt.Sprint(wire.Map(list.GetFetch(), (*kolov1.Reservation).GetCopy), wire.Map(list.GetPutBack(), (*kolov1.Reservation).GetCopy))
	}
	pull := func(id string) *kolov1.PullList {
		return Must(central.Reservations.MakePullList(t.Context(), &kolov1.MakePullListRequest{RequestId: id})).GetList()
	}
	again := func(id string) string {
		return shown(Must(central.Reservations.GetPullList(t.Context(), &kolov1.GetPullListRequest{Id: id})).GetList())
	}
	for _, book := range books {
		central.Reserve(ana, book).Done()
	}
	central.Reserve(marko, books[0]).Done()
	central.Lend(ana, books[2]).Done()
	first := pull("1")
	Equal(t, "what is ordered and still here", shown(first), fmt.Sprint(books[:2], []string{}))
	Equal(t, "a repeat", shown(pull("1")), shown(first))
	Equal(t, "nothing new", shown(pull("2")), "[] []")
	Equal(t, "the reprint", again(""), shown(first))

	lib.Only()
	lib.Skip(10 * day)
	lib.Heal()
	Equal(t, "passed on, with a date from today", central.Look(books[0]).GetReservations()[0].GetPickupBy(), "2026-06-15")
	Equal(t, "after ten days off", shown(pull("3")), fmt.Sprint(books[:1], books[1:2]))
	Equal(t, "an earlier list", again(first.GetId()), shown(first))
	Equal(t, "who moved up is told", central.Waiting(), "[ready:print]")

	central.On("2026-06-01T10:00").Reserve(ana, lib.Copy("CEN")).Done()
	lib.Only()
	lib.Heal()
	Equal(t, "a second run on one day", Must(central.Notices.RunDailyJobs(t.Context(), &kolov1.RunDailyJobsRequest{})).GetRan(), false)
	Equal(t, "so it stands", len(central.Member(ana).GetReservations()), 1)
	lib.Skip(day)
	Eventually(t, "the next day's run", func() bool { return len(central.Member(ana).GetReservations()) == 0 })
}
