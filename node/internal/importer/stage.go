package importer

import (
	"context"
	"database/sql"
	"errors"

	"github.com/kolo-circ/kolo/internal/sqlite"
)

// batchBytes keeps a ledger command, or a transaction on members, short.
const batchBytes = 64 << 10

// stage is an import's scratch database.
type stage struct {
	db     *sql.DB
	staged int64
}

func openStage(ctx context.Context, path string) (*stage, error) {
	s := &stage{db: sqlite.Scratch(path)}
	// Its one connection stays in a transaction, which is never committed.
	_, err := s.db.ExecContext(context.WithoutCancel(ctx), `BEGIN;
		CREATE TABLE seen (kind INTEGER, key TEXT, line INTEGER, record INTEGER, note BLOB, PRIMARY KEY (kind, key)) WITHOUT ROWID;
		CREATE TABLE staged (position INTEGER PRIMARY KEY, row BLOB)`)
	if err != nil {
		return nil, errors.Join(err, s.close())
	}
	return s, nil
}

func (s *stage) close() error { return s.db.Close() }

type keyKind int

const (
	numberKey keyKind = iota
	titleKey
	paperKey
)

// sighting is where a key first stood, and what was noted there.
type sighting struct {
	Place
	note []byte
}

func (s *stage) seen(kind keyKind, key string) (sighting, bool, error) {
	return sqlite.First(s.db, func(rows *sql.Rows) (first sighting, err error) {
		err = rows.Scan(&first.Line, &first.Record, &first.note)
		return first, err
	}, "SELECT line, record, note FROM seen WHERE kind = ? AND key = ?", kind, key)
}

func (s *stage) see(kind keyKind, key string, at sighting) error {
	_, err := s.db.ExecContext(context.Background(), "INSERT OR IGNORE INTO seen VALUES (?, ?, ?, ?, ?)", kind, key, at.Line, at.Record, at.note)
	return err
}

func (s *stage) add(row []byte) error {
	s.staged++
	_, err := s.db.ExecContext(context.Background(), "INSERT INTO staged VALUES (?, ?)", s.staged, row)
	return err
}

func (s *stage) batch(after int64) (rows [][]byte, err error) {
	size := 0
	err = sqlite.Each(s.db, func(r *sql.Rows) error {
		row, err := sqlite.Column[[]byte](r)
		if rows, size = append(rows, row), size+len(row); size >= batchBytes && err == nil {
			return sqlite.ErrStop
		}
		return err
	}, "SELECT row FROM staged WHERE position > ? ORDER BY position", after)
	return rows, err
}
