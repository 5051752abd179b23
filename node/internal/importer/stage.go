package importer

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"hash/maphash"
	"io"
	"os"
	"path/filepath"

	"github.com/kolo-circ/kolo/internal/sqlite"
)

// batchBytes keeps a ledger command, or a transaction on members, short.
const batchBytes = 64 << 10

// stage is an import's scratch space: the keys that it has seen, and the rows that it will store.
type stage struct {
	keys   *sqlite.Conn
	file   *os.File
	rows   *bufio.ReadWriter
	staged int64
	// hashes has a bit for each key that may have been seen, which spares most new ones a query.
	hashes []uint64
	seed   maphash.Seed
}

const hashBits = 1 << 24

func (s *stage) bit(key string) (word *uint64, mask uint64) {
	hash := maphash.String(s.seed, key) % hashBits
	return &s.hashes[hash/64], 1 << (hash % 64)
}

func openStage(dir string) (*stage, error) {
	keys, err := sqlite.Scratch(filepath.Join(dir, "keys.db"))
	file, fileErr := os.Create(filepath.Join(dir, "rows"))
	s := &stage{keys: keys, file: file, rows: bufio.NewReadWriter(bufio.NewReader(io.NewSectionReader(file, 0, 1<<62)), bufio.NewWriterSize(file, batchBytes))}
	s.hashes, s.seed = make([]uint64, hashBits/64), maphash.MakeSeed()
	if err = cmp.Or(err, fileErr); err == nil {
		// The transaction is never committed.
		err = keys.Exec("BEGIN; CREATE TABLE seen (kind INTEGER, key TEXT, line INTEGER, record INTEGER, note BLOB, PRIMARY KEY (kind, key)) WITHOUT ROWID")
	}
	if err != nil {
		return nil, errors.Join(err, s.close())
	}
	return s, nil
}

func (s *stage) close() error { return errors.Join(s.keys.Close(), s.file.Close()) }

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
	if word, mask := s.bit(key); *word&mask == 0 {
		return sighting{}, false, nil
	}
	return sqlite.First(s.keys, func(row *sqlite.Row) (first sighting, err error) {
		err = row.Scan(&first.Line, &first.Record, &first.note)
		return first, err
	}, "SELECT line, record, note FROM seen WHERE kind = ? AND key = ?", kind, key)
}

// see records where a key first appears. If the key has appeared before, see gives that first place
// instead.
func (s *stage) see(kind keyKind, key string, at sighting) (first sighting, twice bool, _ error) {
	word, mask := s.bit(key)
	*word |= mask
	if isNew, err := s.keys.Change("INSERT OR IGNORE INTO seen VALUES (?, ?, ?, ?, ?)", kind, key, at.Line, at.Record, at.note); isNew || err != nil {
		return first, false, err
	}
	return s.seen(kind, key)
}

func (s *stage) add(row []byte) error {
	s.staged++
	_, err := s.rows.Write(append(binary.AppendUvarint(s.rows.AvailableBuffer(), uint64(len(row))), row...))
	return err
}

// batch gives the next rows, or none at the end.
func (s *stage) batch() (rows [][]byte, err error) {
	err = s.rows.Flush()
	for size := 0; size < batchBytes && err == nil; {
		var length uint64
		if length, err = binary.ReadUvarint(s.rows); errors.Is(err, io.EOF) {
			return rows, nil
		} else if err == nil {
			rows, size = append(rows, make([]byte, length)), size+int(length)
			_, err = io.ReadFull(s.rows, rows[len(rows)-1])
		}
	}
	return rows, err
}

// decodeStaged reads back rows that were staged as JSON.
func decodeStaged[Row any](staged [][]byte) ([]Row, error) {
	rows := make([]Row, len(staged))
	for i, encoded := range staged {
		if err := json.Unmarshal(encoded, &rows[i]); err != nil {
			return nil, err
		}
	}
	return rows, nil
}
