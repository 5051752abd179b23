package membership

import (
	"errors"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/store"
)

// CheckImport refuses a row of an import if its member is being erased, or if it is for a new member
// and someone has had its number. stored is the zero Member for a new member.
func (s *Service) CheckImport(number string, stored circ.Member) (circ.Verdict, error) {
	return s.checkImport(s.store.Members(), number, stored)
}

func (s *Service) checkImport(book store.Members, number string, stored circ.Member) (circ.Verdict, error) {
	if stored.ID != 0 {
		return s.CheckNotErased(stored.ID)
	}
	return s.checkNumber(book, number)
}

// ImportRow is a checked row of a file of members. It has edits, not a whole member,
// so that a field which a desk changes during the import stays changed.
type ImportRow struct {
	Number string
	Edits  []circ.Edit
}

// Skipped is a member whom an import could not store, because something changed at a desk after the
// file was checked.
type Skipped struct {
	Number string
	Why    circ.Finding
}

// importing is one transaction of an import. An import heeds no edit lock.
type importing struct {
	service *Service
	tx      *store.MembersTx
	actor   string
	skipped []Skipped
}

func (s *Service) inImport(actor string, work func(*importing) error) ([]Skipped, error) {
	i := &importing{service: s, actor: actor}
	err := s.store.WriteMembers(func(tx *store.MembersTx) error {
		i.tx = tx
		return work(i)
	})
	return i.skipped, err
}

func (i *importing) save(before, after circ.Member) error {
	verdict, err := i.service.checkImport(i.tx.Members, after.Number, before)
	for _, refusal := range verdict.Refusals {
		i.skipped = append(i.skipped, Skipped{after.Number, refusal})
	}
	if err != nil || verdict.Outcome() != circ.Done || before == after {
		return err
	}
	draft, err := i.tx.Draft(i.service.Now(), i.actor)
	if err == nil {
		_, err = i.tx.Change(draft, before, after)
	}
	if err != nil {
		return err
	}
	return i.tx.Append(draft)
}

// Import adds or changes members, in one transaction.
func (s *Service) Import(actor string, rows []ImportRow) ([]Skipped, error) {
	return s.inImport(actor, func(i *importing) error {
		for _, row := range rows {
			before, _, err := i.tx.ByNumber(row.Number)
			after := before
			if err := errors.Join(err, after.Restore(row.Edits...)); err != nil {
				return err
			}
			after.Number = row.Number
			if err := i.save(before, after); err != nil {
				return err
			}
		}
		return nil
	})
}
