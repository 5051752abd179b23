package raftstore

import (
	"bytes"
	"encoding/binary"
	"math"

	"github.com/hashicorp/raft"

	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
)

// logStore is Raft's log, term and vote.
type logStore struct {
	db      *sqlite.DB
	persist func(write func() error) error
}

var (
	_ raft.LogStore          = (*logStore)(nil)
	_ raft.StableStore       = (*logStore)(nil)
	_ raft.MonotonicLogStore = (*logStore)(nil)
)

// IsMonotonic makes Raft wipe the log when it installs a snapshot.
func (*logStore) IsMonotonic() bool { return true }

func (s *logStore) FirstIndex() (uint64, error) {
	return sqlite.Value[uint64](s.db, "SELECT position FROM log ORDER BY position LIMIT 1")
}

func (s *logStore) LastIndex() (uint64, error) {
	return sqlite.Value[uint64](s.db, "SELECT position FROM log ORDER BY position DESC LIMIT 1")
}

const selectLog = "SELECT position, term, type, appended_at, extensions, data FROM log "

func scanLog(rows *sqlite.Row) (entry raft.Log, err error) {
	var appended int64
	err = rows.Scan(&entry.Index, &entry.Term, &entry.Type, &appended, &entry.Extensions, &entry.Data)
	entry.AppendedAt = wire.Time(appended)
	return entry, err
}

func (s *logStore) GetLog(index uint64, into *raft.Log) error {
	entry, found, err := sqlite.First(s.db, scanLog, selectLog+"WHERE position = ?", index)
	if err == nil && !found {
		return raft.ErrLogNotFound // Raft compares with ==
	}
	*into = entry
	return err
}

func (s *logStore) StoreLog(entry *raft.Log) error { return s.StoreLogs([]*raft.Log{entry}) }

func (s *logStore) StoreLogs(entries []*raft.Log) error {
	return s.db.Write(func(tx *sqlite.Tx) error {
		for _, e := range entries {
			err := tx.Exec("INSERT OR REPLACE INTO log VALUES (?, ?, ?, ?, ?, ?)",
				e.Index, e.Term, e.Type, wire.Micros(e.AppendedAt), e.Extensions, e.Data)
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// deletedAtOnce bounds a step of DeleteRange in bytes: SQLite may keep in memory all that it would have to undo.
const deletedAtOnce = 2 << 20

// DeleteRange works inwards from the log's end, so that a crash leaves no gap.
func (s *logStore) DeleteRange(first, last uint64) error {
	end, err := s.LastIndex()
	order := "ASC"
	if last >= end {
		order = "DESC"
	}
	for more := true; more && err == nil; {
		err = s.db.Write(func(tx *sqlite.Tx) error {
			var low, high, size uint64 = math.MaxInt64, 0, 0
			err := sqlite.Each(tx, func(row *sqlite.Row) error {
				var position, length uint64
				err := row.Scan(&position, &length)
				low, high, size = min(low, position), max(high, position), size+length
				if size >= deletedAtOnce && err == nil {
					return sqlite.ErrStop
				}
				return err
			}, "SELECT position, coalesce(length(data), 0) FROM log WHERE position BETWEEN ? AND ? ORDER BY position "+order, first, last)
			more = size >= deletedAtOnce
			if err != nil {
				return err
			}
			return tx.Exec("DELETE FROM log WHERE position BETWEEN ? AND ?", low, high)
		})
	}
	return err
}

func (s *logStore) Get(key []byte) ([]byte, error) {
	return sqlite.Value[[]byte](s.db, "SELECT value FROM stable WHERE key = ?", key)
}

// Set waits for room on a full disk, because Raft panics if it cannot save its
// term. It saves the same term at every start, which must not need room.
func (s *logStore) Set(key, value []byte) error {
	if stored, err := s.Get(key); err == nil && bytes.Equal(stored, value) {
		return nil
	}
	err := s.persist(func() error {
		return s.db.Write(func(tx *sqlite.Tx) error {
			return tx.Exec("INSERT OR REPLACE INTO stable VALUES (?, ?)", key, value)
		})
	})
	if err != nil {
		select {} // the node is stopping; to go on with an unsaved vote is unsafe
	}
	return nil
}

func (s *logStore) GetUint64(key []byte) (uint64, error) {
	value, err := s.Get(key)
	if err != nil || len(value) != 8 {
		return 0, err
	}
	return binary.BigEndian.Uint64(value), nil
}

func (s *logStore) SetUint64(key []byte, value uint64) error {
	if stored, err := s.GetUint64(key); err == nil && stored == value {
		return nil
	}
	return s.Set(key, binary.BigEndian.AppendUint64(nil, value))
}

// newest measures the entries after an index, newest first, until they reach a
// count or a size. It reports whether they did.
func (s *logStore) newest(after, mostEntries, mostBytes uint64) (entries uint64, full bool, err error) {
	var size uint64
	err = sqlite.Each(s.db, func(rows *sqlite.Row) error {
		length, err := sqlite.Column[uint64](rows)
		entries, size = entries+1, size+length
		full = entries >= mostEntries || size >= mostBytes
		if full && err == nil {
			return sqlite.ErrStop
		}
		return err
	}, "SELECT coalesce(length(data), 0) FROM log WHERE position > ? ORDER BY position DESC", after)
	return entries, full, err
}
