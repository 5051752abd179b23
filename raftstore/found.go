package raftstore

import (
	"errors"

	"github.com/hashicorp/raft"
	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/internal/sqlite"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
)

var termKey = []byte("CurrentTerm")

func soleVoter(self Node) raft.Configuration {
	return raft.Configuration{Servers: []raft.Server{self.server(raft.Voter)}}
}

// Found starts an empty ledger with one voter and its first command, with no
// network. What a sole voter has written is committed.
func (l *Ledger) Found(self Node, command *ledgerv1.Command) error {
	data, err := proto.Marshal(command)
	if err != nil {
		return err
	}
	err = errors.Join(l.log.SetUint64(termKey, 1), l.log.StoreLogs([]*raft.Log{
		{Index: 1, Term: 1, Type: raft.LogConfiguration, Data: raft.EncodeConfiguration(soleVoter(self))},
		{Index: 2, Term: 1, Type: raft.LogCommand, Data: data},
	}))
	if err == nil {
		_, err = l.Advance([]Entry{{Index: 2, Term: 1, Command: data}})
	}
	return err
}

// A recovered ledger starts far beyond every index and term of the old one.
const (
	recoveryIndexGap = 1 << 32
	recoveryTermGap  = 1 << 24
)

// Recover makes this replica the ledger, with one voter, when most voters are
// lost for good. It first applies all that its log holds, committed or not,
// and then the given commands. Every other replica is then behind, whatever it
// had, and gets this one as a snapshot.
func (l *Ledger) Recover(self Node, commands ...*ledgerv1.Command) error {
	if err := l.applyWholeLog(); err != nil {
		return err
	}
	last, lastErr := l.log.LastIndex()
	term, termErr := l.log.GetUint64(termKey)
	if err := errors.Join(lastErr, termErr); err != nil {
		return err
	}
	s := l.state.Load()
	index, term := max(last, s.applied)+recoveryIndexGap, max(term, s.term)+recoveryTermGap
	for _, command := range commands {
		data, err := proto.Marshal(command)
		if err != nil {
			return err
		}
		results, err := l.Advance([]Entry{{Index: index, Term: term, Command: data}})
		if err != nil {
			return err
		}
		if results[0].GetReason() != "" {
			return errors.New(results[0].GetMessage())
		}
		index++
	}
	err := l.db.Write(func(tx *sqlite.Tx) error {
		return tx.Exec("UPDATE state SET applied = ?1, applied_term = ?2, id_floor = ?1", index, term)
	})
	if err := errors.Join(err, l.reload(), l.log.SetUint64(termKey, term)); err != nil {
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
	for after := l.Applied(); ; {
		page, err := sqlite.All(l.log.db, scanLog, selectLog+"WHERE position > ? AND type = ? ORDER BY position LIMIT 32", after, raft.LogCommand)
		if err != nil || len(page) == 0 {
			return err
		}
		var entries []Entry
		for _, entry := range page {
			entries, after = append(entries, Entry{entry.Index, entry.Term, entry.Data}), entry.Index
		}
		if _, err := l.Advance(entries); err != nil {
			return err
		}
	}
}
