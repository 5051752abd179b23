//go:build unix

package upgrade

import (
	"fmt"
	"testing"

	"github.com/kolo-circ/kolo/circ"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
)

func TestALibraryIsUpgradedUnderTrafficInAnyOrder(t *testing.T) {
	t.Parallel()
	roles := map[string][]circ.Code{"leader": {Central}, "followers": {East, West}, "bookmobile": {Bus}}
	for _, order := range [][3]string{
		{"leader", "followers", "bookmobile"}, {"leader", "bookmobile", "followers"},
		{"followers", "leader", "bookmobile"}, {"followers", "bookmobile", "leader"},
		{"bookmobile", "leader", "followers"}, {"bookmobile", "followers", "leader"},
	} {
		t.Run(fmt.Sprintf("%s,%s,%s", order[0], order[1], order[2]), func(t *testing.T) {
			t.Parallel()
			lib := foundLibrary(t, released, Central, East, West, Bus)
			central := lib.at(Central)
			Eventually(t, "three voters", func() bool { return len(central.status().GetVoters()) == 3 })
			for _, role := range order {
				for _, code := range roles[role] {
					t.Log("upgrading node", code)
					lib.underTraffic(func() {
						lib.at(code).serve(current)
						// A leader that stops hands over. It gets the lead back, or a current node would seldom lead released ones.
						lib.giveLeadTo(central)
					})
					lib.demandWorking()
				}
			}
			lib.demandNothingLost()
		})
	}
}

func TestTheLevelRisesThoughTheBookmobileNeverMeetsTheLeader(t *testing.T) {
	t.Parallel()
	skipUnlessTheLevelRises(t)
	// Of two branches only the founder votes, so it always leads.
	lib := foundLibrary(t, released, Central, East, Bus)
	lib.proxy.Between(Bus, Central, Weather{Down: true})
	lib.at(Bus).serveAsFaultnode(current)
	lib.at(Central).serve(current)
	lib.demandWorking()

	lib.at(East).serve(current)
	lib.demandWorking()
	lib.demandNothingLost()
	Equal(t, "the leader", lib.at(Bus).status().GetLeader(), Central)
	Equal(t, "the bytes from the bookmobile to the leader", lib.proxy.Carried(Route{From: Bus, To: Central}), 0)
}
