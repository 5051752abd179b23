package importer

import (
	"context"
	"encoding/json"
	"errors"
	"slices"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/table"
)

// students imports the university's file, which replaces the last one.
type students struct {
	*job
	// file is the id of the new student file. It is set by begin.
	file int64
	// matched counts the members who are in it, and kept its rows that the last file had too.
	matched, kept int
}

func (*students) schema() table.Schema { return studentSchema }

func (s *students) check(r row) error {
	c := &checker{row: r, job: s.job}
	var student circ.Member
	for _, field := range circ.StudentFields() {
		if text := r.cells[table.Column(field)]; text != "" && !isNull(text) && field != circ.FieldCategory {
			setField(c, &student, field)
		}
	}
	student.Category, _ = circ.ParseStudentCategory("")
	cell(c, table.Column(circ.FieldCategory), &student.Category, circ.ParseStudentCategory)
	papers := student.NewPapers(circ.Member{})
	if len(papers) == 0 && !c.bad {
		c.reject(table.Column(circ.FieldNationalID), "it is empty, and there is no document either: fill one in")
	}
	for _, id := range papers {
		if err := c.claim(table.Column(circ.FieldNationalID), id); err != nil {
			return err
		}
	}
	if c.bad {
		return nil
	}
	stored, members, matchErr := s.membership.MatchStudent(student)
	listed := len(stored) > 0 && stored[0].Current
	s.matched += len(members)
	if listed {
		s.kept++
	}
	differs := slices.ContainsFunc(members, func(m circ.Member) bool { return m.Studying(student) != m }) || listed && stored[0].Member != student
	s.report.count(0, effectOf(!listed && !differs, differs))
	encoded, err := json.Marshal(student.Changes(circ.Member{}))
	return errors.Join(matchErr, err, s.stage.add(encoded))
}

// sumUp refuses a file with no usable student, which would only wipe out the current one.
func (s *students) sumUp() error {
	if s.stage.staged == 0 {
		s.report.fault(Fault{Problem: "the file has no student that can be used, so the last file still holds"})
		return errUnreadable
	}
	rows, _, err := s.membership.StudentFile()
	s.report.warn(Place{}, "members who are in this file: %d; rows of the last file that go: %d", s.matched, max(rows-s.kept, 0))
	return err
}

// begin reports whether there is anything to store.
func (s *students) begin() (bool, error) {
	rows, next, err := s.membership.StudentFile()
	s.file = next
	return s.report.Added+s.report.Updated > 0 || s.report.Unchanged != rows, err
}

func (s *students) store(_ context.Context, staged [][]byte) error {
	rows, err := decodeStaged[[]circ.Edit](staged)
	if err != nil {
		return err
	}
	skipped, err := s.membership.ImportStudents(s.Actor, s.file, rows)
	s.reportSkipped(skipped)
	return err
}

func (s *students) end() error { return s.membership.CompleteStudentFile(s.file) }
