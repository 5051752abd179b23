package raftstore

import (
	"errors"
	"io"

	"github.com/hashicorp/raft"

	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
)

// fsm is the replica as Raft sees it. Raft calls it from one goroutine.
type fsm struct {
	ledger *Ledger
	// broken is set once an entry could not be applied: no later one may be.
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
	var results []*ledgerv1.Result
	if f.broken == nil {
		f.broken = f.ledger.persist(func() (err error) {
			results, err = f.ledger.Advance(entries)
			return err
		})
	}
	responses := make([]any, len(logs))
	for i, place := range places {
		if f.broken == nil {
			responses[place] = results[i]
		}
	}
	return responses
}

func (f *fsm) Snapshot() (raft.FSMSnapshot, error) { return snapshotter{f.ledger}, f.broken }

func (f *fsm) Restore(from io.ReadCloser) error {
	return errors.Join(f.ledger.Install(from), from.Close())
}

type snapshotter struct{ ledger *Ledger }

func (s snapshotter) Persist(sink raft.SnapshotSink) error {
	if err := s.ledger.writeSnapshot(sink); err != nil {
		return errors.Join(err, sink.Cancel())
	}
	return sink.Close()
}

func (snapshotter) Release() {}
