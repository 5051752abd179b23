package node_test

import (
	"testing"

	"github.com/kolo-circ/kolo/circ"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
)

func TestARequestThatNamesNoUnitReachesItsAddressee(t *testing.T) {
	lib := Start(t, Central, East)
	central := lib.At(Central)
	lib.Only(Central)
	Check(t, central.Server().CommitEffects(circ.Effects{Request: &circ.Request{Kind: circ.Reserve, Queue: East, At: lib.Now()}}))
	Contains(t, central.Status().GetPendingItems(), "02 (Department 02) has yet to reserve it")

	lib.Heal()
	Equal(t, "what is pending", central.Status().GetPending(), 0)
	Contains(t, central.Listed(), "refused_late", "unknown_copy")
	lib.Converged()
}
