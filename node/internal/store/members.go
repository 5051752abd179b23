package store

import (
	"cmp"
	"errors"
	"slices"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// Members reads the members' book.
type Members struct {
	q     sqlite.Querier
	cache *memberCache
}

// Members reads the committed members.
func (s *Store) Members() Members { return Members{s.members.db, &s.cache} }

func same[T any](value T) T { return value }

func scanFields(rows *sqlite.Row) (*peerv1.MemberEdit, error) {
	return decoding(same[*peerv1.MemberEdit])(rows)
}

func scanMember(rows *sqlite.Row) (circ.Member, error) {
	fields, err := scanFields(rows)
	member := circ.Member{ID: circ.MemberID(fields.GetMember())}
	return member, cmp.Or(err, member.Restore(wire.Map(fields.GetFields(), wire.Edit)...))
}

// ByNumber finds a member by their card.
func (m Members) ByNumber(number string) (circ.Member, bool, error) {
	return m.cache.get(number, 0, func() (circ.Member, bool, error) {
		return sqlite.First(m.q, scanMember, "SELECT fields FROM members WHERE number = ? AND number != '' ORDER BY numbered, id", number)
	})
}

// ByID finds a member. One whose records have not arrived is the zero Member.
func (m Members) ByID(id circ.MemberID) (circ.Member, error) {
	member, _, err := m.cache.get("", id, func() (circ.Member, bool, error) {
		return sqlite.First(m.q, scanMember, "SELECT fields FROM members WHERE id = ?", id)
	})
	return member, err
}

// hasPapers matches a national id or a document with either, since files mix the two up.
const hasPapers = "(national_id IN (?1, ?2) AND national_id != '' OR document IN (?1, ?2) AND document != '')"

// WithPapers lists the members who have someone's national id or document.
func (m Members) WithPapers(of circ.Member) ([]circ.Member, error) {
	return sqlite.All(m.q, scanMember, "SELECT fields FROM members WHERE "+hasPapers+" ORDER BY numbered LIMIT 100", circ.PaperKey(of.NationalID), circ.PaperKey(of.Document))
}

// Page lists members in order of id.
func (m Members) Page(after circ.MemberID, most int) ([]circ.Member, error) {
	return sqlite.All(m.q, scanMember, "SELECT fields FROM members WHERE id > ? AND number != '' ORDER BY id LIMIT ?", after, most)
}

// EverHad finds who has, or had, a number; zero if nobody.
func (m Members) EverHad(number string) (circ.MemberID, error) {
	if member, found, err := m.ByNumber(number); found || err != nil {
		return member.ID, err
	}
	return sqlite.Value[circ.MemberID](m.q, "SELECT member FROM cards WHERE number = ?", number)
}

// Cards lists every number that a member has had.
func (m Members) Cards(member circ.MemberID) ([]string, error) {
	return sqlite.All(m.q, sqlite.Column[string], "SELECT number FROM cards WHERE member = ?", member)
}

// Clashes lists members who got a number that another had.
func (m Members) Clashes(most int) ([]circ.MemberID, error) {
	return sqlite.All(m.q, sqlite.Column[circ.MemberID], "SELECT member FROM clashes LIMIT ?", most)
}

func scanLock(rows *sqlite.Row) (l circ.Lock, err error) {
	var until int64
	err = rows.Scan(&l.Member, &l.Department, &l.Actor, &until, &l.Stamp)
	l.Until = wire.Time(until)
	return l, err
}

// Lock gives a member's latest lock, which may have ended.
func (m Members) Lock(member circ.MemberID) (circ.Lock, error) {
	lock, _, err := sqlite.First(m.q, scanLock, "SELECT * FROM locks WHERE member = ?", member)
	lock.Member = member
	return lock, err
}

// Locks lists the latest locks that were not released.
func (m Members) Locks(most int) ([]circ.Lock, error) {
	return sqlite.All(m.q, scanLock, "SELECT * FROM locks WHERE until != 0 ORDER BY until DESC LIMIT ?", most)
}

// Written is a journal entry with its id.
type Written struct {
	*peerv1.Entry
	ID circ.ID
}

func scanWritten(rows *sqlite.Row) (w Written, err error) {
	w.Entry, err = decoding(same[*peerv1.Entry])(rows, &w.ID)
	return w, err
}

// Edits lists the entries about a member.
func (m Members) Edits(member circ.MemberID) ([]Written, error) {
	return sqlite.All(m.q, scanWritten, "SELECT entry, id FROM journal WHERE member = ? AND member != 0", member)
}

// PendingFees lists this department's entries whose postings and uses may not be in the history yet.
func (m Members) PendingFees(most int) ([]Written, error) {
	return sqlite.All(m.q, scanWritten, "SELECT entry, id FROM journal WHERE id IN (SELECT entry FROM unfollowed LIMIT ?)", most)
}

func storedFields(q sqlite.Querier, id int64) (*peerv1.MemberEdit, error) {
	fields, found, err := sqlite.First(q, scanFields, "SELECT fields FROM members WHERE id = ?", id)
	if !found {
		fields = &peerv1.MemberEdit{Member: id}
	}
	return fields, err
}

// subjectOf gives the member that an entry of this book is about, or zero.
func subjectOf(e *peerv1.Entry) int64 {
	return cmp.Or(e.GetMemberEdit().GetMember(), e.GetLock().GetMember())
}

func (s *Store) applyMembers(tx *sqlite.Tx, id circ.ID, e *peerv1.Entry) (news bool, err error) {
	if gone, err := isGone(tx, id, e); gone || err != nil {
		return false, cmp.Or(err, blank(tx, id))
	}
	if member := subjectOf(e); member != 0 {
		err = tx.Exec("UPDATE journal SET member = ? WHERE id = ?", member, id)
	}
	if err == nil && e.GetMemberEdit() != nil {
		news, err = applyEdit(tx, e.GetMemberEdit())
	}
	if l := e.GetLock(); err == nil && l != nil {
		news, err = true, tx.Exec(`INSERT INTO locks VALUES (?1, ?2, ?3, ?4, ?5) ON CONFLICT DO UPDATE
			SET department = ?2, actor = ?3, until = ?4, stamp = ?5 WHERE (?5, ?2) > (stamp, department)`,
			l.GetMember(), id.Department(), e.GetActor(), l.GetUntil(), l.GetStamp())
	}
	if err == nil && id.Department() == s.here && len(e.GetPostings())+len(e.GetUses()) > 0 {
		news, err = true, tx.Exec("INSERT INTO unfollowed VALUES (?)", id)
	}
	if err != nil {
		return false, err
	}
	return news, applyStudents(tx, id, e)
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
	for _, f := range edit.GetFields() {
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
