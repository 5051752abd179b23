package node

import (
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"time"

	"github.com/kolo-circ/kolo/node/internal/backup"
)

// Backups says where a node writes backups by itself. The zero value writes none.
type Backups struct {
	// Dir is a folder outside the node's. The node does not make it, so that a
	// disk which is not mounted gives a fault, and no backups on the wrong disk.
	Dir string
	// Every is the length of the periods, counted in UTC, that each get one backup.
	Every time.Duration
	// Keep is how many stay.
	Keep int
}

// Check says what is wrong with the schedule for the node in a folder.
func (b Backups) Check(dir string) error {
	switch {
	case b.Dir == "":
		return nil
	case b.Every < time.Hour || b.Every > 31*24*time.Hour:
		return errors.New("--backup-every must be from 1h to 31d")
	case b.Keep < 1 || b.Keep > 1000:
		return errors.New("--backup-keep must be from 1 to 1000")
	case within(b.Dir, dir):
		return fmt.Errorf("backups in %s would be lost with the node's folder, and keep erased members in it: give --backup-dir one outside", b.Dir)
	}
	return nil
}

// within compares the folders themselves, so that a symbolic link hides nothing.
func within(path, dir string) bool {
	top, err := os.Stat(dir)
	if err != nil {
		return false
	}
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	for path, _ = filepath.Abs(path); ; path = filepath.Dir(path) {
		if info, err := os.Stat(path); err == nil && os.SameFile(info, top) {
			return true
		}
		if path == filepath.Dir(path) {
			return false
		}
	}
}

func (n *Node) schedule(source backup.Source, b Backups) *backup.Schedule {
	if b.Dir == "" {
		return nil
	}
	d := n.desk
	return backup.NewSchedule(backup.Plan{
		Source: source, Dir: b.Dir, Every: b.Every, Keep: b.Keep, Now: d.Now, Logger: d.Logger,
		Prefix: fmt.Sprintf("kolo-%.8s-%s-", n.parts.Peers.Fingerprint(), d.Here),
		// The backup of a node that lacks records, is barred or is unsure of the time must not displace a good one.
		Fit:     func() bool { return len(d.CheckWritable().Refusals) == 0 && d.SureOfTime() },
		Edition: n.edition,
	})
}

func (n *Node) edition() backup.Edition {
	var branches []byte
	for _, d := range n.parts.Ledger.Library().Departments {
		if d.Kind.Dialable() && d.Serving() {
			branches = fmt.Appendln(branches, d.Code, d.Incarnation, d.Address)
		}
	}
	return backup.Edition{Incarnation: n.parts.Peers.Self().Incarnation, Branches: crc32.ChecksumIEEE(branches)}
}
