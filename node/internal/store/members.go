package store

import (
	"cmp"
	"crypto/rand"
	"database/sql"
	"encoding/binary"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// Members reads the members' book.
type Members struct{ q sqlite.Querier }

// Members reads the committed members.
func (s *Store) Members() Members { return Members{s.members.db} }

func scanFields(rows *sql.Rows) (*peerv1.MemberEdit, error) {
	fields := &peerv1.MemberEdit{}
	encoded, err := sqlite.Column[[]byte](rows)
	if err == nil {
		err = proto.Unmarshal(encoded, fields)
	}
	return fields, err
}

func scanMember(rows *sql.Rows) (circ.Member, error) {
	fields, err := scanFields(rows)
	member := circ.Member{ID: circ.MemberID(fields.GetMember())}
	for _, f := range fields.GetFields() {
		if err == nil {
			err = member.Restore(circ.Edit{Field: circ.Field(f.GetField()), Value: f.GetValue()})
		}
	}
	return member, err
}

// ByNumber finds a member by their card.
func (m Members) ByNumber(number string) (circ.Member, bool, error) {
	return sqlite.First(m.q, scanMember, "SELECT fields FROM members WHERE number = ? AND number != '' ORDER BY numbered, id", number)
}

// ByID finds a member. One whose records have not arrived is the zero Member.
func (m Members) ByID(id circ.MemberID) (circ.Member, error) {
	member, _, err := sqlite.First(m.q, scanMember, "SELECT fields FROM members WHERE id = ?", id)
	return member, err
}

// Clashes lists members who got a number that another had.
func (m Members) Clashes(most int) ([]circ.MemberID, error) {
	return sqlite.All(m.q, sqlite.Column[circ.MemberID], "SELECT member FROM clashes LIMIT ?", most)
}

func storedFields(q sqlite.Querier, id int64) (*peerv1.MemberEdit, error) {
	fields, found, err := sqlite.First(q, scanFields, "SELECT fields FROM members WHERE id = ?", id)
	if !found {
		fields = &peerv1.MemberEdit{Member: id}
	}
	return fields, err
}

// applyMember merges an edit field by field, the same in whatever order edits come.
func (s *Store) applyMember(tx *sqlite.Tx, _ circ.ID, e *peerv1.Entry) (clash bool, err error) {
	edit := e.GetMemberEdit()
	if edit == nil {
		return false, nil
	}
	merged, err := storedFields(tx, edit.GetMember())
	if err != nil {
		return false, err
	}
	for _, f := range edit.GetFields() {
		if new(circ.Member).Restore(circ.Edit{Field: circ.Field(f.GetField()), Value: f.GetValue()}) != nil {
			return false, wire.ErrNewer
		}
		at, has := slices.BinarySearchFunc(merged.Fields, f.GetField(), byField)
		if !has {
			merged.Fields = slices.Insert(merged.Fields, at, f)
		} else if old := merged.Fields[at]; cmp.Or(cmp.Compare(f.GetStamp(), old.GetStamp()), cmp.Compare(f.GetValue(), old.GetValue())) > 0 {
			merged.Fields[at] = f
		}
	}
	var number *peerv1.FieldValue
	if at, has := slices.BinarySearchFunc(merged.Fields, string(circ.FieldNumber), byField); has {
		number = merged.Fields[at]
	}
	encoded, err := proto.MarshalOptions{Deterministic: true}.Marshal(merged)
	if err != nil {
		return false, err
	}
	err = tx.Exec("INSERT OR REPLACE INTO members VALUES (?, ?, ?, ?)", edit.GetMember(), number.GetValue(), number.GetStamp(), encoded)
	if err != nil || !slices.Contains(edit.GetFields(), number) {
		return false, err
	}
	return sqlite.Value[bool](tx, `INSERT OR REPLACE INTO clashes
		SELECT id FROM members WHERE number = ? ORDER BY numbered, id LIMIT -1 OFFSET 1 RETURNING 1`, number.GetValue())
}

func byField(f *peerv1.FieldValue, name string) int { return cmp.Compare(f.GetField(), name) }

// MembersTx is a transaction on the members' book.
type MembersTx struct {
	Members
	store *Store
	tx    *sqlite.Tx
}

// WriteMembers runs work in one durable transaction.
func (s *Store) WriteMembers(work func(*MembersTx) error) error {
	return s.members.db.Write(func(tx *sqlite.Tx) error { return work(&MembersTx{Members{tx}, s, tx}) })
}

// Receipt finds what a request id did, or nil.
func (tx *MembersTx) Receipt(requestID string) (*peerv1.Receipt, error) {
	return receiptIn(requestID, tx.tx, tx.store.history.db)
}

// Save journals the fields in which a member has changed, and gives their id.
// For a new member, before is the zero Member. The receipt may be nil.
func (tx *MembersTx) Save(before, after circ.Member, now time.Time, actor string, receipt *peerv1.Receipt) (circ.MemberID, error) {
	edit := &peerv1.MemberEdit{Member: int64(before.ID)}
	for edit.Member == 0 || circ.MemberID(edit.Member).Department() != 0 {
		var random [8]byte
		rand.Read(random[:])
		edit.Member = int64(binary.BigEndian.Uint64(random[:]) >> 1)
	}
	known, err := storedFields(tx.tx, edit.GetMember())
	if err != nil {
		return 0, err
	}
	// An edit beats all that its editor could see, even under a slow clock.
	stamp := wire.Micros(now)
	for _, f := range known.GetFields() {
		stamp = max(stamp, f.GetStamp()+1)
	}
	for _, change := range after.Changes(before) {
		edit.Fields = append(edit.Fields, &peerv1.FieldValue{Field: string(change.Field), Value: change.Value, Stamp: stamp})
	}
	if receipt != nil {
		receipt.Member = edit.GetMember()
	}
	id, err := tx.store.members.nextID(tx.tx)
	if err != nil {
		return 0, err
	}
	entry := &peerv1.Entry{At: wire.Micros(now), Actor: actor, Receipt: receipt, MemberEdit: edit}
	return circ.MemberID(edit.GetMember()), tx.store.members.append(tx.tx, id, entry)
}

// NextNumber advances the department's counter past every known number.
func (tx *MembersTx) NextNumber() (string, error) {
	counter, err := sqlite.Value[int](tx.tx, "SELECT last FROM counter")
	for taken := true; taken && err == nil; {
		counter++
		taken, err = sqlite.Value[bool](tx.tx, "SELECT 1 FROM members WHERE number = ?", circ.MemberNumber(tx.store.here, counter))
	}
	if err != nil {
		return "", err
	}
	return circ.MemberNumber(tx.store.here, counter), tx.tx.Exec("UPDATE counter SET last = ?", counter)
}

// Listed takes members off the list of clashes.
func (tx *MembersTx) Listed(members []circ.MemberID) (err error) {
	for i := 0; i < len(members) && err == nil; i++ {
		err = tx.tx.Exec("DELETE FROM clashes WHERE member = ?", members[i])
	}
	return err
}
