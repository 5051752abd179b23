package store

import (
	"cmp"
	"time"

	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
)

// Session is a sign-in of staff at this node. It is in no journal, and outlives a restart.
type Session struct {
	// Key is the hash of its token.
	Key        string
	Login      string
	Generation uint64
	// Source is the address that it came from.
	Source  string
	Expires time.Time
}

// Sessions lists the stored sign-ins.
func (r Reader) Sessions() ([]Session, error) {
	return sqlite.All(r.q, func(rows *sqlite.Row) (s Session, err error) {
		var expires int64
		err = rows.Scan(&s.Key, &s.Login, &s.Generation, &s.Source, &expires)
		s.Expires = wire.Time(expires)
		return s, err
	}, "SELECT * FROM sessions")
}

// PutSession stores a sign-in.
func (tx *Tx) PutSession(s Session) error {
	return tx.tx.Exec("INSERT INTO sessions VALUES (?, ?, ?, ?, ?)", s.Key, s.Login, s.Generation, s.Source, wire.Micros(s.Expires))
}

// DropSessions removes sign-ins.
func (tx *Tx) DropSessions(keys ...string) (err error) {
	for _, key := range keys {
		err = cmp.Or(err, tx.tx.Exec("DELETE FROM sessions WHERE key = ?", key))
	}
	return err
}
