package node_test

import (
	"context"
	"crypto/rand"
	"database/sql"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

// inReplica runs a statement in a node's replica, whether or not the node runs.
func inReplica(t *testing.T, at *Desk, statement string) {
	t.Helper()
	db := Must(sql.Open("sqlite3", filepath.Join(at.Dir, raftstore.LedgerFile)))
	_, err := db.ExecContext(t.Context(), statement)
	Check(t, errors.Join(err, db.Close()))
}

func awaitProblem(t *testing.T, at *Desk, words string) {
	t.Helper()
	Eventually(t, words+" at "+at.Code.String(), func() bool { return strings.Contains(problems(at), words) })
}

func TestANodeWaitsAtASnapshotThatItDoesNotKnow(t *testing.T) {
	lib := Start(t, Central, East, Bus)
	central, member := lib.At(Central), lib.Member()
	books := map[circ.Code]string{East: lib.Copy("EAST"), Bus: lib.Copy("BUS")}
	entry := central.Status().GetLedgerIndex()
	lib.Only()
	inReplica(t, central, "UPDATE copies SET availability = '9'")
	lib.Retention = raftstore.Retention{Entries: 2, Every: 20 * time.Millisecond}
	lib.Only(Central)
	catalogue := "inventory_number,title,location\n"
	for i := range 10 {
		central.Import(Copies, fmt.Sprintf("%sL%d,%s,CEN\n", catalogue, i, rand.Text()))
	}
	Eventually(t, "the others' place to leave the log", func() bool {
		return slices.ContainsFunc(Must(filepath.Glob(central.Dir+"/snapshots/*[0-9]")), func(name string) bool {
			return Must(strconv.ParseUint(strings.Split(filepath.Base(name), "-")[1], 10, 64)) > entry+8
		})
	})
	lib.Only()
	lib.Retention = raftstore.Retention{}
	lib.Only(Central, East, Bus)

	for code, book := range books {
		older := lib.At(code)
		awaitProblem(t, older, "newer version of Kolo: upgrade this node")
		awaitProblem(t, central, "stalled at department "+code.String())
		older.Lend(member, book).Done()
		central.Import(Copies, catalogue+"after"+book+",T,CEN\n")
		Check(t, errors.Join(older.Stop(), older.Start()))
		awaitProblem(t, older, "ledger_stalled")
		older.Return(book).Done()
		Equal(t, "the replica", older.Status().GetLedgerIndex(), entry)
	}
	Equal(t, "snapshots kept for the upgrade", len(Must(filepath.Glob(lib.Site(Bus).Dir+"/download/*"))), 1)
}

func TestAStalledLeaderHandsOver(t *testing.T) {
	lib := Start(t, Central, East, West)
	code := Must(circ.ParseCode(lib.At(Central).Status().GetLeader()))
	stalled, other := lib.At(code), lib.At(code%3+1)
	book, borrower := lib.Copy(Department(other.Code).Locations[0]), (other.Code%3+1).String()+"00000"
	inReplica(t, stalled, "CREATE TRIGGER refuse BEFORE UPDATE ON state BEGIN SELECT RAISE(ABORT, 'the disk says no'); END")

	other.Lend(borrower, book)
	Eventually(t, "the move to settle", func() bool { return other.Status().GetPending() == 0 })
	Equal(t, "it still leads", other.Status().GetLeader() == code.String(), false)
	awaitProblem(t, stalled, "the disk says no")
	awaitProblem(t, other, "stalled at department "+code.String())
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := stalled.Server().Peers().Propose(ended, &ledgerv1.Command{})
	Equal(t, "its own proposal", err, federation.ErrNoLeader)

	inReplica(t, stalled, "DROP TRIGGER refuse")
	Eventually(t, "it to go on", func() bool { return problems(stalled)+problems(other) == "" })
	lib.Converged()
}

func TestANodeProposesNoValueThatWouldHaltTheLedger(t *testing.T) {
	lib := Start(t, Central)
	put := &ledgerv1.PutCopies{Copies: []*ledgerv1.Copy{{InventoryNumber: "1", Location: "CEN", Availability: "9"}}}
	result := Must(lib.Site(Central).Server().Peers().Propose(t.Context(), &ledgerv1.Command{Action: &ledgerv1.Command_PutCopies{PutCopies: put}}))
	Equal(t, "the refusal", result.GetReason(), circ.BadValue)
	lib.Copy("CEN")
}
