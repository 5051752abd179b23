package store

import (
	"cmp"
	"context"
	"slices"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// studentKind is the rows of student files, and the entry that makes a file the one that
// holds. The table has only a row's keys: the row itself is its journal entry.
type studentKind struct{ inMembers }

func (studentKind) layout() layout {
	return layout{
		book: federation.Members, fields: fields("student", "student_file"),
		shared: []sharedTable{{"students", "*", "entry"}},
		ids:    []idColumn{{"students", "entry"}},
	}
}

func (studentKind) apply(a *applying) error {
	if row := a.GetStudent(); row != nil {
		if new(circ.Member).Restore(wire.Map(row.GetFields(), wire.Edit)...) != nil {
			return wire.ErrNewer
		}
		return a.tx.Exec("INSERT INTO students VALUES (?, ?, ?, ?)", a.ID, row.GetFile(),
			paperIn(row.GetFields(), circ.FieldNationalID), paperIn(row.GetFields(), circ.FieldDocument))
	}
	if a.GetStudentFile() == 0 {
		return nil
	}
	replaced, err := sqlite.All(a.tx, sqlite.Column[circ.ID], "DELETE FROM students WHERE file < ? RETURNING entry", a.GetStudentFile())
	err = applyAll(err, replaced, func(entry circ.ID) error { return blank(a.tx, entry) })
	return cmp.Or(err, a.tx.Exec("UPDATE state SET student_file = max(student_file, ?)", a.GetStudentFile()))
}

// studentIsGone finds a row, given by its entry and its file, that is erased or whose file is replaced.
const studentIsGone = "SELECT 1 FROM erased WHERE student = 1 AND id = ?1 UNION ALL SELECT 1 FROM state WHERE student_file > ?2"

func (studentKind) verify(v verifying) (string, error) {
	if v.GetStudent() == nil {
		return "", nil
	}
	return v.wantRow("a row of a student file", "SELECT 1 FROM students WHERE entry = ?1 UNION ALL "+studentIsGone, v.ID, v.GetStudent().GetFile())
}

// erase does nothing, since a row has no member's id. The ledger names an erased member's
// rows, and [MembersTx.EraseStudents] removes them.
func (studentKind) erase(*sqlite.Tx, circ.MemberID) error { return nil }

func (studentKind) export(_ context.Context, s *Store, file *MemberFile) (err error) {
	file.Students, err = s.Members().StudentRowsOf(file.Member.ID)
	return err
}

// Student is a row of a student file, as the fields of a member who need not exist.
type Student struct {
	circ.Member
	// Entry is the journal entry that has the row.
	Entry circ.ID
	// Current says that its file is the one that holds.
	Current bool
}

// Students lists the rows of any file that have someone's national id or
// document, those of the file that holds first.
func (m Members) Students(of circ.Member) ([]Student, error) {
	return sqlite.All(m.q, func(rows *sqlite.Row) (s Student, _ error) {
		entry, err := decoding(same[*peerv1.Entry])(rows, &s.Entry, &s.Current)
		err = cmp.Or(err, s.Restore(wire.Map(entry.GetStudent().GetFields(), wire.Edit)...))
		return s, err
	}, "SELECT j.entry, id, file = (SELECT student_file FROM state) FROM students s JOIN journal j ON id = s.entry WHERE "+hasPapers+" ORDER BY 3 DESC, id",
		circ.PaperKey(of.NationalID), circ.PaperKey(of.Document))
}

// StudentFile gives how many rows the file that holds has, and the greatest name of any file.
func (m Members) StudentFile() (rows int, latest int64, _ error) {
	err := sqlite.Each(m.q, func(r *sqlite.Row) error { return r.Scan(&rows, &latest) },
		"SELECT count(*) FILTER (WHERE file = student_file), max(student_file, coalesce(max(file), 0)) FROM state LEFT JOIN students")
	return rows, latest, err
}

// StudentRowsOf finds a member's rows of student files. A paper that they no longer have
// may have been a typing error, so it counts only with a name that they have had.
func (m Members) StudentRowsOf(id circ.MemberID) (students []Student, _ error) {
	member, memberErr := m.ByID(id)
	edits, err := m.Edits(id)
	states, names := []circ.Member{member}, map[string]bool{}
	for _, w := range edits {
		var state circ.Member
		err = cmp.Or(err, state.Restore(wire.Map(w.GetMemberEdit().GetFields(), wire.Edit)...))
		states, names[circ.Fold(state.FamilyName)] = append(states, state), state.FamilyName != ""
	}
	for i, state := range states {
		rows, rowsErr := m.Students(state)
		err, students = cmp.Or(err, rowsErr), append(students, slices.DeleteFunc(rows, func(row Student) bool {
			return slices.Contains(students, row) || i > 0 && !names[circ.Fold(row.FamilyName)]
		})...)
	}
	return students, cmp.Or(memberErr, err)
}
