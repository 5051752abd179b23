package raftstore

import (
	"errors"
	"math"
	"time"

	"github.com/hashicorp/raft"
	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/version"
	"github.com/kolo-circ/kolo/internal/wire"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
)

// A recovered ledger starts beyond every index, term and incarnation of the old
// one. The gaps grow with the clock too, since one backup can be restored twice
// and the second must then pass the first.
const (
	indexGap       = 1 << 32
	termGap        = 1 << 24
	incarnationGap = 32
)

// Recovery says how to recover a ledger.
type Recovery struct {
	Self Node
	Now  time.Time
	// Admit is set for a restored node, which has nobody else to admit it.
	Admit *ledgerv1.AdmitNode
	// BackupAge is how old that node's backup is.
	BackupAge time.Duration
}

// Recover makes this replica the ledger, when most voters are lost for good. It
// gives the one voter. All that the log holds is applied, committed or not.
// Every other replica is then behind, whatever it had, and gets this one as a
// snapshot.
func (l *Ledger) Recover(r Recovery) (Node, error) {
	if err := l.applyWholeLog(); err != nil {
		return Node{}, err
	}
	last, lastErr := l.log.LastIndex()
	term, termErr := l.log.GetUint64(termKey)
	s := l.state.Load()
	index := max(max(last, s.applied)+indexGap, uint64(max(r.Now.UnixMicro(), 0)))
	term = max(max(term, s.term)+termGap, uint64(max(r.Now.Unix(), 0)))
	gap := incarnationGap * (1 + math.Log2(1+max(r.BackupAge.Seconds(), 0)))
	err := errors.Join(lastErr, termErr)
	if err == nil {
		err = l.db.Write(func(tx *sqlite.Tx) error {
			if err := tx.Exec("INSERT INTO running_hashes SELECT ?, running_hash FROM state WHERE running_hash != 0", index); err != nil {
				return err
			}
			return tx.Exec(`UPDATE state SET applied = ?1, applied_term = ?2, recovered = ?1,
				first_node = min(?3, ?4 + (SELECT max(incarnation) FROM departments))`, index, term, circ.MaxIncarnation, int(gap))
		})
	}
	if err == nil {
		err = l.reload()
	}
	if err == nil && r.Admit != nil {
		index++
		r.Self.Incarnation, err = l.admitSelf(r, index, term)
	}
	if err != nil {
		return Node{}, err
	}
	return r.Self, l.restartLog(r.Self, index, term)
}

func (l *Ledger) admitSelf(r Recovery, index, term uint64) (circ.Incarnation, error) {
	admit := proto.CloneOf(r.Admit)
	admit.Level = uint32(version.Level) // the command enters no log, so no older node reads this
	data, err := proto.Marshal(&ledgerv1.Command{
		At: wire.Micros(r.Now), Department: uint32(r.Self.Department), Incarnation: uint32(r.Self.Incarnation),
		Action: &ledgerv1.Command_AdmitNode{AdmitNode: admit},
	})
	if err != nil {
		return 0, err
	}
	results, err := l.advance([]Entry{{Index: index, Term: term, Command: data}})
	if err == nil && results[0].GetReason() != "" {
		err = errors.New(results[0].GetMessage())
	}
	return circ.Incarnation(results[0].GetIncarnation()), err
}

func (l *Ledger) restartLog(self Node, index, term uint64) error {
	if err := l.log.SetUint64(termKey, term); err != nil {
		return err
	}
	_, encoder := raft.NewInmemTransport("")
	sink, err := l.snapshots.Create(raft.SnapshotVersionMax, index, term, soleVoter(self), index, encoder)
	if err != nil {
		return err
	}
	if err := (snapshotter{l}).Persist(sink); err != nil {
		return err
	}
	return l.log.DeleteRange(0, index)
}

func (l *Ledger) applyWholeLog() error {
	if err := l.haltedBy(); err != nil {
		return err
	}
	for after := l.Applied(); ; {
		page, err := sqlite.All(l.log.db, scanLog, selectLog+"WHERE position > ? AND type = ? ORDER BY position LIMIT 32", after, raft.LogCommand)
		if err != nil || len(page) == 0 {
			return err
		}
		var entries []Entry
		for _, entry := range page {
			entries, after = append(entries, Entry{entry.Index, entry.Term, entry.Data}), entry.Index
		}
		if _, err := l.advance(entries); err != nil {
			return err
		}
	}
}
