package membership

import (
	"cmp"
	"errors"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/store"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// Student finds a row of the student file.
func (s *Service) Student(id string) (circ.Member, circ.Verdict, error) {
	rows, err := s.store.Members().Students(circ.Member{NationalID: circ.TrimNumber(id)})
	if len(rows) == 0 || !rows[0].Current {
		return circ.Member{}, circ.Refuse(circ.Finding{Reason: circ.UnknownStudent}), err
	}
	return rows[0].Member, circ.Verdict{}, err
}

// MatchStudent finds the rows of student files, and the members, that have a student's national id or
// document. The rows of the current file come first.
func (s *Service) MatchStudent(student circ.Member) ([]store.Student, []circ.Member, error) {
	book := s.store.Members()
	rows, rowsErr := book.Students(student)
	members, err := book.WithPapers(student)
	return rows, members, errors.Join(rowsErr, err)
}

// StudentFile gives how many rows the current student file has, and an id for the next file.
func (s *Service) StudentFile() (rows int, next int64, _ error) {
	rows, latest, err := s.store.Members().StudentFile()
	return rows, max(wire.Micros(s.Now()), latest+1), err
}

// ImportStudents adds rows to a student file in one transaction, and brings the members
// who are in those rows up to date.
func (s *Service) ImportStudents(actor string, file int64, rows [][]circ.Edit) ([]Skipped, error) {
	return s.inImport(actor, func(i *importing) error {
		for _, fields := range rows {
			var student circ.Member
			draft, err := i.tx.Draft(s.Now(), "")
			if err := cmp.Or(err, student.Restore(fields...)); err != nil {
				return err
			}
			draft.Student = &peerv1.Student{File: file, Fields: wire.FromEdits(fields, 0)}
			members, err := i.tx.WithPapers(student)
			if err = cmp.Or(err, i.tx.Append(draft)); err != nil {
				return err
			}
			for _, member := range members {
				if err := i.save(member, member.Studying(student)); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

// CompleteStudentFile makes an imported file the current student file. Until it is called the earlier
// file stays current, so an import that breaks off does not replace it.
func (s *Service) CompleteStudentFile(file int64) error {
	return s.store.WriteMembers(func(tx *store.MembersTx) error {
		draft, err := tx.Draft(s.Now(), "")
		if err != nil {
			return err
		}
		draft.StudentFile = file
		return tx.Append(draft)
	})
}
