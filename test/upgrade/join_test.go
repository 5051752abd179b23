//go:build unix

package upgrade

import (
	"os"
	"testing"

	"github.com/kolo-circ/kolo/circ"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
)

func TestAReleasedNodeJoinsBeforeTheLevelRisesAndNotAfter(t *testing.T) {
	t.Parallel()
	skipUnlessTheLevelRises(t)
	lib := foundLibrary(t, released, Central, East)
	central, east := lib.at(Central), lib.at(East)
	central.serve(current)

	// East is stopped, so that only the current branch can admit the newcomer.
	east.stop()
	lib.join(released, exitDone, Bus, lib.addDepartment(central, Bus))
	lib.at(Bus).serve(released)
	east.serve(current)
	lib.demandWorking()
	Equal(t, "who holds the level back", central.status().GetAwaitingUpgrade(), "[08]")

	lib.at(Bus).serve(current)
	lib.demandLevel()
	token := lib.addDepartment(east, West)
	Equal(t, "the refusal", lib.join(released, exitRefused, West, token)["reason"], circ.UpgradeNeeded)
	lib.join(current, exitDone, West, token)
	lib.at(West).serve(current)
	lib.demandWorking()
	lib.demandNothingLost()
}

func TestALibraryThatThisVersionFoundsAdmitsNoReleasedNode(t *testing.T) {
	t.Parallel()
	skipUnlessTheLevelRises(t)
	lib := foundLibrary(t, current, Central)
	token := lib.addDepartment(lib.at(Central), East)
	Equal(t, "the refusal", lib.join(released, exitRefused, East, token)["reason"], circ.UpgradeNeeded)
}

func TestANodeCannotGoBackToTheRelease(t *testing.T) {
	t.Parallel()
	skipUnlessTheLevelRises(t)
	lib := foundLibrary(t, released, Central, East)
	central, east := lib.at(Central), lib.at(East)
	lib.kolo(released, exitDone, "backup", "east.backup", "--dir", east.dir())
	central.serve(current)
	east.serve(current)
	lib.demandLevel()
	east.stop()
	Contains(t, lib.kolo(released, exitFailed, "serve", "--dir", east.dir())["error"], "newer")

	// The release restores its own backup, but the library does not admit that node.
	Check(t, os.RemoveAll(east.dir()))
	lib.kolo(released, exitDone, "restore", "east.backup", "--dir", east.dir())
	east.serve(released)
	Eventually(t, "the restored node to be turned away", func() bool {
		for _, problem := range east.status().GetProblems() {
			if problem.GetReason() == "not_admitted" {
				return true
			}
		}
		return false
	})
	Contains(t, east.status().GetProblems(), "The library is at level")

	east.serve(current)
	Eventually(t, "the upgraded node to be admitted", func() bool { return len(east.status().GetProblems()) == 0 })
	lib.demandWorking()
}
