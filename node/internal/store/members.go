package store

import (
	"cmp"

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

func storedFields(q sqlite.Querier, id int64) (*peerv1.MemberEdit, error) {
	fields, found, err := sqlite.First(q, scanFields, "SELECT fields FROM members WHERE id = ?", id)
	if !found {
		fields = &peerv1.MemberEdit{Member: id}
	}
	return fields, err
}

// InOrder lists a page of members by number, after one of them.
func (m Members) InOrder(after circ.Member, most int) ([]circ.Member, error) {
	return sqlite.All(m.q, scanMember, `SELECT fields FROM members WHERE number >= ?1 AND number != '' AND (number > ?1 OR id > ?2)
		ORDER BY number, id LIMIT ?3`, after.Number, after.ID, most)
}
