package raftstore

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"

	"github.com/hashicorp/raft"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
)

// Raft trusts that no voter forgets what it has committed. A voter whose folder is put back
// in time does forget, and then commits other commands at the same indexes, even in the same
// terms. So replicas compare running hashes, which differ for good once one command has.

// hashesKept is for how many of the latest indexes a replica keeps the running hash.
const hashesKept = 200_000

// Position says how far a replica has come, and by which commands.
type Position struct {
	Index uint64
	// Term is zero in a replica outside the Raft cluster.
	Term uint64
	// Hash is the running hash. It is zero while the library is at level 1.
	Hash uint64
	// Recovered is the index of the last recovery, or zero.
	Recovered uint64
}

// Position gives this replica's position.
func (l *Ledger) Position() Position {
	s := l.state.Load()
	return Position{Index: s.applied, Term: s.term, Hash: s.hash, Recovered: s.recovered}
}

// extendHash adds the command that has just been applied to the running hash. At level 1 there
// is none, since a snapshot for Kolo 1.0 could not carry it.
func (a *applier) extendHash(command []byte) error {
	if a.library.Level < circ.Level2 {
		return nil
	}
	sum := sha256.New()
	sum.Write(binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(nil, a.hash), a.applied))
	sum.Write(command)
	a.hash = binary.BigEndian.Uint64(sum.Sum(nil))>>1 | 1 // it fits SQLite's integers, and is never zero
	if err := a.tx.Exec("INSERT INTO running_hashes VALUES (?, ?)", a.applied, a.hash); err != nil {
		return err
	}
	return a.tx.Exec("DELETE FROM running_hashes WHERE position < ? - ?", a.applied, hashesKept)
}

// Comparison is what a replica can tell of another from its position.
type Comparison uint8

// The results of a comparison.
const (
	// Agrees says that nothing speaks against one history. That is also so when one of the
	// two has been recovered since the other, which will then be replaced by a snapshot.
	Agrees Comparison = iota
	// Ahead says that the other replica is further on, so only it can compare the two.
	Ahead
	// Differs says that the two have applied different commands.
	Differs
)

// Compare compares this replica with another.
func (l *Ledger) Compare(theirs Position) (Comparison, error) {
	ours := l.Position()
	hashThen := ours.Hash
	if theirs.Index < ours.Index && theirs.Hash != 0 {
		// One statement, so that a snapshot cannot be installed between the parts.
		err := sqlite.Each(l.db, func(row *sqlite.Row) error { return row.Scan(&ours.Index, &ours.Recovered, &hashThen) },
			"SELECT applied, recovered, (SELECT hash FROM running_hashes WHERE position = ?) FROM state", theirs.Index)
		if err != nil {
			return Agrees, err
		}
	}
	switch {
	case theirs.Recovered != ours.Recovered, theirs.Index >= ours.Index+indexGap/2: // Kolo 1.0 shows a recovery only by the gap
		return Agrees, nil
	case theirs.Index > ours.Index:
		return Ahead, nil
	case theirs.Hash == 0, theirs.Hash == hashThen, theirs.Index+hashesKept < ours.Index:
		return Agrees, nil
	}
	return Differs, nil
}

// IsSoleVoter reports whether this node has the only vote, by its own log.
func (c *Consensus) IsSoleVoter() bool {
	voters := c.Voters()
	return len(voters) == 1 && c.Members()[c.self]
}

// LacksCommitted reports that another replica has applied a command which this node's log
// lacks, although Raft says that it must have it: as the only voter, or as a leader whose
// term is not before that command's.
func (c *Consensus) LacksCommitted(theirs Position) (bool, error) {
	term := c.raft.CurrentTerm()
	leadsSince := theirs.Term != 0 && theirs.Term <= term && c.Leads() && c.raft.CurrentTerm() == term
	if !leadsSince && !c.IsSoleVoter() {
		return false, nil
	}
	var entry raft.Log
	err := c.ledger.log.GetLog(theirs.Index, &entry)
	if err != nil && !errors.Is(err, raft.ErrLogNotFound) {
		return false, err
	}
	has := err == nil && entry.Type == raft.LogCommand && (theirs.Term == 0 || entry.Term == theirs.Term)
	// The entry may have been applied and compacted meanwhile, so the replica is asked last.
	comparison, err := c.ledger.Compare(theirs)
	return !has && comparison == Ahead, err
}
