package raftstore

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
	"testing/fstest"

	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/version"
	"github.com/kolo-circ/kolo/internal/wire"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
)

func raiseTo(level circ.Level, reports ...*ledgerv1.NodeLevel) *ledgerv1.Command {
	return &ledgerv1.Command{Action: &ledgerv1.Command_RaiseLevel{RaiseLevel: &ledgerv1.RaiseLevel{Level: uint32(level), Reports: reports}}}
}

func report(department, incarnation, level uint32) *ledgerv1.NodeLevel {
	return &ledgerv1.NodeLevel{Department: department, Incarnation: incarnation, Level: level}
}

// invite adds a branch whose token is its code, and gives the command that admits its node.
func (r *replica) invite(code, level uint32) *ledgerv1.Command {
	secret := []byte{byte(code)}
	r.apply(&ledgerv1.Command{Action: &ledgerv1.Command_AddDepartment{AddDepartment: &ledgerv1.AddDepartment{
		Code: code, Kind: "branch", Token: &ledgerv1.IssueToken{Code: code, SecretHash: secret, Seconds: 60},
	}}})
	return &ledgerv1.Command{Action: &ledgerv1.Command_AdmitNode{AdmitNode: &ledgerv1.AdmitNode{Code: code, SecretHash: secret, KeyHash: secret, Level: level}}}
}

func TestTheLevelRisesOnlyWithEveryServingNodesReport(t *testing.T) {
	r := foundedAt(t, circ.Level1)
	equal(t, "an old node's admission", r.apply(r.invite(2, 0)).GetReason(), "")
	for name, east := range map[string]*ledgerv1.NodeLevel{"none": nil, "a lower one": report(2, 1, 1), "another node's": report(2, 2, 2)} {
		equal(t, name, r.apply(raiseTo(circ.Level2, report(1, 1, 2), east)).GetReason(), string(circ.UpgradeNeeded))
		equal(t, "the level", r.Library().Level, circ.Level1)
	}
	equal(t, "with both", r.apply(raiseTo(circ.Level2, report(1, 1, 2), report(2, 1, 2))).GetReason(), "")
	r.apply(raiseTo(circ.Level1, report(1, 1, 2), report(2, 1, 2)))
	check(t, r.Close())
	equal(t, "the level, which never falls", mustOpen(t, r.dir).Library().Level, circ.Level2)
}

func TestAnOlderNodeIsNotAdmittedAndKeepsItsToken(t *testing.T) {
	r := founded(t)
	equal(t, "the old build", r.apply(r.invite(2, 0)).GetReason(), string(circ.UpgradeNeeded))
	equal(t, "the new build", r.apply(r.invite(2, uint32(version.Level))).GetIncarnation(), 1)
}

func TestAReplicaHaltsBeforeALevelThatItLacks(t *testing.T) {
	r := founded(t)
	later, err := proto.Marshal(raiseTo(version.Level + 1))
	check(t, err)
	equal(t, "halted", errors.Is(r.Follow([]Entry{{Index: r.Applied() + 1, Command: later}}), wire.ErrNewer), true)
}

// schemaOf lists a database's tables and indexes with their columns, and its last migration.
func schemaOf(t *testing.T, db sqlite.Querier) string {
	t.Helper()
	schema, err := sqlite.Value[string](db, `SELECT (SELECT max(version_id) FROM goose_db_version) || group_concat(part, ' ') FROM (
		SELECT s.name || coalesce('.' || c.name, '') AS part FROM sqlite_schema s LEFT JOIN pragma_table_info(s.name) c ORDER BY s.name, c.cid)`)
	check(t, err)
	return schema
}

func TestASnapshotAtLevel1HasTheSchemaOfTheFirstRelease(t *testing.T) {
	const firstMigration = "00001_ledger.sql"
	text, err := fs.ReadFile(migrations, "migrations/ledger/"+firstMigration)
	check(t, err)
	releasedMigrations := fstest.MapFS{firstMigration: {Data: text}}
	released, err := sqlite.Open(filepath.Join(t.TempDir(), LedgerFile), releasedMigrations)
	check(t, err)

	var snapshot bytes.Buffer
	check(t, foundedAt(t, circ.Level1).writeSnapshot(&snapshot))
	unpacker, _, err := openSnapshot(bytes.NewReader(snapshot.Bytes()))
	check(t, err)
	equal(t, "the snapshot's level", unpacker.Name, "1")
	file, err := io.ReadAll(unpacker)
	path := filepath.Join(t.TempDir(), LedgerFile)
	check(t, errors.Join(err, os.WriteFile(path, file, 0o600)))
	sent, err := sqlite.Open(path, releasedMigrations)
	check(t, err)
	equal(t, "the schema", schemaOf(t, sent), schemaOf(t, released))
	check(t, errors.Join(sent.Close(), released.Close()))

	upgraded := mustOpen(t, t.TempDir())
	check(t, upgraded.Install(&snapshot))
	equal(t, "the level at an upgraded node", upgraded.Library().Level, circ.Level1)
	equal(t, "the copy's home", upgraded.custody().Home, 1)
}
