//go:build unix

package upgrade

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
)

// faultnodeKeeps is how many entries of its log a faultnode keeps behind a snapshot.
const faultnodeKeeps = 40

func TestANodeThatWasAwayInstallsTheOtherBuildsSnapshot(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ leader, away build }{{current, released}, {released, current}} {
		t.Run(fmt.Sprintf("from %s to %s", c.leader, c.away), func(t *testing.T) {
			t.Parallel()
			lib := foundLibrary(t, released, Central, East, Bus)
			lib.demandWorking()
			lib.at(East).stop()
			lib.at(Bus).stop()
			lib.at(Central).serveAsFaultnode(c.leader)
			lib.outrunTheLog(lib.at(Central))

			// The bookmobile comes back first, so that only the leader can be its source.
			for _, s := range []*site{lib.at(Bus), lib.at(East)} {
				before := len(s.log())
				s.serve(c.away)
				Eventually(t, "node "+s.code.String()+" to install a snapshot", func() bool {
					return strings.Contains(s.log()[before:], "the ledger was installed from a snapshot")
				})
			}
			lib.demandWorking()

			// What a snapshot brought must also survive the rest of the upgrade.
			for _, s := range lib.sites {
				s.serve(current)
			}
			lib.demandLevel()
			lib.demandSound()
			lib.demandNothingLost()
		})
	}
}

// outrunTheLog commits commands until a faultnode's log no longer has any entry that it has now.
func (l *library) outrunTheLog(leader *site) {
	l.t.Helper()
	// The log is cut just after a snapshot is stored, so only the next snapshot proves the cut.
	for _, entries := range []uint64{2 * faultnodeKeeps, 1} {
		beyond := max(leader.status().GetLedgerIndex(), leader.snapshotIndex()) + entries
		Eventually(l.t, "a snapshot", func() bool {
			l.applyPolicyAt(leader)
			return leader.snapshotIndex() >= beyond
		})
	}
}

// snapshotIndex gives the last entry in the node's newest snapshot, whose folder Raft names TERM-INDEX-TIME.
func (s *site) snapshotIndex() (newest uint64) {
	for _, folder := range Must(os.ReadDir(filepath.Join(s.dir(), "snapshots"))) {
		var term, index uint64
		_, err := fmt.Sscanf(folder.Name(), "%d-%d-", &term, &index)
		if err == nil && !strings.HasSuffix(folder.Name(), ".tmp") {
			newest = max(newest, index)
		}
	}
	return newest
}
