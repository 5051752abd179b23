package cli

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
)

func TestNoCommandWritesIntoANodesFolder(t *testing.T) {
	lib := Start(t, Central, East)
	dir, outside := lib.Site(Central).Dir, t.TempDir()
	records := filepath.Join(dir, "records.db")
	t.Setenv("KOLO_DIR", dir)
	Check(t, os.Symlink(filepath.Join(dir, "snapshots"), filepath.Join(outside, "folder")))
	Check(t, os.Symlink(records, filepath.Join(outside, "soft")))
	Check(t, os.Link(records, filepath.Join(outside, "hard")))
	t.Chdir(filepath.Join(outside, "folder"))
	for _, target := range []string{
		records, filepath.Join(dir, "new"), filepath.Join(lib.Site(East).Dir, "members.db"), "new", "../records.db",
		outside + "/folder/new", outside + "/folder/../records.db", outside + "/soft", outside + "/hard",
	} {
		Contains(t, kolo(t, exitUsage, "backup", target), "is in the node's folder")
		Contains(t, kolo(t, exitUsage, "export", "members", target), "is in the node's folder")
	}
	Contains(t, kolo(t, exitUsage, "backup", outside), "a folder or a device")
	Contains(t, kolo(t, exitFailed, "backup", outside+"/unmounted/new"), "its folder is not there")

	// Neither a link where a half-written file might go, nor another program's settings, are in the way.
	Check(t, os.Symlink(records, filepath.Join(outside, "nightly.partial")))
	Check(t, os.WriteFile(filepath.Join(outside, "node.json"), nil, 0o600))
	kolo(t, exitDone, "backup", filepath.Join(outside, "nightly"))
	lib.Converged()
}

func TestABackupSaysWhenItReplacesAnotherKindOfFile(t *testing.T) {
	t.Setenv("KOLO_DIR", Start(t, Central).Site(Central).Dir)
	notes := file(t, "notes")
	Contains(t, kolo(t, exitDone, "backup", notes), "is not a Kolo backup")
	Contains(t, keys(t, exitDone, "warnings", "backup", file(t, "notes")), "replaces_file")
	for _, target := range []string{notes, file(t, "")} {
		Equal(t, "a warning", strings.Contains(kolo(t, exitDone, "backup", target), "Warning"), false)
	}
}

func TestABackupOfADamagedNodeLeavesTheEarlierOne(t *testing.T) {
	lib := Start(t, Central)
	dir, backup := lib.Site(Central).Dir, filepath.Join(t.TempDir(), "nightly")
	t.Setenv("KOLO_DIR", dir)
	lib.Copies(2000, "CEN")
	kolo(t, exitDone, "backup", backup)
	good := Must(os.ReadFile(backup))
	lib.Only()
	ledger := Must(os.ReadFile(filepath.Join(dir, "ledger.db")))
	copy(ledger[len(ledger)/2:], bytes.Repeat([]byte{0xff}, 64<<10))
	Check(t, os.WriteFile(filepath.Join(dir, "ledger.db"), ledger, 0o600))
	lib.Only(Central)

	Contains(t, kolo(t, exitFailed, "backup", backup), "ledger.db is damaged")
	Equal(t, "the earlier backup is whole", bytes.Equal(Must(os.ReadFile(backup)), good), true)
	Equal(t, "files beside it", len(Must(os.ReadDir(filepath.Dir(backup)))), 1)
	Contains(t, kolo(t, exitDone, "status"), "Attention", "ledger.db is damaged")
}
