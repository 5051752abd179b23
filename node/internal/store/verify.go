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
			problem, err := s.verifyEntry(encoded.Data)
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

func (s *Store) verifyEntry(encoded []byte) (problem string, err error) {
	entry := &peerv1.Entry{}
	if wire.Decode(encoded, entry) != nil {
		return "cannot be read", nil //nolint:nilerr // that is the finding
	}
	for _, loan := range wire.Map(entry.GetLoans(), wire.Loan) {
		if stored, found, err := s.Loan(loan.ID); err != nil || !found || loan.Supersedes(stored) {
			return "has a loan that the records do not show", err
		}
	}
	for _, r := range wire.Map(entry.GetReservations(), wire.Reservation) {
		if stored, found, err := sqlite.First(s.q, scanReservation, selectReservations+"WHERE id = ?", r.ID); err != nil || !found || r.Supersedes(stored) {
			return "has a reservation that the records do not show", err
		}
	}
	for _, p := range entry.GetPostings() {
		if stored, _, err := s.Posting(circ.ID(p.GetId())); err != nil || p.GetId() != 0 && int64(stored.Amount) != p.GetAmount() {
			return "has a charge or a payment that the records do not show", err
		}
	}
	if edit := entry.GetMemberEdit(); edit != nil {
		// An erasure may have come between the two reads.
		const known = "SELECT 1 FROM members WHERE id = ?1 UNION ALL SELECT 1 FROM erased WHERE student = 0 AND id = ?1"
		if found, err := sqlite.Value[bool](s.members.db, known, edit.GetMember()); !found {
			return "has a member that the records do not show", err
		}
	}
	return "", nil
}

// Digest adds what all nodes should agree on to a hash.
func (s *Store) Digest(sum hash.Hash) error {
	const journals = "SELECT id, entry FROM journal ORDER BY id"
	err := sqlite.Digest(s.history.db, sum, journals, "SELECT * FROM loans ORDER BY id",
		"SELECT * FROM reservations ORDER BY id", "SELECT * FROM postings ORDER BY id", "SELECT * FROM remarks ORDER BY 1, 2, 3",
		"SELECT * FROM uses ORDER BY id", "SELECT * FROM moves ORDER BY id", "SELECT * FROM sightings ORDER BY unit", "SELECT id, cleared FROM exceptions ORDER BY id")
	if err != nil {
		return err
	}
	return sqlite.Digest(s.members.db, sum, journals, "SELECT * FROM members ORDER BY id", "SELECT * FROM cards ORDER BY 1, 2",
		"SELECT * FROM locks ORDER BY member", "SELECT * FROM students ORDER BY entry")
}
