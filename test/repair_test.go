package test

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/client"
	"github.com/kolo-circ/kolo/internal/sqlite"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/node"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

func wipe(t *testing.T, desk *Desk) {
	t.Helper()
	Check(t, errors.Join(desk.Stop(), os.RemoveAll(desk.Dir)))
}

func backUp(t *testing.T, desk *Desk) []byte {
	t.Helper()
	var file bytes.Buffer
	Check(t, desk.Backup(t.Context(), &file))
	return file.Bytes()
}

func restore(t *testing.T, lib *Library, desk *Desk, backup []byte) {
	t.Helper()
	wipe(t, desk)
	if Must(node.Restore(desk.Dir, bytes.NewReader(backup), node.Address{})).Sole {
		Check(t, node.Recover(desk.Dir, lib.Now()))
	}
}

// putAside moves a node's folder away, and gives a desk that can start it there.
func putAside(t *testing.T, lib *Library, desk *Desk) *Desk {
	t.Helper()
	old := lib.At(50 + desk.Code)
	lib.Sites = lib.Sites[:len(lib.Sites)-1]
	t.Cleanup(func() { Check(t, old.Stop()) })
	Check(t, errors.Join(desk.Stop(), os.Rename(desk.Dir, old.Dir)))
	return old
}

func isBarred(desk *Desk) func() bool {
	return func() bool {
		return slices.ContainsFunc(desk.Status().GetProblems(), func(f *kolov1.Finding) bool { return f.GetReason() == string(circ.NodeBarred) })
	}
}

func revoke(t *testing.T, desk *Desk, code circ.Code) {
	t.Helper()
	revoked, err := desk.Departments.RevokeNode(t.Context(), &kolov1.RevokeNodeRequest{
		RequestId: rand.Text(), Code: code.String(), Answers: []*kolov1.Answer{{Reason: "revoke_node", Yes: true}},
	})
	Check(t, client.Done(revoked.GetVerdict(), err))
}

func TestALostNodeIsRebuiltFromItsPeers(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, West)
	books, east := lib.Copies(3, "EAST"), lib.At(East)
	member := east.Enrol("", "Prvić")
	east.WithID("r-1").Lend(member, books[0], books[1]).Done()
	east.Return(books[1]).Done()
	lib.Settle()
	wipe(t, east)
	lib.Settle()
	Check(t, east.Join(t.Context(), lib.At(Central).Token(East)))
	lib.Settle()

	east.WithID("r-1").Lend(member, books[0], books[1]).Done()
	Equal(t, "loans", east.Loans(member), books[:1])
	Equal(t, "the next number", east.Enrol("", "Drugić"), "0200002")
	east.Return(books[0]).Done()
	east.Lend("0300000", books[2]).Done()
	Equal(t, "incarnation", east.Status().GetIncarnation(), 2)
	awaitVoters(t, east, "01", "02", "03")
	lib.Converged()
}

func TestAReplacedNodeHandsOverItsLastRecordsAndStops(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East)
	book, first, second, east := lib.Copy("EAST"), lib.Member(), lib.Member(), lib.At(East)
	lib.Only(East)
	east.Lend(first, book).Done()
	old := putAside(t, lib, east)
	lib.Only(Central)
	Check(t, east.Join(t.Context(), lib.At(Central).Token(East)))
	lib.Settle()
	east.Lend(second, book).Done()

	Check(t, old.Start())
	Eventually(t, "the old node to hear of it", isBarred(old))
	Eventually(t, "both loans to be listed", func() bool { return slices.Contains(lib.At(Central).Reasons(), "lent_twice") })
	Check(t, old.Stop())
	verified, err := east.Node.Verify(t.Context(), &kolov1.VerifyRequest{})
	Contains(t, fmt.Sprint(verified.GetBreaches(), err), book)
	east.Return(book).Done()
	lib.Converged()

	lib.Only()
	Check(t, old.Start())
	old.Return(book).Refused(circ.NodeBarred)
}

func TestARestoredNodeCatchesUpBeforeItLends(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, West)
	books, first, second, west := lib.Copies(2, "WEST"), lib.Member(), lib.Member(), lib.At(West)
	backup := backUp(t, west)
	west.Lend(first, books[0]).Done()
	west.Lend("0200000", books[1]).Done()
	lib.Settle()

	for range 2 {
		lib.Only()
		restore(t, lib, west, backup)
		lib.Only(West)
		west.Lend(second, books[0]).Refused(circ.CatchingUp)
		lib.Heal()
		west.Lend(second, books[0]).Refused(circ.OnLoan)
		west.Lend(second, books[1]).Refused(circ.LentToDepartment)
		awaitVoters(t, west, "01", "02", "03")
		lib.Converged()
	}
}

func TestADamagedBackupRestoresNothing(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central)
	backup, dir := backUp(t, lib.At(Central)), filepath.Join(t.TempDir(), "restored")
	flipped := slices.Clone(backup)
	flipped[len(flipped)-6] ^= 1
	for _, damaged := range [][]byte{nil, []byte("no backup"), backup[:len(backup)/2], backup[:len(backup)-3], flipped} {
		_, err := node.Restore(dir, bytes.NewReader(damaged), node.Address{})
		if _, statErr := os.Stat(dir); !errors.Is(err, node.ErrDamagedBackup) || statErr == nil {
			t.Errorf("%d bytes gave %v, and the folder %v", len(damaged), err, statErr)
		}
	}
	_, err := node.Restore(lib.Site(Central).Dir, bytes.NewReader(backup), node.Address{})
	Equal(t, "over a node", errors.Is(err, node.ErrNotEmpty), true)
}

func TestAFolderCopiedBackFromThePastDoesNotLend(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East)
	book, member, east, past := lib.Copy("EAST"), lib.Member(), lib.At(East), filepath.Join(t.TempDir(), "past")
	Check(t, errors.Join(east.Stop(), os.CopyFS(past, os.DirFS(east.Dir)), east.Start()))
	east.Lend(member, book).Done()
	lib.Settle()
	wipe(t, east)
	Check(t, errors.Join(os.Rename(past, east.Dir), east.Start()))
	Eventually(t, "East to notice", isBarred(east))
	east.Lend(member, book).Refused(circ.NodeBarred)
}

func TestASoleBranchComesBackFromItsBackupAndItsBookmobile(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, Bus)
	books, member, central := lib.Copies(2, "CEN"), lib.Member(), lib.At(Central)
	backup := backUp(t, central)
	central.Lend(member, books[0]).Done()
	central.Lend(member, lib.Copy("CEN")).Done()
	lib.Settle()
	Equal(t, "unsent", central.Status().GetUnsent(), 0)

	restore(t, lib, central, backup)
	lib.Heal()
	lib.Everywhere(books[0], Shown{Status: "C", Member: member})
	lib.Everywhere(lib.Copy("CEN"), free) // it must not inherit the loan of the copy that the backup lacked
	central.Lend("0800000", books[1]).Done()
	lib.Converged()
}

func TestTheLedgerIsRecoveredAtASurvivor(t *testing.T) {
	t.Parallel()
	for _, lost := range [][]circ.Code{{Central}, {Central, West}} {
		t.Run(fmt.Sprint(len(lost)+1, " branches"), func(t *testing.T) {
			t.Parallel()
			lib := Start(t, append(slices.Clone(lost), East, Bus)...)
			theirs, ours, member, east := lib.Copy("CEN"), lib.Copy("EAST"), lib.Member(), lib.At(East)
			lib.At(Central).Lend(member, theirs).Done()
			lib.Settle()
			for _, code := range lost {
				wipe(t, lib.At(code))
			}
			lib.Only()
			lib.Only(East)
			east.Lend("0800000", ours).Pending()
			Contains(t, node.Recover(east.Dir, lib.Now()), "already running")

			lib.Only()
			Check(t, node.Recover(east.Dir, lib.Now()))
			lib.Only(East, Bus)
			lib.Everywhere(ours, Shown{Status: "D", Host: "08"})
			for _, code := range lost {
				Check(t, lib.Site(code).Join(t.Context(), east.Token(code)))
			}
			lib.Everywhere(theirs, Shown{Status: "C", Member: member})
			lib.Converged()
		})
	}
}

func TestCustodyIsTakenByForce(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, Bus)
	books, first, second := lib.Copies(2, "CEN"), lib.Member(), lib.Member()
	central, force := lib.At(Central), lib.At(Central).Yes(circ.TakeByForce)
	central.Lend("0800000", books...).Done()
	lib.Settle()
	force.Seize(books...).Refused(circ.KeeperReachable)
	lib.Only(Bus)
	lib.At(Bus).Lend(first, books...).Done()

	lib.Only(Central)
	lib.Settle()
	central.Seize(books...).Asks(circ.TakeByForce)
	force.Seize(books...).Done()
	central.Lend(second, books[0]).Done()
	lib.Heal()
	Equal(t, "exceptions", central.Reasons(), "[lent_after_force lent_twice]")
	Equal(t, "the old keeper's loans are kept", central.Loans(first), books)
	lib.At(Bus).Lend(second, books[1]).Refused(circ.NotKeeper)
	central.Return(books...).Done()
	lib.Everywhere(books[0], free)
	lib.Converged()
}

func TestARevokedNodeIsCutOffForGood(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, Bus)
	book, member, central, bus := lib.Copy("BUS"), lib.Member(), lib.At(Central), lib.At(Bus)
	backup := backUp(t, bus)
	revoke(t, central, Bus)
	Eventually(t, "the bookmobile to be told", isBarred(bus))
	bus.Lend(member, book).Refused(circ.NodeBarred)

	restore(t, lib, bus, backup)
	Check(t, bus.Start())
	Eventually(t, "its backup to be refused", func() bool { return bytes.Contains(fmt.Append(nil, bus.Status().GetProblems()), []byte("revoked")) })

	wipe(t, bus)
	Check(t, bus.Join(t.Context(), central.Token(Bus)))
	lib.Settle()
	bus.Lend(member, book).Done()
}

func TestADepartmentIsRetired(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, West)
	books, member, central, west := lib.Copies(2, "WEST"), lib.Member(), lib.At(Central), lib.At(West)
	retire := func(code circ.Code) *kolov1.Verdict {
		retired, err := central.Departments.RetireDepartment(t.Context(), &kolov1.RetireDepartmentRequest{
			RequestId: rand.Text(), Code: code.String(), Successor: "01", Answers: []*kolov1.Answer{{Reason: "retire_department", Yes: true}},
		})
		Check(t, err)
		return retired.GetVerdict()
	}
	west.Lend(member, books[0]).Done()
	Contains(t, retire(West).GetMessage(), "still owns or hosts", books[0])
	west.Return(books[0]).Done()
	lib.Settle()
	Check(t, client.Done(retire(West), nil))
	Eventually(t, "West to be told", isBarred(west))
	central.Lend("0300000", books[0]).Refused(circ.UnknownDepartment)
	central.Lend(member, books...).Done()
	lib.Only(Central, East)
	Eventually(t, "one voter", func() bool { return len(central.Status().GetVoters()) == 1 })

	// A department whose node is gone is revoked, and its copies taken, first.
	gone := lib.Copy("EAST")
	lib.At(East).Lend(member, gone).Done()
	_, err := central.Departments.EditDepartment(t.Context(), &kolov1.EditDepartmentRequest{RequestId: "v", Code: "02", Voting: "never"})
	Check(t, err)
	awaitVoters(t, central, "01")
	lib.Settle()
	lib.Only(Central)
	revoke(t, central, East)
	central.Yes(circ.TakeByForce).Seize(gone).Done()
	Check(t, client.Done(retire(East), nil))
	Equal(t, "home", central.Shows(gone, Shown{Status: "C", Member: member}).GetHome(), "01")
	central.Return(gone).Done()
	lib.Converged()
}

func TestVerifyFindsWhatIsWrong(t *testing.T) {
	t.Parallel()
	for want, harm := range map[string][2]string{
		"records do not show": {"records.db", "DELETE FROM loans"},
		"lacks 1 entries":     {"records.db", "DELETE FROM journal WHERE id = (SELECT min(id) FROM journal)"},
		"is kept by 09":       {"ledger.db", "UPDATE units SET host = 9"},
		"names no keeper":     {"ledger.db", "UPDATE units SET home = 77"},
	} {
		lib := Start(t, Central, School)
		central := lib.At(Central)
		central.Lend(lib.Member(), lib.Copy("CEN")).Done()
		lib.Converged()
		lib.Only()
		file := Must(sqlite.Scratch(filepath.Join(central.Dir, harm[0])))
		err := file.Exec(harm[1])
		Check(t, errors.Join(err, file.Close(), central.Start()))
		verified, err := central.Node.Verify(t.Context(), &kolov1.VerifyRequest{})
		Contains(t, fmt.Sprint(verified.GetBreaches(), err), want)
	}
}
