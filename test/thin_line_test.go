package test

import (
	"crypto/rand"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/client"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

// The cases only wait for their lines, so they all run at once, whatever the limit on parallel tests.
func TestAThinLineIsEnough(t *testing.T) {
	t.Parallel()
	var cases sync.WaitGroup
	for name, run := range map[string]func(*testing.T){
		"entries":    aBranchCatchesUpByEntriesOverAThinLine,
		"snapshot":   nodesJoinBySnapshotOverAThinLine,
		"token":      aTokenIsSpentWhileASlowVoterCatchesUp,
		"slow voter": anImportAtASlowVoterKeepsTheLeader,
		"election":   votersElectALeaderBehindAFullBuffer,
		"dead line":  aFollowerGivesUpASnapshotFromASilentLeader,
	} {
		cases.Go(func() { t.Run(name, run) })
	}
	cases.Wait()
}

// registered is how many members a register has.
const registered = 500

// register makes a file of members that does not compress to nothing.
func register(prefix string) string {
	var file strings.Builder
	file.WriteString("number,family_name,given_name,category\n")
	for i := range registered {
		fmt.Fprintf(&file, "%s%06d,%s,%s,006\n", prefix, i, rand.Text(), rand.Text())
	}
	return file.String()
}

// awaitLevel waits until a node has the ledger and the journals that another has.
func awaitLevel(t *testing.T, behind, ahead *Desk) {
	t.Helper()
	Eventually(t, behind.Code.String()+" to catch up", func() bool {
		return behind.Status().GetLedgerIndex() >= ahead.Status().GetLedgerIndex() && ahead.Status().GetUnsent()+behind.Status().GetUnsent() == 0
	})
}

// noMishaps checks that no link, lead or call of Raft's was lost since the log had some length.
func noMishaps(t *testing.T, lib *Library, since int) {
	t.Helper()
	for line := range strings.Lines(lib.Log()[since:]) {
		for _, mishap := range []string{"gone silent", "stepping down", "last-leader-id=0", "a command was not confirmed"} {
			if strings.Contains(line, mishap) {
				t.Error(line)
			}
		}
	}
}

func aBranchCatchesUpByEntriesOverAThinLine(t *testing.T) {
	lib := Start(t, Central, East, Bus)
	central := lib.At(Central)
	lib.Only(Central)
	Equal(t, "copies", central.Import(Copies, bulk(4500)).GetAdded(), 4500)
	Equal(t, "members", central.Import(Members, register("A")).GetAdded(), registered)

	lib.Network.Between(Central, East, ThinLine)
	lib.Network.Between(Central, Bus, ThinLine)
	lib.Network.Between(East, Bus, Weather{Down: true})
	down := Route{From: Central, To: East}
	logged, carried := len(lib.Log()), lib.Network.Carried(down)
	lib.Only(Central, East, Bus)
	awaitLevel(t, lib.At(East), central)
	awaitLevel(t, lib.At(Bus), central)
	lib.Converged()
	noMishaps(t, lib, logged)
	if carried = lib.Network.Carried(down) - carried; carried > 900<<10 {
		t.Errorf("the line carried %d KiB, so entries were sent again", carried>>10)
	}
}

func nodesJoinBySnapshotOverAThinLine(t *testing.T) {
	lib := Start(t, Central, Bus)
	central := lib.At(Central)
	lib.Only()
	lib.Retention = raftstore.Retention{Entries: 2, Every: 20 * time.Millisecond}
	lib.Only(Central)
	Equal(t, "copies", central.Import(Copies, bulk(2000)).GetAdded(), 2000)
	Equal(t, "members", central.Import(Members, register("A")).GetAdded(), registered)
	compact(t, central)
	lib.Only()
	lib.Retention = raftstore.Retention{}
	lib.Only(Central)

	lib.Network.Between(Central, East, ThinLine)
	lib.Network.Between(Central, Bus, ThinLine)
	lib.Network.Between(East, Bus, Weather{Down: true})
	logged := len(lib.Log())
	Check(t, lib.Add(t.Context(), Department(East)))
	lib.Only(Central, East, Bus)
	awaitLevel(t, lib.At(East), central)
	awaitLevel(t, lib.At(Bus), central)
	lib.Converged()
	Contains(t, lib.Log(), `installed from a snapshot" node=02`, `installed from a snapshot" node=08`)
	noMishaps(t, lib, logged)
}

func aTokenIsSpentWhileASlowVoterCatchesUp(t *testing.T) {
	lib := Start(t, Central, East, West)
	leader := lib.At(Must(circ.ParseCode(lib.At(Central).Status().GetLeader())))
	slow := leader.Code%3 + 1
	third := slow%3 + 1
	added, err := leader.Departments.AddDepartment(t.Context(), &kolov1.AddDepartmentRequest{
		RequestId: rand.Text(), Code: Bus.String(), Name: "Bus", Kind: string(circ.Bookmobile), Locations: []string{"BUS"},
	})
	Check(t, client.Done(added.GetVerdict(), err))
	lib.Only(leader.Code, third)
	Equal(t, "copies", leader.Import(Copies, bulk(8500)).GetAdded(), 8500)
	lib.Network.Between(leader.Code, slow, ThinLine)
	lib.Only(Central, East, West)
	Eventually(t, "the slow voter to follow", func() bool { return lib.At(slow).Status().GetLeader() == leader.Code.String() })
	// The admission now commits only once the slow voter has the whole import.
	lib.Only(leader.Code, slow)

	lib.Network.Between(leader.Code, Bus, ThinLine)
	lib.Network.Between(slow, Bus, Weather{Down: true})
	joined := Must(federation.Join(t.Context(), t.TempDir(), added.GetToken(), "127.0.0.1:1", Through(lib.Network.Address(), Bus)))
	Equal(t, "the node", joined.Node, "08.1")
}

func anImportAtASlowVoterKeepsTheLeader(t *testing.T) {
	lib := Start(t, Central, East, West, Bus)
	leader := lib.At(Must(circ.ParseCode(lib.At(Central).Status().GetLeader())))
	slow := lib.At(leader.Code%3 + 1)
	// With the third voter off, nothing commits without the slow one.
	lib.Only(leader.Code, slow.Code)
	lib.Settle()
	lib.Network.Between(leader.Code, slow.Code, ThinLine)
	logged := len(lib.Log())

	Equal(t, "members at the leader", leader.Import(Members, register("A")).GetAdded(), registered)
	Equal(t, "members at the slow voter", slow.Import(Members, register("B")).GetAdded(), registered)
	Equal(t, "copies", slow.Import(Copies, bulk(4000)).GetAdded(), 4000)
	awaitLevel(t, slow, leader)
	lib.Converged()
	Equal(t, "the leader", slow.Status().GetLeader(), leader.Code)
	noMishaps(t, lib, logged)
}

func votersElectALeaderBehindAFullBuffer(t *testing.T) {
	lib := Start(t, Central, East, West)
	gone := Must(circ.ParseCode(lib.At(Central).Status().GetLeader()))
	first := gone%3 + 1
	second := first%3 + 1
	// The second misses an entry, so that only the first can win, and no vote is split.
	lib.Network.Between(gone, second, Weather{Down: true})
	Equal(t, "copies", lib.At(first).Import(Copies, "inventory_number,title,location\nX,T,CEN\n").GetAdded(), 1)
	// A round trip takes longer than any of Raft's usual time-outs.
	lib.Network.Between(first, second, Weather{Delay: 2100 * time.Millisecond})
	lib.Network.Between(gone, first, Weather{Down: true})
	Eventually(t, "a new leader", func() bool { return lib.At(second).Status().GetLeader() == first.String() })
}

func aFollowerGivesUpASnapshotFromASilentLeader(t *testing.T) {
	lib := Start(t, Central, East, West, Bus)
	lib.Only()
	lib.Retention = raftstore.Retention{Entries: 2, Every: 20 * time.Millisecond}
	lib.Only(Central, East)
	Equal(t, "copies", lib.At(Central).Import(Copies, bulk(2000)).GetAdded(), 2000)
	leader := lib.At(Must(circ.ParseCode(lib.At(Central).Status().GetLeader())))
	other := lib.At(Central + East - leader.Code)
	compact(t, leader)

	down := Route{From: leader.Code, To: West}
	lib.Network.Set(down, ThinLine)
	carried := lib.Network.Carried(down)
	lib.Only(Central, East, West)
	Eventually(t, "the snapshot to be on its way", func() bool { return lib.Network.Carried(down)-carried > 48<<10 })
	lib.Network.Between(leader.Code, West, Weather{Stalled: true})
	lib.Network.Between(leader.Code, other.Code, Weather{Stalled: true})
	// The other voter can lead only with West's vote, and West votes only once it has stopped reading.
	Eventually(t, "West to get the ledger from the other voter", func() bool { return lib.At(West).Status().GetLedgerIndex() >= other.Status().GetLedgerIndex() })
}
