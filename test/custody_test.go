package test

import (
	"crypto/rand"
	"sync"
	"testing"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/client"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

func TestACopyGoesToAHostAndComesHome(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, West)
	book, member, west, east := lib.Copy("WEST"), lib.Member(), lib.At(West), lib.At(East)

	Equal(t, "due", west.Lend("0200000", book).Done().GetItems()[0].GetDue(), "2026-09-02")
	lib.Everywhere(book, Shown{Status: "D", Host: "02"})
	Equal(t, "the host's account", lib.At(Central).Loans("0200000"), []string{book})
	west.Lend(member, book).Refused(circ.LentToDepartment)
	east.Lend("0100000", book).Refused(circ.HostCannotLendOn)
	east.Lend(member, book).Done()
	lib.Everywhere(book, Shown{Status: "C", Host: "02", Member: member})
	east.Return(book).Done()
	lib.Everywhere(book, Shown{Status: "D", Host: "02"})

	west.Return(book).Done()
	west.Lend(member, book).Done()
	lib.Everywhere(book, Shown{Status: "C", Member: member})
	lib.Converged()
}

func TestACopyReturnedElsewhereTravelsAsB(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, West)
	book, member := lib.Copy("CEN"), lib.Member()
	central, east, west := lib.At(Central), lib.At(East), lib.At(West)
	central.Lend(member, book).Done()
	lib.Settle()

	east.Return(book).Asks(circ.ReturnElsewhere)
	held := east.HandIn(book).Done().GetItems()[0]
	Equal(t, "from, to and until", []string{held.GetReturnedBy(), held.GetGoesTo(), held.GetHeldUntil()}, []string{member, "01", "2026-06-09"})
	lib.Everywhere(book, Shown{Status: "B", HeldAt: "02"})
	Equal(t, "loans", west.Loans(member), "[]")
	east.Lend(member, book).Refused(circ.InTransit)
	central.Lend(member, book).Refused(circ.InTransit)

	west.HandIn(book).Done()
	lib.Everywhere(book, Shown{Status: "B", HeldAt: "03"})
	central.Return(book).Done()
	lib.Everywhere(book, free)
}

func TestAHostedCopyReturnedElsewhere(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, West)
	books, member := lib.Copies(2, "CEN"), lib.Member()
	central, east := lib.At(Central), lib.At(East)
	central.Lend("0200000", books...).Done()
	lib.Settle()
	east.Lend(member, books...).Done()
	lib.Settle()

	lib.At(West).HandIn(books[0]).Done()
	lib.Everywhere(books[0], Shown{Status: "B", Host: "02", HeldAt: "03"})
	east.Return(books[0]).Done()
	lib.Everywhere(books[0], Shown{Status: "D", Host: "02"})

	central.HandIn(books[1]).Done()
	lib.Everywhere(books[1], Shown{Status: "B", Host: "02", HeldAt: "01"})
	central.Return(books[1]).Done()
	lib.Everywhere(books[1], free)
}

func TestOthersActForAManualDepartment(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, School)
	theirs, ours, member := lib.Copy("SCHOOL"), lib.Copy("CEN"), lib.Member()
	central, east := lib.At(Central), lib.At(East)

	east.Borrow(ours).Refused(circ.WrongHome)
	east.Borrow(theirs).Done()
	east.Lend(member, theirs).Done()
	east.Yes(circ.GiveBack).GiveBack(theirs).Refused(circ.RecordedAtHost)
	east.Return(theirs).Done()
	east.GiveBack(theirs).Asks(circ.GiveBack)
	east.Yes(circ.GiveBack).GiveBack(theirs).Done()
	lib.Everywhere(theirs, free)

	east.HandIn(theirs).Done()
	lib.Everywhere(theirs, Shown{Status: "B", HeldAt: "02"})
	east.Yes(circ.GiveBack).GiveBack(theirs).Done()
	lib.Everywhere(theirs, free)

	central.Lend("0900000", ours).Done()
	lib.Everywhere(ours, Shown{Status: "D", Host: "09"})
	central.Return(ours).Done()
	lib.Everywhere(ours, free)
}

func TestOneBranchWinsAManualDepartmentsCopy(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, West, School)
	for _, book := range lib.Copies(5, "SCHOOL") {
		var desks sync.WaitGroup
		winners := make(chan circ.Code, 3)
		for _, code := range []circ.Code{Central, East, West} {
			desk := lib.At(code)
			desks.Go(func() {
				if desk.Borrow(book).GetVerdict().GetOutcome() == kolov1.Outcome_OUTCOME_DONE {
					winners <- code
				}
			})
		}
		desks.Wait()
		Equal(t, "winners", len(winners), 1)
		lib.Everywhere(book, Shown{Status: "D", Host: (<-winners).String()})
	}
	Equal(t, "exceptions", lib.At(Central).Reasons(), "[]")
}

func TestANewLocationIsAMoveThatWaitsForTheCopy(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, School)
	onShelf, onLoan, manual, member := lib.Copy("CEN"), lib.Copy("CEN"), lib.Copy("SCHOOL"), lib.Member()
	central, east := lib.At(Central), lib.At(East)
	homes := func() []string {
		lib.Settle()
		return []string{east.Look(onShelf).GetHome(), east.Look(onLoan).GetHome(), east.Look(manual).GetHome()}
	}
	central.Lend(member, onLoan).Done()
	east.Import(Copies, "inventory_number,title,location,redirected_to\n"+onShelf+",T,EAST,\n"+onLoan+",T,CEN,EAST\n"+manual+",T,EAST,\n")
	Equal(t, "homes", homes(), "[02 01 02]")
	lib.Everywhere(onLoan, Shown{Status: "C", Member: member})
	Equal(t, "goes to", central.Return(onLoan).GetItems()[0].GetGoesTo(), "02")
	Equal(t, "homes after the return", homes(), "[02 02 02]")

	edited, err := central.Departments.EditDepartment(t.Context(), &kolov1.EditDepartmentRequest{RequestId: rand.Text(), Code: "01", AddLocations: []string{"east"}})
	Check(t, client.Done(edited.GetVerdict(), err))
	Equal(t, "homes after the location moved", homes(), "[01 01 01]")
	lib.Converged()
}

func TestANewDepartmentTakesItsLocationFromTheWildcard(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central)
	_, err := lib.At(Central).Departments.EditDepartment(t.Context(), &kolov1.EditDepartmentRequest{RequestId: "*", Code: "01", AddLocations: []string{"*"}})
	Check(t, err)
	book := lib.Copy("EAST")
	Equal(t, "home", lib.At(Central).Look(book).GetHome(), "01")
	Check(t, lib.Add(t.Context(), Department(East)))
	lib.Settle()
	lib.At(East).Lend(lib.Member(), book).Done()
	Contains(t, lib.Add(t.Context(), circ.Department{Code: 4, Name: "N", Kind: circ.Manual, Locations: []string{"*"}}), "belongs to department 01")
	Contains(t, lib.Add(t.Context(), Department(East)), "already")
}
