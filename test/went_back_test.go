package test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/kolo-circ/kolo/circ"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/node"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// copyFolder copies a node's folder, as a virtual machine's snapshot would, and starts the node again.
func copyFolder(t *testing.T, lib *Library, desk *Desk) (past string) {
	t.Helper()
	past = filepath.Join(t.TempDir(), "past")
	Check(t, errors.Join(desk.Stop(), os.CopyFS(past, os.DirFS(desk.Dir)), desk.Start()))
	lib.Settle()
	return past
}

// putBack replaces a node's folder with an earlier copy, and leaves the node stopped.
func putBack(t *testing.T, desk *Desk, past string) {
	t.Helper()
	wipe(t, desk)
	Check(t, os.CopyFS(desk.Dir, os.DirFS(past)))
}

func problems(desk *Desk) string {
	var said []string
	for _, problem := range desk.Status().GetProblems() {
		said = append(said, problem.GetMessage())
	}
	return strings.Join(said, "\n")
}

func awaitProblem(t *testing.T, desk *Desk, words string) {
	t.Helper()
	Eventually(t, fmt.Sprintf("%s to say %q", desk.Code, words), func() bool { return strings.Contains(problems(desk), words) })
}

// awaitHandOver waits until a node that went back has stopped, and its peers have all that it wrote.
func awaitHandOver(t *testing.T, desk *Desk) {
	t.Helper()
	Eventually(t, "the node to stop its desk", isBarred(desk))
	Eventually(t, "the node to hand over its records", func() bool { return desk.Status().GetUnsent() == 0 })
}

func rebuild(t *testing.T, lib *Library, desk, sponsor *Desk) {
	t.Helper()
	wipe(t, desk)
	Check(t, desk.Join(t.Context(), sponsor.Token(desk.Code)))
	lib.Settle()
}

// membersListed gives the members whom a reason's exceptions name for a copy.
func membersListed(desk *Desk, reason circ.Reason, book string) (members []string) {
	for _, listed := range desk.Listed() {
		if listed.GetReason() == string(reason) && listed.GetCopy() == book {
			members = append(members, listed.GetMember())
		}
	}
	slices.Sort(members)
	return members
}

func TestAFolderThatWentBackStopsAndBothHistoriesAreKept(t *testing.T) {
	t.Parallel()
	for name, lentAfter := range map[string]int{"shorter": 1, "as long": 2, "longer": 4} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			lib := Start(t, Central, East)
			books, first, second := lib.Copies(6, "EAST"), lib.Member(), lib.Member()
			central, east := lib.At(Central), lib.At(East)
			past := copyFolder(t, lib, east)
			east.Lend(first, books[0]).Done()
			east.Lend(first, books[5]).Done()
			east.Enrol("before", "Prijević")
			lib.Settle()

			putBack(t, east, past)
			lib.Only(East)
			for _, book := range books[:lentAfter] {
				east.Lend(second, book).Done()
			}
			east.Enrol("after", "Poslijević")
			lib.Only(Central, East)
			awaitHandOver(t, east)
			east.Lend(second, books[4]).Refused(circ.NodeBarred)
			awaitProblem(t, central, "kolo department token 02")
			awaitProblem(t, east, "kolo department token 02")
			for _, desk := range []*Desk{central, east} {
				if _, err := desk.Node.Sync(t.Context(), &kolov1.SyncRequest{}); err == nil {
					t.Fatalf("sync passed at %s", desk.Code)
				}
				Contains(t, Must(desk.Node.Verify(t.Context(), &kolov1.VerifyRequest{})).GetBreaches(), "went back in time")
			}

			rebuild(t, lib, east, central)
			for _, desk := range []*Desk{central, east} {
				Equal(t, "the first history's loans", desk.Loans(first), []string{books[0], books[5]})
				Equal(t, "the second history's loans", desk.Loans(second), books[:lentAfter])
				Equal(t, "the members", desk.Member("before").GetFamilyName()+desk.Member("after").GetFamilyName(), "PrijevićPoslijević")
				Equal(t, "listed", membersListed(desk, circ.LentTwice, books[0]), []string{first, second})
				Equal(t, "problems", problems(desk), "")
			}
			Equal(t, "warnings", east.Return(books[:lentAfter]...).Done().Warnings(), []circ.Reason{circ.OtherLoanEnded, circ.OtherLoanEnded})
			Equal(t, "loans left", append(east.Loans(first), east.Loans(second)...), books[5:])
			lib.Converged()
		})
	}
}

func TestABranchThatHeardOnlyTheSecondHistoryComesToHaveBoth(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, West)
	books, first, second := lib.Copies(3, "EAST"), lib.Member(), lib.Member()
	central, east, west := lib.At(Central), lib.At(East), lib.At(West)
	past := copyFolder(t, lib, east)
	lib.Only(Central, East)
	east.Lend(first, books[0]).Done()
	lib.Settle()

	lib.Only()
	putBack(t, east, past)
	lib.Only(East, West)
	east.Lend(second, books[1], books[2]).Done()
	Eventually(t, "West to hear of it", func() bool { return len(west.Loans(second)) == 2 })
	lib.Only(Central, East, West)
	awaitHandOver(t, east)
	awaitProblem(t, west, "went back in time")

	rebuild(t, lib, east, central)
	lib.Everywhere(books[0], Shown{Status: "C", Member: first})
	lib.Everywhere(books[2], Shown{Status: "C", Member: second})
	lib.Converged()
}

func TestASoleVoterThatWentBackDoesNotSplitTheLedger(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, School)
	book, first, second := lib.Copy("SCHOOL"), lib.Member(), lib.Member()
	central, east := lib.At(Central), lib.At(East)
	past := copyFolder(t, lib, central)
	east.Borrow(book).Done()
	east.Lend(first, book).Done()
	lib.Settle()

	lib.Only()
	putBack(t, central, past)
	lib.Only(Central)
	central.Borrow(book).Done()
	central.Lend(second, book).Done()
	lib.Only(Central, East)
	awaitHandOver(t, central)
	awaitProblem(t, central, "stop the node of department 02, which is sound, run `kolo recover`")
	awaitProblem(t, east, "start it again. Then rebuild department 01")

	Check(t, errors.Join(east.Stop(), node.Recover(east.Dir, lib.Now()), east.Start()))
	rebuild(t, lib, central, east)
	Equal(t, "listed", membersListed(central, circ.LentTwice, book), []string{first, second})
	east.Return(book).Done()
	lib.Everywhere(book, Shown{Status: "D", Host: "02"})
	lib.Converged()
}

func TestATwinOnAnotherAddressChangesNothingForTheRealNode(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, West)
	books, member, central, east := lib.Copies(2, "EAST"), lib.Member(), lib.At(Central), lib.At(East)
	twin := lib.At(52)
	lib.Sites = lib.Sites[:len(lib.Sites)-1]
	t.Cleanup(func() { Check(t, twin.Stop()) })
	Check(t, os.Rename(copyFolder(t, lib, east), twin.Dir))
	awaitVoters(t, central, "01", "02", "03")
	addresses := func() string {
		return fmt.Sprint(Must(central.Departments.ListDepartments(t.Context(), &kolov1.ListDepartmentsRequest{})).GetDepartments())
	}
	before := addresses()

	Check(t, twin.Start())
	Eventually(t, "the twin to stop", isBarred(twin))
	awaitProblem(t, central, "An old folder of department 02 is running")
	twin.Lend(member, books[0]).Refused(circ.NodeBarred)
	east.Lend(member, books[0]).Done()
	east.Lend("0100000", books[1]).Done()
	Equal(t, "the departments", addresses(), before)
	Check(t, twin.Stop())
	lib.Converged()
}

func TestTheOnlyBranchLearnsFromItsBookmobileThatItWentBack(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, Bus)
	books, first, second, central := lib.Copies(3, "CEN"), lib.Member(), lib.Member(), lib.At(Central)
	past := copyFolder(t, lib, central)
	central.Lend(first, books[0]).Done()
	lib.Settle()

	lib.Only()
	putBack(t, central, past)
	lib.Only(Central)
	central.Lend(second, books[1]).Done()
	lib.Only(Central, Bus)
	awaitHandOver(t, central)
	Contains(t, problems(central), "stop it, run `kolo recover` in its folder")

	Check(t, errors.Join(central.Stop(), node.Recover(central.Dir, lib.Now())))
	lib.Heal()
	lib.Everywhere(books[0], Shown{Status: "C", Member: first})
	lib.Everywhere(books[1], Shown{Status: "C", Member: second})
	central.Lend("0800000", books[2]).Done()
	lib.Converged()
}

func TestABookmobileThatWentBackHandsOverItsSecondHistory(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, Bus)
	books, first, second, central, bus := lib.Copies(2, "BUS"), lib.Member(), lib.Member(), lib.At(Central), lib.At(Bus)
	past := copyFolder(t, lib, bus)
	bus.Lend(first, books[0]).Done()
	lib.Settle()

	putBack(t, bus, past)
	lib.Only(Bus)
	bus.Lend(second, books...).Done()
	lib.Only(Central, Bus)
	awaitHandOver(t, bus)
	rebuild(t, lib, bus, central)
	Equal(t, "listed", membersListed(bus, circ.LentTwice, books[0]), []string{first, second})
	bus.Return(books...).Done()
	lib.Converged()
}
