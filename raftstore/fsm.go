package raftstore

import (
	"errors"
	"io"
	"path/filepath"

	"github.com/hashicorp/raft"

	"github.com/kolo-circ/kolo/internal/bigfile"
	"github.com/kolo-circ/kolo/internal/panics"
	"github.com/kolo-circ/kolo/internal/wire"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
)

// fsm is the replica as Raft sees it. Raft calls it from one goroutine.
type fsm struct {
	ledger *Ledger
	// broken is set once an entry could not be applied: no later one may be,
	// unless a snapshot takes the replica past it.
	broken error
}

var _ raft.BatchingFSM = (*fsm)(nil)

func (f *fsm) Apply(entry *raft.Log) any { return f.ApplyBatch([]*raft.Log{entry})[0] }

func (f *fsm) ApplyBatch(logs []*raft.Log) []any {
	var entries []Entry
	var places []int
	for i, entry := range logs {
		if entry.Type == raft.LogCommand {
			entries, places = append(entries, Entry{entry.Index, entry.Term, entry.Data}), append(places, i)
		}
	}
	results := make([]*ledgerv1.Result, len(entries))
	if f.broken == nil {
		logged := false
		f.broken = f.ledger.persist(func() error {
			// A command that panics would do so on every node, and at every start. A stalled replica keeps the desk open.
			err := panics.Catch(func() (err error) {
				results, err = f.ledger.advance(entries)
				return err
			})
			logged = logged || panics.Log(f.ledger.logger, "the ledger", err)
			return err
		})
	}
	responses := make([]any, len(logs))
	for i, place := range places {
		responses[place] = results[i]
	}
	return responses
}

func (f *fsm) Snapshot() (raft.FSMSnapshot, error) { return snapshotter{f.ledger}, f.broken }

// Restore hides the refusal of a newer snapshot from Raft, which has stored it
// for the upgraded node, and would otherwise be sent it again and again.
func (f *fsm) Restore(from io.ReadCloser) error {
	err := f.ledger.Install(from)
	if err == nil || errors.Is(err, wire.ErrNewer) {
		f.broken, err = f.ledger.haltedBy(), nil
	}
	return errors.Join(err, from.Close())
}

type snapshotter struct{ ledger *Ledger }

func (s snapshotter) Persist(sink raft.SnapshotSink) error {
	// Raft's store does not say where it writes. If that changes, only the pacing is lost.
	file := filepath.Join(s.ledger.dir, "snapshots", sink.ID()+".tmp", "state.bin")
	if err := bigfile.Trickle(file, func() error { return s.ledger.writeSnapshot(sink) }); err != nil {
		return errors.Join(err, sink.Cancel())
	}
	return sink.Close()
}

func (snapshotter) Release() {}
