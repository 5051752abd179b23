package test

import (
	"fmt"
	"testing"

	"github.com/kolo-circ/kolo/circ"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

func TestASoleBranchThatIsRestoredLosesNobodyAndHearsOfItsErasures(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, Bus)
	central, old := lib.At(Central), lib.Member()
	backup := backUp(t, central)
	gone, kept := central.Enrol("", "Prvić"), central.Enrol("", "Drugić")
	central.Erase(gone)
	central.Erase(old)
	lib.Settle()
	restore(t, lib, central, backup)
	lib.Heal()
	Equal(t, "who came after the erased one", central.Member(kept).GetFamilyName(), "Drugić")
	Eventually(t, "the undone erasures", func() bool { return len(central.Listed()) == 2 })
	Contains(t, central.Listed(), string(circ.ErasureUndone), old)
	central.Erase(old)
	lib.Converged()
}

func TestAPendingImportedLoanKeepsItsMember(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, Bus)
	central, book, member := lib.At(Central), lib.Copy("BUS"), longGone(lib)
	lib.Only(Central)
	Contains(t, central.Import(Loans, fmt.Sprintf("member,copy,lent\n%s,%s,2026-05-20", member, book)), "pending")
	Equal(t, "the dry run", whoWouldGo(t, central, &kolov1.EraseMembersRequest{}), "[] ["+member+":has_copy]")
}

func TestALateLoanToAnErasedMemberIsListed(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East)
	central, east, book, member := lib.At(Central), lib.At(East), lib.Copy("EAST"), lib.Member()
	lib.Only(East)
	east.Lend(member, book).Done()
	old := putAside(t, lib, east)
	lib.Only(Central)
	Check(t, east.Join(t.Context(), central.Token(East)))
	lib.Settle()
	Equal(t, "erased", central.Erase(member).GetErased(), []string{member})
	Check(t, old.Start())
	Eventually(t, "the exception", func() bool { return len(central.Reasons()) > 0 })
	Equal(t, "the exceptions", central.Reasons(), []circ.Reason{circ.LentToErased})
}
