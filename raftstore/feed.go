package raftstore

import (
	"errors"

	"github.com/hashicorp/raft"

	"github.com/kolo-circ/kolo/internal/sqlite"
)

// ErrCompacted says that a replica is too far behind for the log, and needs
// the snapshot.
var ErrCompacted = errors.New("those ledger entries have been compacted")

// Entries reads the committed commands after an index, up to about a size, for
// a replica outside the Raft cluster. It needs no leader.
func (l *Ledger) Entries(after uint64, mostBytes int) ([]Entry, error) {
	s := l.state.Load()
	if after >= s.applied {
		return nil, nil
	}
	next, err := l.resumeAt(after)
	if err != nil {
		return nil, err
	}
	// If the log has the entry that was applied last, all before it is
	// committed too. If not, Raft has yet to bring the log level.
	var last raft.Log
	if err := l.log.GetLog(s.applied, &last); errors.Is(err, raft.ErrLogNotFound) || err == nil && last.Term != s.term {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	var entries []Entry
	size := 0
	err = sqlite.Each(l.log.db, func(rows *sqlite.Row) error {
		entry, err := scanLog(rows)
		switch {
		case err != nil:
			return err
		case entry.Index != next:
			return ErrCompacted
		case entry.Type == raft.LogCommand:
			entries, size = append(entries, Entry{Index: entry.Index, Command: entry.Data}), size+len(entry.Data)
		}
		next++
		if size >= mostBytes {
			return sqlite.ErrStop
		}
		return nil
	}, selectLog+"WHERE position BETWEEN ? AND ? ORDER BY position", next, s.applied)
	return entries, err
}

// resumeAt gives the first log entry that a replica needs.
func (l *Ledger) resumeAt(after uint64) (uint64, error) {
	first, err := l.log.FirstIndex()
	if err != nil || first != 0 && first <= after+1 {
		return after + 1, err
	}
	// What was compacted may have been only Raft's own entries.
	meta, reader, err := l.latestSnapshot()
	if errors.Is(err, errNoSnapshot) {
		return after + 1, nil
	} else if err != nil {
		return 0, err
	}
	_, applied, err := openSnapshot(reader)
	if err := errors.Join(err, reader.Close()); err != nil {
		return 0, err
	}
	if after < applied {
		return 0, ErrCompacted
	}
	return max(after, meta.Index) + 1, nil
}
