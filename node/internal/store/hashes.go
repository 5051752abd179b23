package store

import (
	"crypto/sha256"
	"encoding/binary"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/sqlite"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

// nextHash gives a journal's running hash after one more entry. It covers only what erasing
// and unlinking leave of an entry, since each node does those in its own time. The time, to the
// microsecond, and the request id are enough to tell two histories apart.
//
// Nodes compare the result, so it must never change.
func nextHash(previous uint64, e *peerv1.Entry) uint64 {
	covered := binary.BigEndian.AppendUint64(make([]byte, 0, 128), previous)
	covered = binary.BigEndian.AppendUint64(covered, uint64(e.GetAt()))
	for _, text := range [...]string{e.GetActor(), e.GetReceipt().GetRequestId(), e.GetReceipt().GetAction()} {
		covered = append(binary.AppendUvarint(covered, uint64(len(text))), text...)
	}
	sum := sha256.Sum256(covered)
	return binary.BigEndian.Uint64(sum[:])>>1 | 1 // it fits SQLite's integers, and is never zero
}

func hashAt(q sqlite.Querier, writer raftstore.Node, sequence uint32) (uint64, error) {
	return sqlite.Value[uint64](q, "SELECT running_hash FROM journal WHERE id = ?", entryID(writer, sequence))
}

// RunningHash gives a hash of a journal's entries up to one. It is zero for no entry.
func (s *Store) RunningHash(journal federation.Journal, sequence uint32) (uint64, error) {
	s.mu.Lock()
	head := s.heads[journal]
	s.mu.Unlock()
	switch {
	case sequence == head.sequence:
		return head.hash, nil
	case sequence == 0 || sequence > head.sequence:
		return 0, nil
	}
	return hashAt(s.bookOf(journal).db, journal.Node, sequence)
}

// HashedHead gives a journal's head with its running hash, from memory.
func (s *Store) HashedHead(journal federation.Journal) (uint32, uint64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.heads[journal].sequence, s.heads[journal].hash
}

// fillHashes works out the running hashes of a journal that Kolo 1.0 stored, and gives the last.
// It goes on from where an interrupted start left off.
func (b *book) fillHashes(writer raftstore.Node) (hash uint64, _ error) {
	const pageSize = 5000
	first, last := entryID(writer, 0), entryID(writer, circ.MaxSequence)
	after := first
	err := sqlite.Each(b.db, func(row *sqlite.Row) error { return row.Scan(&after, &hash) },
		"SELECT id, running_hash FROM journal WHERE id BETWEEN ? AND ? AND running_hash != 0 ORDER BY id DESC LIMIT 1", first, last)
	for more := true; more && err == nil; {
		page, readErr := sqlite.All(b.db, scanWritten, "SELECT entry, id FROM journal WHERE id > ? AND id <= ? ORDER BY id LIMIT ?", after, last, pageSize)
		if readErr != nil || len(page) == 0 {
			return hash, readErr
		}
		err = b.db.Write(func(tx *sqlite.Tx) error {
			return applyAll(nil, page, func(w Written) error {
				after, hash = w.ID, nextHash(hash, w.Entry)
				return tx.Exec("UPDATE journal SET running_hash = ? WHERE id = ?", hash, w.ID)
			})
		})
		more = len(page) == pageSize
	}
	return hash, err
}
