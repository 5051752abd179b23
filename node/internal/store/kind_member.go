package store

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// memberKind is changes to a member's fields. Of two values of one field, the one with the later stamp holds.
type memberKind struct{ inMembers }

func (memberKind) layout() layout {
	return layout{
		book: federation.Members, fields: fields("member_edit"),
		shared: []sharedTable{{"members", "*", "id"}, {"cards", "*", "number, member"}}, local: []string{"edit_reviews", "clashes"},
		ids: []idColumn{{"edit_reviews", "entry"}},
	}
}

func (memberKind) apply(a *applying) error {
	if a.GetMemberEdit() == nil {
		return nil
	}
	var doubtful bool
	var doubtErr error
	if writerOf(a.ID) != a.store.self() {
		doubtful, doubtErr = mayClash(a.tx, a.GetMemberEdit())
	}
	if doubtful && doubtErr == nil {
		doubtErr = a.tx.Exec("INSERT OR IGNORE INTO edit_reviews VALUES (?)", a.ID)
	}
	clash, err := applyEdit(a.tx, a.GetMemberEdit())
	a.news = a.news || clash || doubtful
	return cmp.Or(doubtErr, err)
}

// mayClash picks, cheaply, the edits that the rules should look at: those that replace another value
// than the stored one, or bring a national id that another member has.
func mayClash(tx *sqlite.Tx, edit *peerv1.MemberEdit) (bool, error) {
	if slices.ContainsFunc(edit.GetFields(), func(f *peerv1.FieldValue) bool { return f.GetReplaces() != 0 }) {
		stored, err := storedFields(tx, edit.GetMember())
		replacesAnother := func(f *peerv1.FieldValue) bool {
			old := fieldOf(stored.GetFields(), circ.Field(f.GetField()))
			return old != nil && old.GetStamp() != f.GetReplaces()
		}
		if err != nil || slices.ContainsFunc(edit.GetFields(), replacesAnother) {
			return true, err
		}
	}
	id := paperIn(edit.GetFields(), circ.FieldNationalID)
	if id == "" {
		return false, nil
	}
	return sqlite.Value[bool](tx, "SELECT 1 FROM members WHERE national_id = ? AND national_id != '' AND id != ?", id, edit.GetMember())
}

// applyEdit merges an edit field by field, the same in whatever order edits come.
func applyEdit(tx *sqlite.Tx, edit *peerv1.MemberEdit) (clash bool, err error) {
	merged, err := storedFields(tx, edit.GetMember())
	if err != nil {
		return false, err
	}
	if new(circ.Member).Restore(wire.Map(edit.GetFields(), wire.Edit)...) != nil {
		return false, wire.ErrNewer
	}
	for _, given := range edit.GetFields() {
		f := &peerv1.FieldValue{Field: given.GetField(), Value: given.GetValue(), Stamp: given.GetStamp()}
		at, has := slices.BinarySearchFunc(merged.Fields, f.GetField(), byField)
		if !has {
			merged.Fields = slices.Insert(merged.Fields, at, f)
		} else if old := merged.Fields[at]; cmp.Or(cmp.Compare(f.GetStamp(), old.GetStamp()), cmp.Compare(f.GetValue(), old.GetValue())) > 0 {
			merged.Fields[at] = f
		}
	}
	number, given := fieldOf(merged.GetFields(), circ.FieldNumber), fieldOf(edit.GetFields(), circ.FieldNumber)
	err = put(tx, "INSERT OR REPLACE INTO members VALUES (?2, ?3, ?4, ?5, ?6, ?1)", merged, edit.GetMember(), number.GetValue(), number.GetStamp(),
		paperIn(merged.GetFields(), circ.FieldNationalID), paperIn(merged.GetFields(), circ.FieldDocument))
	if err != nil || given == nil {
		return false, err
	}
	clash, err = sqlite.Value[bool](tx, `INSERT OR REPLACE INTO clashes
		SELECT id FROM members WHERE number = ? ORDER BY numbered, id LIMIT -1 OFFSET 1 RETURNING 1`, given.GetValue())
	return clash, errors.Join(err, tx.Exec("INSERT OR IGNORE INTO cards VALUES (?, ?)", given.GetValue(), edit.GetMember()))
}

func byField(f *peerv1.FieldValue, name string) int { return cmp.Compare(f.GetField(), name) }

func fieldOf(fields []*peerv1.FieldValue, field circ.Field) *peerv1.FieldValue {
	for _, f := range fields {
		if f.GetField() == string(field) {
			return f
		}
	}
	return nil
}

func paperIn(fields []*peerv1.FieldValue, field circ.Field) string {
	return circ.PaperKey(fieldOf(fields, field).GetValue())
}

// orErased also finds a member who was erased after their entry had been read.
const orErased = " UNION ALL SELECT 1 FROM erased WHERE student = 0 AND id = ?1"

func (memberKind) verify(v verifying) (string, error) {
	if v.GetMemberEdit() == nil {
		return "", nil
	}
	return v.wantRow("a member", "SELECT 1 FROM members WHERE id = ?1"+orErased, v.GetMemberEdit().GetMember())
}

func (memberKind) erase(tx *sqlite.Tx, member circ.MemberID) error {
	statements := []string{"DELETE FROM members WHERE id = ?", "DELETE FROM cards WHERE member = ?", "DELETE FROM clashes WHERE member = ?"}
	return applyAll(nil, statements, func(statement string) error { return tx.Exec(statement, member) })
}

func (memberKind) export(_ context.Context, s *Store, file *MemberFile) (err error) {
	file.Edits, err = s.Members().Edits(file.Member.ID)
	return err
}
