package test

import (
	"errors"
	"fmt"
	"path/filepath"
	"testing"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/client"
	"github.com/kolo-circ/kolo/internal/sqlite"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/internal/wire"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

const (
	hour = time.Hour
	day  = 24 * hour
)

func TestANodeThatRestartsAloneWorksAndSaysHowItStands(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, West)
	lib.Policy("[alone]\nmax_loans = 1")
	books, member, east := lib.Copies(3, "EAST"), lib.Member(), lib.At(East)
	lib.Only()
	lib.Skip(3 * day)
	lib.Only(East)

	status := east.Status()
	Equal(t, "alone, leader and unsent", fmt.Sprint(status.GetAlone(), status.GetLeader() == "", status.GetUnsent()), "true true 0")
	Equal(t, "the view's age", lib.Now().Sub(status.GetPeers()[0].GetLastHeard().AsTime()).Round(hour), 3*day)
	east.Lend(member, books[0]).Done()
	east.Lend(member, books[1]).Refused(circ.LimitAlone)
	east.Renew(books[0]).Done()
	newcomer := east.Enrol("", "Novaković")
	east.Lend(newcomer, books[1]).Done()
	east.Lend("0300000", books[2]).Pending()
	east.Lend(east.Enrol("", "Kasnić"), books[2]).Refused(circ.Moving)
	status = east.Status()
	Equal(t, "pending and unsent", fmt.Sprint(status.GetPending(), status.GetUnsent()), "1 9")
	Contains(t, status.GetPendingItems(), books[2], "its loan to 03")
	_, err := east.Node.Sync(t.Context(), &kolov1.SyncRequest{TimeoutMs: 300})
	Contains(t, err, "not in sync")

	lib.Only()
	lib.Heal()
	lib.Everywhere(books[2], Shown{Status: "D", Host: "03"})
	Equal(t, "loans", lib.At(West).Loans(newcomer), books[1:2])
	Equal(t, "pending and unsent", fmt.Sprint(east.Status().GetPending(), east.Status().GetUnsent()), "0 0")
	lib.Converged()
}

func TestAnyBranchRelaysAJournal(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, West)
	book, member, east := lib.Copy("WEST"), lib.Member(), lib.At(East)
	lib.Network.Between(East, West, Weather{Down: true})
	Eventually(t, "the link to fall", func() bool { return east.Status().GetPeers()[1].GetRelayed() })
	lib.At(West).Lend(member, book).Done()
	Eventually(t, "the loan to arrive by itself", func() bool { return east.Look(book).GetStatus() == "C" })
	east.HandIn(book).Done()
	lib.Everywhere(book, Shown{Status: "B", HeldAt: "02"})
}

func TestASilentLinkIsGivenUpAndDialledAgain(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East)
	book, member, east := lib.Copy("EAST"), lib.Member(), lib.At(East)
	lib.Network.Set(Route{From: Central, To: East}, Weather{Stalled: true})
	east.Lend(member, book).Done()
	Eventually(t, "East to notice", func() bool { return east.Status().GetAlone() })
	lib.Network.Clear()
	east.Return(book).Done()
	Eventually(t, "the return to arrive by itself", func() bool { return lib.At(Central).Look(book).GetReturned() != "" })
}

func TestALateRefusalIsAnExceptionThatStaffClear(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, West, School)
	book, central, west := lib.Copy("SCHOOL"), lib.At(Central), lib.At(West)
	lib.Only()
	lib.Only(East)
	lib.At(East).Borrow(book).Pending()
	lib.Only()
	lib.Only(Central, West)
	lib.Settle()
	central.Borrow(book).Done()
	lib.Heal()
	lib.Everywhere(book, Shown{Status: "D", Host: "01"})

	Equal(t, "exceptions", west.Reasons(), "[refused_late]")
	Contains(t, west.Listed()[0].GetMessage(), "was then refused", book)
	cleared, err := west.Exceptions.ClearExceptions(t.Context(), &kolov1.ClearExceptionsRequest{RequestId: "c", Ids: []string{central.Listed()[0].GetId()}})
	Check(t, client.Done(cleared.GetVerdict(), err))
	lib.Converged()
	Equal(t, "exceptions once cleared", central.Reasons(), "[]")
}

func TestTwoDesksOverstepTogether(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, School)
	lib.Policy("duplicate_title_check = true")
	here, there, theirs := lib.Copy("CEN", "title_id=T"), lib.Copy("EAST", "title_id=T"), lib.Copy("SCHOOL")
	member, central, east := lib.Member("max_loans=1"), lib.At(Central), lib.At(East)
	lib.Only(East)
	east.Lend(member, there).Done()
	east.Borrow(theirs).Pending()
	lib.Only(Central)
	Check(t, lib.Sync(t.Context()))
	central.Lend(member, here).Done()
	central.Borrow(theirs).Done()
	lib.Heal()
	Equal(t, "the loans stand", east.Loans(member), []string{here, there})
	lib.Everywhere(theirs, Shown{Status: "D", Host: "01"})
	Equal(t, "exceptions", east.Reasons(), "[limit_overstepped refused_late title_lent_twice]")
	lib.Converged()
}

func TestAHandInFreesThePlaceUnderALimitAtOnce(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East)
	first, second, member, east := lib.Copy("CEN"), lib.Copy("EAST"), lib.Member("max_loans=1"), lib.At(East)
	lib.At(Central).Lend(member, first).Done()
	lib.Settle()
	lib.Only(East)
	east.HandIn(first).Pending()
	east.Lend(member, second).Done()
	lib.Heal()
	Equal(t, "exceptions", east.Reasons(), "[]")
}

func TestAHandInReachesAKeeperThatTheBranchDidNotKnow(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, School)
	book, member := lib.Copy("SCHOOL"), lib.Member()
	lib.Only(Central)
	lib.Settle()
	lib.At(Central).Borrow(book).Done()
	lib.At(Central).Lend(member, book).Done()
	lib.Only(East)
	lib.At(East).HandIn(book)
	Eventually(t, "East to act for the school", func() bool { return lib.At(East).Status().GetPending() == 2 })
	lib.Heal()
	lib.Everywhere(book, Shown{Status: "B", Host: "01", HeldAt: "02"})
}

func TestLateNewsInEveryOrder(t *testing.T) {
	t.Parallel()
	for _, order := range [][]circ.Code{{East, West}, {West, East}} {
		t.Run(order[0].String()+" first", func(t *testing.T) {
			t.Parallel()
			lib := Start(t, Central, East, West)
			books, first, second, central := lib.Copies(3, "CEN"), lib.Member(), lib.Member(), lib.At(Central)
			wandering, home, relent := books[0], books[1], books[2]
			lib.Only(Central)
			central.On("2026-03-02T10:00").Lend(first, books...).Done()
			central.On("2026-03-20T10:00").Return(home, relent).Done()
			central.On("2026-03-21T10:00").Lend(second, relent).Done()
			lib.Only(East)
			lib.At(East).On("2026-03-10T10:00").HandIn(books...).Pending()
			lib.At(East).Shows(home, Shown{Status: "B", HeldAt: "02"})
			lib.Only(West)
			lib.At(West).On("2026-03-12T10:00").HandIn(books...).Pending()
			for _, branch := range order {
				lib.Only(Central, branch)
				lib.Settle()
			}
			lib.Heal()
			lib.Everywhere(wandering, Shown{Status: "B", HeldAt: "03"})
			lib.Everywhere(home, free)
			lib.Everywhere(relent, Shown{Status: "C", Member: second})
			Equal(t, "returned", []string{central.Look(wandering).GetReturned(), central.Look(home).GetReturned()}, "[2026-03-10 2026-03-10]")
			lib.Converged()
		})
	}
}

func TestLateNewsReachesAKeeperThatHasGivenTheCopyUp(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, West)
	book, member, central := lib.Copy("CEN"), lib.Member(), lib.At(Central)
	lib.Only(West)
	lib.At(West).On("2026-03-10T10:00").HandIn(book).Pending()
	lib.Only(Central, East)
	lib.Settle()
	central.On("2026-03-02T10:00").Lend(member, book).Done()
	central.On("2026-03-20T10:00").Return(book).Done()
	central.Lend("0200000", book).Done()
	lib.Heal()
	lib.Everywhere(book, Shown{Status: "D", Host: "02"})
	Equal(t, "returned", central.Look(book).GetReturned(), "2026-03-10")
}

func TestAWrongClockDoesNotEndANewerLoan(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East)
	book, first, second, central := lib.Copy("CEN"), lib.Member(), lib.Member(), lib.At(Central)
	central.Lend(first, book).Done()
	lib.Settle()
	lib.SetClockError(East, 5*hour)
	lib.Only(East)
	lib.Skip(hour)
	lib.At(East).HandIn(book).Pending()
	lib.Only(Central)
	lib.Skip(hour)
	central.Return(book).Done()
	central.Lend(second, book).Done()
	lib.Skip(day)
	lib.Heal()
	lib.Everywhere(book, Shown{Status: "C", Member: second})
	Equal(t, "exceptions", central.Reasons(), "[doubtful_return]")
	Contains(t, central.Status().GetProblems(), "differ by 5h")
}

func TestTheStatusShowsEveryDepartmentAndAPeerThatIsNotAdvancing(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, Bus)
	central, east := lib.At(Central), lib.At(East)
	book, member := lib.Copy("CEN"), lib.Member()
	added, err := central.Departments.AddDepartment(t.Context(), &kolov1.AddDepartmentRequest{RequestId: "a", Code: "03", Name: "West", Kind: "branch", Locations: []string{"WEST"}})
	Check(t, client.Done(added.GetVerdict(), err))
	revoke(t, central, Bus)
	absent := wire.Map(central.Status().GetAbsent(), func(d *kolov1.AbsentDepartment) string { return fmt.Sprint(d.GetDepartment(), " ", d.GetRevoked()) })
	Equal(t, "absent", absent, "[03 false 08 true]")
	flowIs := func(want federation.Flow) func() bool {
		return func() bool { return central.Status().GetPeers()[0].GetFlow() == string(want) }
	}
	Eventually(t, "East to be in step", flowIs(federation.InStep))

	// East's link stays up, but it can store no loan.
	Check(t, east.Stop())
	file := Must(sqlite.Scratch(filepath.Join(east.Dir, "records.db")))
	Check(t, errors.Join(file.Exec("CREATE TRIGGER no_loans BEFORE INSERT ON loans BEGIN SELECT raise(ABORT, 'no'); END"), file.Close(), east.Start()))
	central.Lend(member, book).Done()
	Eventually(t, "East to be shown as stuck", flowIs(federation.NotAdvancing))
	Contains(t, problems(central), "Department 02 lacks some of this node's records")
}
