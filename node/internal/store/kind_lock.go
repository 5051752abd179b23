package store

import (
	"context"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
)

// lockKind is edit locks on members, and their ends. The one with the later stamp holds.
type lockKind struct{ inMembers }

func (lockKind) layout() layout {
	return layout{book: federation.Members, fields: fields("lock"), shared: []sharedTable{{"locks", "*", "member"}}}
}

func (lockKind) apply(a *applying) error {
	l := a.GetLock()
	if l == nil {
		return nil
	}
	a.news = true
	return a.tx.Exec(`INSERT INTO locks VALUES (?1, ?2, ?3, ?4, ?5) ON CONFLICT DO UPDATE
		SET department = ?2, actor = ?3, until = ?4, stamp = ?5 WHERE (?5, ?2) > (stamp, department)`,
		l.GetMember(), a.writer(), a.GetActor(), l.GetUntil(), l.GetStamp())
}

func (lockKind) verify(v verifying) (string, error) {
	if v.GetLock() == nil {
		return "", nil
	}
	return v.wantRow("an edit lock", "SELECT 1 FROM locks WHERE member = ?1 AND stamp >= ?2"+orErased, v.GetLock().GetMember(), v.GetLock().GetStamp())
}

func (lockKind) erase(tx *sqlite.Tx, member circ.MemberID) error {
	return tx.Exec("DELETE FROM locks WHERE member = ?", member)
}

// export adds nothing: a lock says which clerk is editing, and nothing of the member.
func (lockKind) export(context.Context, *Store, *MemberFile) error { return nil }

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
