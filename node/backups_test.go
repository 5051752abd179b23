package node_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/kolo-circ/kolo/circ"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node"
)

// scheduled starts a library with daily backups, of which two stay. held lists the days of those in the folder.
func scheduled(t *testing.T) (lib *Library, dir string, held func() string) {
	t.Helper()
	lib, dir = Start(t, Central), filepath.Join(t.TempDir(), "backups")
	Check(t, os.Mkdir(dir, 0o700))
	restart(t, lib, func(o *node.Options) { o.Backups = node.Backups{Dir: dir, Every: 24 * time.Hour, Keep: 2} })
	held = func() string {
		return fmt.Sprint(wire.Map(Must(os.ReadDir(dir)), func(file os.DirEntry) string {
			return regexp.MustCompile(`^kolo-\w{8}-01-2026(\d{4})T\d{6}Z-n1-\w{8}\.backup$`).ReplaceAllString(file.Name(), "$1")
		}))
	}
	Eventually(t, "the first backup", func() bool { return lib.At(Central).Status().GetLastBackup() != nil })
	return lib, dir, held
}

func TestBackupsKeepTheirScheduleAndTheirNumber(t *testing.T) {
	lib, dir, held := scheduled(t)
	central, book, member := lib.At(Central), lib.Copy("CEN"), lib.Member()
	await := func(days string) { Eventually(t, days, func() bool { return held() == days }) }
	first := Must(filepath.Glob(dir + "/*"))[0]
	made := central.Status().GetLastBackup().AsTime()

	// A restart on the same day makes none, and clears up after a crash. Others' files stay.
	lib.Only()
	lib.Skip(time.Hour)
	Check(t, os.WriteFile(first+".partial", nil, 0o600))
	Check(t, os.WriteFile(filepath.Join(dir, "own.backup"), nil, 0o600))
	lib.Only(Central)
	Eventually(t, "a look at the folder", func() bool { return central.Status().GetLastBackup() != nil })
	Equal(t, "the same day", fmt.Sprint(held(), central.Status().GetLastBackup().AsTime()), fmt.Sprint("[0602 own.backup]", made))

	lib.Skip(24 * time.Hour)
	await("[0602 0603 own.backup]")
	central.Lend(member, book).Done()
	lib.Only()
	lib.Skip(9 * 24 * time.Hour)
	lib.Only(Central)
	await("[0603 0612 own.backup]")

	// One that a wrong clock dated neither stops the next, nor stays for ever.
	lib.SetClockError(Central, 30*24*time.Hour)
	await("[0612 0712 own.backup]")
	lib.Skip(24 * time.Hour)
	await("[0712 0713 own.backup]")
	lib.SetClockError(Central, 0)
	Equal(t, "accepting the clock that was put back", central.AcceptClock(), true)
	await("[0613 0713 own.backup]")

	lib.Only()
	Check(t, os.RemoveAll(central.Dir))
	Must(node.Restore(central.Dir, bytes.NewReader(Must(os.ReadFile(Must(filepath.Glob(dir + "/*0613T*"))[0]))), node.Address{}))
	Check(t, node.Recover(central.Dir, lib.Now()))
	lib.Heal()
	central.Shows(book, Shown{Status: "C", Member: member})
}

func TestAFailedBackupCostsNoGoodOne(t *testing.T) {
	lib, dir, held := scheduled(t)
	central := lib.At(Central)
	fails := func(words string) {
		Eventually(t, words, func() bool { return strings.Contains(problems(central), words) })
	}
	Check(t, os.Rename(dir, dir+".unmounted"))
	lib.Skip(24 * time.Hour)
	fails("backup_failed: The scheduled backup failed: the folder " + dir + " is not there")
	Check(t, os.Rename(dir+".unmounted", dir))
	lib.Skip(10 * time.Minute)
	Eventually(t, "the next try", func() bool { return problems(central) == "" })
	Equal(t, "the backups", held(), "[0602 0603]")

	// These pages are the catalogue's, which a start does not read.
	lib.Copies(2000, "CEN")
	lib.Only()
	ledger := filepath.Join(central.Dir, "ledger.db")
	content := Must(os.ReadFile(ledger))
	copy(content[len(content)/2:], bytes.Repeat([]byte{0xff}, 64<<10))
	Check(t, os.WriteFile(ledger, content, 0o600))
	lib.Skip(24 * time.Hour)
	lib.Only(Central)
	fails("The scheduled backup failed: ledger.db is damaged")
	Equal(t, "the backups", held(), "[0602 0603]")
	Equal(t, "the last good one", central.Status().GetLastBackup().AsTime().Day(), 3)
}

func TestANewBranchOrIncarnationGetsItsBackupAtOnce(t *testing.T) {
	lib, dir, held := scheduled(t)
	central := lib.At(Central)
	lib.Skip(24 * time.Hour)
	Eventually(t, "the second day's", func() bool { return held() == "[0602 0603]" })
	sole := Must(filepath.Glob(dir + "/*0603T*"))[0]
	Check(t, lib.Add(t.Context(), Department(East)))
	Eventually(t, "one in its place", func() bool {
		_, err := os.Stat(sole)
		return err != nil && held() == "[0602 0603]"
	})
	backup := Must(os.ReadFile(Must(filepath.Glob(dir + "/*0603T*"))[0]))
	Equal(t, "it knows no other branch", Must(node.Restore(t.TempDir(), bytes.NewReader(backup), node.Address{})).Sole, false)

	lib.Settle()
	lib.Only()
	Check(t, errors.Join(os.RemoveAll(central.Dir), node.Recover(lib.Site(East).Dir, lib.Now())))
	lib.Only(East)
	Check(t, central.Join(t.Context(), lib.At(East).Token(Central)))
	Eventually(t, "the rebuilt node's own", func() bool { return strings.HasPrefix(held(), "[0603 kolo-") && strings.HasSuffix(held(), ".backup]") })
}

func TestASoleBranchsBackupDoesNotSplitALibraryThatHasGrown(t *testing.T) {
	lib := Start(t, Central)
	central, book, first, second := lib.At(Central), lib.Copy("CEN"), lib.Member(), lib.Member()
	var backup bytes.Buffer
	Check(t, central.Backup(t.Context(), &backup))
	Check(t, errors.Join(lib.Add(t.Context(), Department(East)), lib.Add(t.Context(), Department(West))))
	Eventually(t, "three voters", func() bool { return len(central.Status().GetVoters()) == 3 })
	central.Lend(first, book).Done()
	lib.Settle()

	Check(t, errors.Join(central.Stop(), os.RemoveAll(central.Dir)))
	Equal(t, "it knows no other branch", Must(node.Restore(central.Dir, &backup, node.Address{})).Sole, true)
	// The loan waits for as long as its node is patient.
	restart(t, lib, func(o *node.Options) { o.Patience = time.Millisecond })
	central.Lend(second, book).Refused(circ.CatchingUp)
	Contains(t, problems(central), "not_admitted", "--peer", "kolo recover")

	restart(t, lib, func(o *node.Options) {
		o.Moved, o.Patience = map[circ.Code]string{East: lib.Site(East).Address()}, time.Minute
	})
	Eventually(t, "its admission", func() bool { return problems(central) == "" })
	central.Lend(second, book).Refused(circ.OnLoan)
	lib.Converged()
}
