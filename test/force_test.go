package test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/kolo-circ/kolo/circ"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/node"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

func TestForceListsOnlyWhatItDidNotKnow(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, Bus)
	known, unknown, member := lib.Copy("BUS"), lib.Copy("BUS"), lib.Member()
	central, east, bus := lib.At(Central).Yes(circ.TakeByForce), lib.At(East).Yes(circ.TakeByForce), lib.At(Bus)
	bus.Lend(member, known).Done()
	lib.Settle()
	lib.Only(Bus)
	bus.Lend(member, unknown).Done()

	// A return while the force is still pending must count too.
	lib.Only(East)
	east.Seize(known, unknown).Pending()
	east.Return(known).Pending()
	lib.Only(Central, East)
	lib.Everywhere(known, Shown{Status: "D", Host: "02"})
	lib.Only(Central)
	lib.Settle()
	central.Seize(unknown).Done()
	lib.Heal()
	lib.Everywhere(unknown, Shown{Status: "C", Host: "01", Member: member})
	wipe(t, east)
	Check(t, east.Join(t.Context(), central.Token(East)))
	lib.Converged()
	Equal(t, "exceptions", central.Reasons(), "[lent_after_force]")
	Equal(t, "its copy", central.Listed()[0].GetCopy(), unknown)
}

func TestAReplacedNodesLateMoveDoesNotTakeALentCopy(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East)
	books, member, central, east := lib.Copies(2, "EAST"), lib.Member(), lib.At(Central), lib.At(East)
	lib.Only(East)
	east.Lend("0100000", books[0]).Pending()
	east.Lend(member, books[1]).Done()
	old := putAside(t, lib, east)
	lib.Only(Central)
	Check(t, east.Join(t.Context(), central.Token(East)))
	lib.Settle()
	east.Lend(member, books[0]).Done()
	east.Lend("0100000", books[1]).Done()

	Check(t, old.Start())
	Eventually(t, "both cases to be listed", func() bool { return slices.Equal(central.Reasons(), []string{"lent_after_force", "refused_late"}) })
	Check(t, old.Stop())
	lib.Everywhere(books[0], Shown{Status: "C", Member: member})
	east.HandIn(books[1]).Done()
	Equal(t, "loans", east.Loans(member), books[:1])
}

func TestWhatARecoveryUndoesIsListed(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, Bus)
	books, first, second := lib.Copies(3, "CEN"), lib.Member(), lib.Member()
	central, east, bus := lib.At(Central), lib.At(East), lib.At(Bus)
	lib.Only(Central, Bus)
	lib.Settle()
	central.Lend("0800000", books...).Done()
	lib.Settle()
	lib.Only(Bus)
	bus.Lend(first, books[0], books[1]).Done()
	lib.Only()
	wipe(t, central)

	Check(t, node.Recover(east.Dir, lib.Now()))
	lib.Only(East)
	Check(t, central.Join(t.Context(), east.Token(Central)))
	lib.Settle()
	central.Lend(second, books[0]).Done()
	lib.Heal()
	Contains(t, east.Reasons(), "lent_after_force", "lent_twice")
	verified, err := central.Node.Verify(t.Context(), &kolov1.VerifyRequest{})
	Contains(t, fmt.Sprint(verified.GetBreaches(), err), books[0])
	central.Return(books[0], books[1]).Done()
	Equal(t, "loans", append(central.Loans(first), central.Loans(second)...), "[]")
	lib.Everywhere(books[0], free)
	lib.Everywhere(books[2], free)
}

func TestOneBackupOfASoleBranchIsRestoredTwice(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, Bus)
	books, member, central := lib.Copies(2, "CEN"), lib.Member(), lib.At(Central)
	backup := backUp(t, central)
	for i, book := range books {
		lib.Skip(hour)
		restore(t, lib, central, backup)
		lib.Heal()
		central.Lend(member, book).Done()
		lib.Settle()
		Equal(t, "loans", lib.At(Bus).Loans(member), books[:i+1])
	}
}

func TestTheSoleVoterIsReplacedWhileItRuns(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East)
	book, central, east := lib.Copy("CEN"), lib.At(Central), lib.At(East)
	token := central.Token(Central)
	Equal(t, "voters", central.Status().GetVoters(), "[02]")
	wipe(t, central)
	Check(t, central.Join(t.Context(), token))
	lib.Settle()
	central.Lend("0200000", book).Done()

	revoke(t, central, East)
	Check(t, east.Stop())
	lib.Converged()
	Equal(t, "voters", central.Status().GetVoters(), "[01]")
}

func TestAScanOfACopyThatSeemsHeldHereIsStillNews(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East)
	book, member, central, east := lib.Copy("CEN"), lib.Member(), lib.At(Central), lib.At(East)
	east.HandIn(book).Done()
	lib.Only(Central)
	lib.Settle()
	central.Return(book).Done()
	central.Lend(member, book).Done()
	lib.Only(East)
	east.Return(book).Pending()
	lib.Heal()
	lib.Everywhere(book, Shown{Status: "B", HeldAt: "02"})
}

func TestAHandInBuiltOnMovesThatLostIsAnswered(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, School)
	book, east := lib.Copy("SCHOOL"), lib.At(East)
	lib.Only(Central)
	lib.Settle()
	lib.At(Central).Borrow(book).Done()
	lib.Only(East)
	east.Borrow(book).Pending()
	east.Yes(circ.GiveBack).GiveBack(book).Pending()
	east.HandIn(book).Pending()
	lib.Heal()
	lib.Everywhere(book, Shown{Status: "B", Host: "01", HeldAt: "02"})
}

func TestAReturnIsAnsweredThoughTheForceBeforeItIsRefused(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, School)
	central, east, book, member := lib.At(Central), lib.At(East), lib.Copy("CEN"), lib.Member()
	lib.Only(Central)
	central.Lend("0900000", book).Done()
	central.Return(book).Done()
	central.Lend(member, book).Done()
	lib.Only(East)
	east.Yes(circ.TakeByForce).Seize(book).Pending()
	east.HandIn(book).Pending()
	lib.Heal()
	lib.Everywhere(book, Shown{Status: "B", HeldAt: "02"})
	lib.Converged()
}
