package raftstore

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"strconv"
	"testing"

	"github.com/hashicorp/raft"
	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/version"
	"github.com/kolo-circ/kolo/internal/wire"
)

// laterSnapshot gives a snapshot in which unit 1 is out, after a later version's statement and in its format.
func laterSnapshot(t *testing.T, statement string, format int) []byte {
	t.Helper()
	r := founded(t)
	r.apply(moves(out))
	check(t, r.db.Write(func(tx *sqlite.Tx) error { return tx.Exec(statement) }))
	var usual, later bytes.Buffer
	check(t, r.writeSnapshot(&usual))
	unpacker, _, err := openSnapshot(&usual)
	check(t, err)
	equal(t, "the format", unpacker.Name, strconv.Itoa(int(version.Level)))
	packer := gzip.NewWriter(&later)
	packer.Name, packer.Comment = strconv.Itoa(format), unpacker.Comment
	_, err = io.Copy(packer, unpacker)
	check(t, errors.Join(err, packer.Close()))
	return later.Bytes()
}

func TestANewerSnapshotLeavesTheReplicaAsItWas(t *testing.T) {
	const nothing, unknownField = "UPDATE state SET one = 1", "x'9a0600'"
	for name, snapshot := range map[string][]byte{
		"format":     laterSnapshot(t, nothing, int(version.Level)+1),
		"schema":     laterSnapshot(t, "INSERT INTO goose_db_version (version_id, is_applied) VALUES (9999, 1)", int(version.Level)),
		"policy":     laterSnapshot(t, "UPDATE state SET policy = 'later = true'", int(version.Level)),
		"delivery":   laterSnapshot(t, "UPDATE state SET delivery = "+unknownField, int(version.Level)),
		"erasure":    laterSnapshot(t, "UPDATE state SET run_command = "+unknownField, int(version.Level)),
		"account":    laterSnapshot(t, "INSERT INTO staff VALUES ('ana', "+unknownField+")", int(version.Level)),
		"department": laterSnapshot(t, "UPDATE departments SET kind = 'locker' WHERE code = 9", int(version.Level)),
		"copy":       laterSnapshot(t, "UPDATE copies SET availability = '9'", int(version.Level)),
	} {
		t.Run(name, func(t *testing.T) {
			r := founded(t)
			applied := r.Applied()
			halted := func() {
				t.Helper()
				equal(t, "it says why", errors.Is(r.Stalled(), wire.ErrNewer), true)
				next, err := proto.Marshal(put("2", ""))
				check(t, err)
				equal(t, "a later entry is refused", errors.Is(r.Follow([]Entry{{Index: applied + 2, Command: next}}), wire.ErrNewer), true)
				_, err = r.Recover(Recovery{Self: Node{1, 1}, Now: r.now})
				equal(t, "so is a recovery", errors.Is(err, wire.ErrNewer), true)
				equal(t, "applied", r.Applied(), applied)
				equal(t, "the host", r.custody().Host, 0)
			}

			// Raft stores a snapshot before it has it installed.
			_, encoder := raft.NewInmemTransport("")
			sink, err := r.snapshots.Create(raft.SnapshotVersionMax, applied+1, 1, soleVoter(Node{1, 1}), 1, encoder)
			check(t, err)
			_, err = sink.Write(snapshot)
			check(t, errors.Join(err, sink.Close(), (&fsm{ledger: r.Ledger}).Restore(io.NopCloser(bytes.NewReader(snapshot)))))
			halted()
			check(t, r.Close())
			r = mustOpen(t, r.dir)
			halted()

			check(t, errors.Join(r.Install(bytes.NewReader(laterSnapshot(t, nothing, int(version.Level)))), r.Stalled()))
			equal(t, "the host after one that it can read", r.custody().Host, 9)
		})
	}
}
