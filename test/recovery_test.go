package test

import (
	"crypto/rand"
	"slices"
	"testing"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/client"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/node"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// loseTheLastImport has the bookmobile lend a new copy, and then recovers the ledger at a branch that never heard of the copy.
func loseTheLastImport(t *testing.T) (lib *Library, book, member string) {
	t.Helper()
	lib = Start(t, Central, East, Bus)
	member = lib.Member()
	lib.Only(Central, Bus)
	book = lib.Copy("BUS")
	lib.At(Bus).Lend(member, book).Done()
	lib.Only()
	wipe(t, lib.At(Central))
	Check(t, node.Recover(lib.At(East).Dir, lib.Now()))
	lib.Only(East, Bus)
	Check(t, lib.Site(Central).Join(t.Context(), lib.At(East).Token(Central)))
	lib.Settle()
	Eventually(t, "the loan to be listed", func() bool { return slices.Equal(membersListed(lib.At(East), circ.CopyUndone, book), []string{member}) })
	return lib, book, member
}

func TestTheLoanOfACopyThatARecoveryUndidIsShownAndCanBeEnded(t *testing.T) {
	t.Parallel()
	lib, book, member := loseTheLastImport(t)
	east, bus := lib.At(East), lib.At(Bus)
	Equal(t, "loans at the branch", east.Loans(member), []string{book})
	bus.Return(book).Done()
	lib.Settle()
	Equal(t, "loans after the return", east.Loans(member), "[]")
	lib.Converged()
	Equal(t, "erased", east.Erase(member).GetErased(), []string{member})
}

func TestALoanFindsItsCopyWhenThatIsImportedAgain(t *testing.T) {
	t.Parallel()
	lib, book, member := loseTheLastImport(t)
	Check(t, client.Done(lib.At(East).Import(Copies, "inventory_number,title,location\n"+book+",A title,BUS\n").GetVerdict(), nil))
	Eventually(t, "the loan to find its copy", func() bool { return lib.At(East).Look(book).GetMember() == member })
	lib.At(Bus).Return(book).Done()
	lib.Everywhere(book, free)
	lib.Converged()
}

func TestABookmobileThatKnowsMoreThanAllRestoredBranchesConverges(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, Bus)
	ours, theirs, carried, member := lib.Copy("CEN"), lib.Copy("EAST"), lib.Copy("BUS"), lib.Member()
	central, east := lib.At(Central), lib.At(East)
	centralBackup, eastBackup := backUp(t, central), backUp(t, east)
	central.Lend(member, ours).Done()
	east.Lend(member, theirs).Done()
	newcomer := east.Enrol("", "Novaković")
	lib.Copies(3, "CEN")
	lib.At(Bus).Lend(newcomer, carried).Done()
	lib.Settle()

	lib.Only()
	restore(t, lib, central, centralBackup)
	restore(t, lib, east, eastBackup)
	Check(t, node.Recover(central.Dir, lib.Now()))
	lib.Heal()
	lib.Everywhere(ours, Shown{Status: "C", Member: member})
	lib.Everywhere(theirs, Shown{Status: "C", Member: member})
	lib.Everywhere(carried, Shown{Status: "C", Member: newcomer})
	lib.Converged()
}

func TestForceKeepsWhatTheLostHostHadPutAside(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, Bus)
	book, waiting, other, central := lib.Copy("CEN"), lib.Member(), lib.Member(), lib.At(Central)
	central.Lend("0800000", book).Done()
	lib.Settle()
	lib.At(Bus).Reserve(waiting, book).Done()
	lib.Settle()
	lib.Only(Central)
	lib.Settle()
	central.Yes(circ.TakeByForce).Seize(book).Done()
	central.Lend(other, book).Refused(circ.SetAside)
	central.Lend(waiting, book).Done()

	lib.Heal()
	lib.Everywhere(book, Shown{Status: "C", Member: waiting})
	Equal(t, "the queue", central.Queue(book), "")
	Equal(t, "exceptions", central.Reasons(), "[]")
	lib.Converged()
}

func retire(t *testing.T, desk *Desk, code circ.Code) error {
	t.Helper()
	retired, err := desk.Departments.RetireDepartment(t.Context(), &kolov1.RetireDepartmentRequest{
		RequestId: rand.Text(), Code: code.String(), Successor: desk.Code.String(), Answers: []*kolov1.Answer{{Reason: "retire_department", Yes: true}},
	})
	return client.Done(retired.GetVerdict(), err)
}

func TestNothingIsPutAsideForARetiredDepartment(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, School)
	book, borrower, next, central := lib.Copy("CEN"), lib.Member(), lib.Member(), lib.At(Central)
	central.Lend(borrower, book).Done()
	central.Reserve("0900000", book).Done()
	central.Reserve(next, book).Done()
	Check(t, retire(t, central, School))
	central.Return(book).Done()
	Equal(t, "the queue", central.Queue(book), next+"W")
	central.Reserve("0900000", book).Refused(circ.UnknownDepartment)
}

func TestAWriteOffDoesNotBlockRetirement(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, Bus)
	own, hosted, member, central, bus := lib.Copy("BUS"), lib.Copy("CEN"), lib.Member(), lib.At(Central), lib.At(Bus)
	central.Lend("0800000", hosted).Done()
	lib.Settle()
	bus.Lend(member, own, hosted).Done()
	bus.WriteOff(own, "10.00").Done()
	bus.WriteOff(hosted, "10.00").Done()
	bus.Pay(member, "20.00")
	lib.Settle()

	Check(t, retire(t, central, Bus))
	lib.Only(Central)
	for _, book := range []string{own, hosted} {
		Equal(t, "home", central.Shows(book, Shown{Status: "L", Member: member}).GetHome(), "01")
	}
	central.Return(own).Done() // it turns up after all
	central.Shows(own, free)
	lib.Converged()
}
