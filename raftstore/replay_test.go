package raftstore

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/internal/sqlite"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
)

// Replicas of different versions apply one log, so the ledger's rules are part of its
// format. If a replay fails, never store the log again: give the new rule a new command
// or field, which is written only at a new level.
//
// tools/store-ledger copies this file into a release's source, so it must compile there.

var (
	historyFile = flag.String("history", "", "the entries that test/upgrade/ledgerhistory printed")
	storeFile   = flag.String("store", "", "keep those entries in this file, with what this version makes of them")
)

// A stored log is a replayHeader and then a replayStep for each entry, as lines of JSON.
type replayHeader struct {
	// Tables has the release's schema. What later migrations add is not compared.
	Tables []replayTable
	// Digest is that of the whole ledger after the last entry.
	Digest string
}

type replayTable struct {
	Name         string
	Key, Columns []string
}

type replayStep struct {
	Entry
	Result string
	// Changes has a line for each row that the entry added, changed or deleted.
	Changes []string
}

// replayRows has each row's cells, as column=value, under its table and key.
type replayRows map[string][]string

func TestEveryStoredLogReplaysToTheSameState(t *testing.T) {
	paths, err := filepath.Glob("testdata/logs/*.jsonl")
	check(t, err)
	if len(paths) == 0 {
		t.Fatal("no log is stored: run tools/store-ledger")
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			stored := decoderOf(t, path)
			var header replayHeader
			check(t, stored.Decode(&header))
			steps := decodeAll[replayStep](t, stored)

			stepwise := newReplay(t, header.Tables)
			var entries []Entry
			for _, want := range steps {
				stepwise.demand(want)
				entries = append(entries, want.Entry)
			}
			equal(t, "the digest", stepwise.digest(), header.Digest)

			// A node that catches up applies many entries in one transaction.
			atOnce := newReplay(t, header.Tables)
			check(t, atOnce.ledger.Follow(entries))
			equal(t, "what differs when all entries come at once", strings.Join(describeChanges(stepwise.rows, atOnce.readRows()), "\n"), "")
		})
	}
}

// With -history and -store, this is the second half of tools/store-ledger.
func TestStoreALog(t *testing.T) {
	if *storeFile == "" {
		t.Skip("only tools/store-ledger runs this")
	}
	tables := readTables(t)
	r := newReplay(t, tables)
	var steps bytes.Buffer
	for _, entry := range decodeAll[Entry](t, decoderOf(t, *historyFile)) {
		check(t, json.NewEncoder(&steps).Encode(r.apply(entry)))
	}
	breaches, err := r.ledger.Verify()
	check(t, err)
	equal(t, "what verify finds", strings.Join(breaches, "\n"), "")
	header, err := json.Marshal(replayHeader{Tables: tables, Digest: r.digest()})
	check(t, err)
	check(t, os.WriteFile(*storeFile, slices.Concat(header, []byte("\n"), steps.Bytes()), 0o600))
}

func decoderOf(t *testing.T, path string) *json.Decoder {
	t.Helper()
	content, err := os.ReadFile(path)
	check(t, err)
	return json.NewDecoder(bytes.NewReader(content))
}

func decodeAll[T any](t *testing.T, decoder *json.Decoder) (all []T) {
	t.Helper()
	for decoder.More() {
		var one T
		check(t, decoder.Decode(&one))
		all = append(all, one)
	}
	return all
}

// readTables gives this version's schema. It leaves out the search index, on which replicas need
// not agree, and the remembered results, which hold messages and show when a request is repeated.
func readTables(t *testing.T) (tables []replayTable) {
	t.Helper()
	db := mustOpen(t, t.TempDir()).db
	names := func(query string, args ...any) []string {
		found, err := sqlite.All(db, sqlite.Column[string], query, args...)
		check(t, err)
		return found
	}
	for _, table := range names("SELECT name FROM pragma_table_list WHERE type = 'table' AND name NOT GLOB 'sqlite_*' AND name NOT GLOB 'goose_*' ORDER BY name") {
		tables = append(tables, replayTable{
			Name:    table,
			Key:     names("SELECT name FROM pragma_table_info(?) WHERE pk ORDER BY pk", table),
			Columns: names("SELECT name FROM pragma_table_info(?1) WHERE NOT pk AND (?1, name) != ('command_results', 'result') ORDER BY cid", table),
		})
	}
	return tables
}

// replay is a replica that notes what each entry does to it.
type replay struct {
	t      *testing.T
	ledger *Ledger
	tables []replayTable
	rows   replayRows
}

func newReplay(t *testing.T, tables []replayTable) *replay {
	t.Helper()
	r := &replay{t: t, ledger: mustOpen(t, t.TempDir()).Ledger, tables: tables}
	r.rows = r.readRows()
	return r
}

func (r *replay) apply(entry Entry) replayStep {
	r.t.Helper()
	results, err := r.ledger.advance([]Entry{entry})
	check(r.t, err)
	before := r.rows
	r.rows = r.readRows()
	return replayStep{Entry: entry, Result: describeResult(results[0]), Changes: describeChanges(before, r.rows)}
}

// demand applies a stored entry, and ends the test unless that does what it did in the release.
func (r *replay) demand(want replayStep) {
	r.t.Helper()
	got := r.apply(want.Entry)
	if got.Result == want.Result && slices.Equal(got.Changes, want.Changes) {
		return
	}
	command := &ledgerv1.Command{}
	check(r.t, proto.Unmarshal(want.Command, command))
	r.t.Fatalf("entry %d is applied differently: %v\nin the release: %s\n\t%s\nnow: %s\n\t%s", want.Index, command,
		want.Result, strings.Join(want.Changes, "\n\t"), got.Result, strings.Join(got.Changes, "\n\t"))
}

func (r *replay) digest() string {
	sum := sha256.New()
	check(r.t, r.ledger.Digest(sum))
	return hex.EncodeToString(sum.Sum(nil))
}

func (r *replay) readRows() replayRows {
	const separator = "\x1f"
	rows := replayRows{}
	for _, table := range r.tables {
		cells := []string{fmt.Sprintf(`'%s[' || quote("%s") || ']'`, table.Name, strings.Join(table.Key, `") || ',' || quote("`))}
		for _, column := range table.Columns {
			cells = append(cells, fmt.Sprintf(`'%s=' || quote("%[1]s")`, column))
		}
		found, err := sqlite.All(r.ledger.db, sqlite.Column[string], "SELECT "+strings.Join(cells, " || '"+separator+"' || ")+" FROM "+table.Name)
		check(r.t, err)
		for _, row := range found {
			keyAndCells := strings.Split(row, separator)
			rows[keyAndCells[0]] = keyAndCells[1:]
		}
	}
	return rows
}

// describeResult leaves the messages out, since a later version may word them better.
func describeResult(result *ledgerv1.Result) string {
	if result.GetReason() != "" {
		return "refused as " + result.GetReason()
	}
	description := "done"
	if result.GetIncarnation() != 0 {
		description += fmt.Sprint(", incarnation ", result.GetIncarnation())
	}
	if result.GetRun() != 0 {
		description += fmt.Sprint(", run ", result.GetRun())
	}
	for _, rejection := range result.GetRejections() {
		description += ", without copy " + rejection.GetInventoryNumber()
	}
	return description
}

func describeChanges(before, after replayRows) (changes []string) {
	for key := range before {
		if _, stays := after[key]; !stays {
			changes = append(changes, key+" deleted")
		}
	}
	for key, cells := range after {
		old, existed := before[key]
		if existed && slices.Equal(old, cells) {
			continue
		}
		changed := slices.DeleteFunc(slices.Clone(cells), func(cell string) bool { return slices.Contains(old, cell) })
		changes = append(changes, strings.Join(slices.Insert(changed, 0, key), " "))
	}
	slices.Sort(changes)
	return changes
}
