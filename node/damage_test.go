package node_test

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"database/sql"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/node"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

const pageSize = 4096

// spoil overwrites the first page of a table or an index, in a database that nobody has open.
func spoil(t *testing.T, path, table string) {
	t.Helper()
	db := Must(sql.Open("sqlite3", path))
	_, err := db.ExecContext(t.Context(), "CREATE TABLE IF NOT EXISTS unread (n)")
	Check(t, err)
	var page int64
	Check(t, db.QueryRowContext(t.Context(), "SELECT rootpage FROM sqlite_schema WHERE name = ?", table).Scan(&page))
	Check(t, db.Close())
	file := Must(os.OpenFile(path, os.O_WRONLY, 0))
	Must(file.WriteAt(bytes.Repeat([]byte{0xa5}, pageSize), (page-1)*pageSize))
	Check(t, file.Close())
}

func TestANodeFindsDamageInEachFileByItself(t *testing.T) {
	lib := Start(t, Central)
	central, book, member := lib.At(Central), lib.Copy("CEN"), lib.Member()
	files := []string{"records.db", "members.db", "ledger.db", "raft.db"}
	lib.Only()
	for _, name := range files {
		spoil(t, filepath.Join(central.Dir, name), "unread")
	}
	lib.Only(Central)
	for _, name := range files {
		awaitProblem(t, central, "file_damaged: "+name+" is damaged")
	}
	Contains(t, problems(central), "kolo department token", "restore")
	Eventually(t, "a line in the log", func() bool { return strings.Contains(lib.Log(), "a file is damaged") })
	central.Lend(member, book).Done()
}

func TestDamageIsNotTakenForAFullDisk(t *testing.T) {
	for name, c := range map[string]struct {
		file, table string
		meet        func(at *Desk, member, book string) error
	}{
		"a read": {"members.db", "members", func(at *Desk, member, _ string) error {
			_, err := at.Members.GetMember(t.Context(), &kolov1.GetMemberRequest{Number: member})
			return err
		}},
		"a write": {"records.db", "loans", func(at *Desk, member, book string) error {
			_, err := at.Desk.Lend(t.Context(), &kolov1.LendRequest{RequestId: "loan", Member: member, Copies: []string{book}})
			return err
		}},
		"a backup": {"ledger.db", "unread", func(at *Desk, _, _ string) error { return at.Backup(t.Context(), io.Discard) }},
	} {
		t.Run(name, func(t *testing.T) {
			lib := Start(t, Central)
			central, book, member := lib.At(Central), lib.Copy("CEN"), lib.Member()
			lib.Only()
			spoil(t, filepath.Join(central.Dir, c.file), c.table)
			lib.Only(Central)
			err := c.meet(central, member, book)
			Contains(t, err, "DataLoss", c.file+" is damaged", "restore")
			Contains(t, problems(central), "file_damaged: "+c.file)
			Equal(t, "talk of room", strings.Contains(err.Error()+problems(central), "room"), false)
		})
	}
}

func TestStatusAnswersWhenItsOwnTablesAreDamaged(t *testing.T) {
	lib := Start(t, Central)
	central := lib.At(Central)
	lib.Only()
	spoil(t, filepath.Join(central.Dir, "records.db"), "outbox")
	lib.Only(Central)
	awaitProblem(t, central, "file_damaged: records.db")
}

func TestANodeWithADamagedRaftLogSaysSoWhenItStarts(t *testing.T) {
	lib := Start(t, Central)
	central := lib.At(Central)
	lib.Copies(2000, "CEN")
	for range 3 {
		lib.Copy("CEN")
	}
	lib.Only()
	path := filepath.Join(central.Dir, "raft.db")
	content := Must(os.ReadFile(path))
	// The pages in the middle have the import, which is neither the first entry nor the last.
	copy(content[len(content)/pageSize/2*pageSize:], bytes.Repeat([]byte{0xa5}, pageSize))
	Check(t, os.WriteFile(path, content, 0o600))
	Contains(t, central.Start(), "raft.db is damaged", "restore")
}

// repack changes one file of a backup, and leaves its checksum right, as Kolo 1.0 would have packed a damaged file.
func repack(t *testing.T, backup []byte, name string, change func([]byte) []byte) io.Reader {
	t.Helper()
	var packed bytes.Buffer
	packer := gzip.NewWriter(&packed)
	from, to := tar.NewReader(Must(gzip.NewReader(bytes.NewReader(backup)))), tar.NewWriter(packer)
	for header, err := from.Next(); err == nil; header, err = from.Next() {
		content := Must(io.ReadAll(from))
		if header.Name == name {
			content = change(content)
		}
		header.Size = int64(len(content))
		Check(t, to.WriteHeader(header))
		Must(to.Write(content))
	}
	Check(t, errors.Join(to.Close(), packer.Close()))
	return &packed
}

func TestRestoreRefusesADamagedDatabase(t *testing.T) {
	lib := Start(t, Central)
	member := lib.Member()
	var backup bytes.Buffer
	Check(t, lib.At(Central).Backup(t.Context(), &backup))
	refused := func(name string, change func([]byte) []byte) {
		t.Helper()
		dir := t.TempDir()
		_, err := node.Restore(dir, repack(t, backup.Bytes(), name, change), node.Address{})
		Equal(t, "refused", errors.Is(err, node.ErrDamagedBackup), true)
		Contains(t, err, name+" is damaged", "use another")
		Equal(t, "what is left", Must(os.ReadDir(dir)), "[]")
	}
	for _, name := range []string{"records.db", "members.db", "ledger.db"} {
		refused(name, func(content []byte) []byte {
			copy(content[len(content)-pageSize:], bytes.Repeat([]byte{0xa5}, pageSize))
			return content
		})
		refused(name, func(content []byte) []byte { return content[:len(content)/2] })
		refused(name, func([]byte) []byte { return nil })
	}
	// Every page is still well formed, but an index no longer agrees with its table.
	refused("members.db", func(content []byte) []byte {
		const indexLeaf = 0x0a
		for page := range slices.Chunk(content, pageSize) {
			if at := bytes.Index(page, []byte(member)); at >= 0 && page[0] == indexLeaf {
				page[at] = 'X'
			}
		}
		return content
	})
}

func TestABackupFailsIfTheNodesKeysAreDamaged(t *testing.T) {
	central := Start(t, Central).At(Central)
	Check(t, os.WriteFile(filepath.Join(central.Dir, "node.pem"), []byte("spoilt"), 0o600))
	Contains(t, central.Backup(t.Context(), io.Discard), "could not be restored")
}
