package store

import (
	"fmt"
	"hash"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

const maxBreaches = 100

// Verify lists what is wrong with the files, and where the tables do not show
// what the journals say.
func (s *Store) Verify() (breaches []string, err error) {
	for name, b := range map[string]*book{RecordsFile: s.history, MembersFile: s.members} {
		damage, err := b.db.Damage()
		if err != nil {
			return nil, err
		}
		for _, found := range damage {
			breaches = append(breaches, name+" is damaged: "+found)
		}
	}
	for journal, head := range s.Heads() {
		if len(breaches) > 0 {
			break
		}
		if breaches, err = s.verifyJournal(journal, head); err != nil {
			return nil, err
		}
	}
	return breaches, nil
}

func (s *Store) verifyJournal(journal federation.Journal, head uint32) (breaches []string, err error) {
	count, err := sqlite.Value[uint32](s.bookOf(journal).db, "SELECT count(*) FROM journal WHERE id BETWEEN ? AND ?",
		entryID(journal.Node, 1), entryID(journal.Node, head))
	if err != nil || count != head {
		return []string{fmt.Sprintf("the journal of node %s lacks %d entries", journal.Node, head-count)}, err
	}
	for at := uint32(0); at < head && len(breaches) < maxBreaches; {
		page, err := s.Read(journal, at, 1<<20)
		if err != nil {
			return nil, err
		}
		for _, encoded := range page {
			at++
			problem, err := s.bookOf(journal).verifyEntry(entryID(journal.Node, at), encoded.Data)
			if err != nil {
				return nil, err
			}
			if problem != "" {
				breaches = append(breaches, fmt.Sprintf("entry %d in the journal of node %s %s", at, journal.Node, problem))
			}
		}
	}
	return breaches, nil
}

func (b *book) verifyEntry(id circ.ID, encoded []byte) (problem string, _ error) {
	entry := &peerv1.Entry{}
	if wire.Decode(encoded, entry) != nil {
		return "cannot be read", nil //nolint:nilerr // that is the finding
	}
	v := verifying{Written{entry, id}, b.store, b.db}
	verify := func() (string, error) {
		return verifyAll(b.kinds, func(kind recordKind) (string, error) { return kind.verify(v) })
	}
	missing, err := verify()
	if missing != "" && err == nil && b.kind == federation.History {
		if aside, err := hasAside(b.db, id); aside || err != nil {
			return "", err
		}
		missing, err = verify() // it may have been kept aside until a moment ago
	}
	if missing == "" {
		return "", err
	}
	return "has " + missing + " that the records do not show", err
}

// Digest adds what all nodes should agree on to a hash: the journals, and the shared tables.
func (s *Store) Digest(sum hash.Hash) error {
	for _, b := range []*book{s.history, s.members} {
		queries := []string{"SELECT id, entry FROM journal ORDER BY id"}
		for _, kind := range b.kinds {
			queries = append(queries, kind.layout().digestQueries()...)
		}
		if err := sqlite.Digest(b.db, sum, queries...); err != nil {
			return err
		}
	}
	return nil
}

func (l layout) digestQueries() []string {
	return wire.Map(l.shared, func(t sharedTable) string { return "SELECT " + t.columns + " FROM " + t.name + " ORDER BY " + t.order })
}
