package node_test

import (
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"testing"

	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/node"
)

func TestALoanIsOneCommitAndNoNetworkCall(t *testing.T) {
	lib := Start(t, Central, East)
	lib.Policy("duplicate_title_check = true\n[category.006]\nmax_loans = 5")
	books, member, east := lib.Copies(3, "EAST"), lib.Member(), lib.At(East)
	// The link still looks sound, so a call over it would hang.
	lib.Network.Between(Central, East, Weather{Stalled: true})
	commits, ledger := east.Server().Commits()
	east.Lend(member, books...).Done()
	after, ledgerAfter := east.Server().Commits()
	Equal(t, "commits and ledger entries", fmt.Sprint(after-commits, ledgerAfter-ledger), "1 0")
	Equal(t, "what Central knows", lib.At(Central).Loans(member), "[]")
}

func TestAStartThatCannotWorkSaysWhy(t *testing.T) {
	lib := Start(t, Central)
	central := lib.At(Central)
	start := func(dir string) error {
		_, err := node.Start(dir, node.Options{})
		return err
	}
	Contains(t, start(central.Dir), "already running")
	Contains(t, start(t.TempDir()), "there is no node")

	lib.Only()
	busy, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	Check(t, err)
	_, err = node.Start(central.Dir, node.Options{Address: node.Address{Listen: busy.Addr().String()}})
	Contains(t, errors.Join(err, busy.Close()), busy.Addr().String(), "already in use")
	settings, err := os.ReadFile(filepath.Join(central.Dir, "node.json"))
	Contains(t, fmt.Sprint(string(settings), err), central.Address())

	records := filepath.Join(central.Dir, "records.db")
	Check(t, os.Rename(records, records+".away"))
	Contains(t, central.Start(), "has lost records.db")
	Check(t, os.WriteFile(records, []byte("this is no database, and long enough to show it"), 0o600))
	Contains(t, central.Start(), "records.db", "damaged", "restore")
	Check(t, errors.Join(os.Rename(records+".away", records), central.Start()))
}
