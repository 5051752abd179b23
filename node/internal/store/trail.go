package store

import (
	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/sqlite"
)

// Before lists the entries of one of a department's books that come before an
// id, newest first. With zero it begins at the newest.
func (s *Store) Before(book federation.Book, department circ.Code, id circ.ID, most int) ([]Written, error) {
	if id.Department() != department {
		id = circ.EntryID(department+1, 0, 0)
	}
	return sqlite.All(s.bookOf(federation.Journal{Book: book}).db, scanWritten,
		"SELECT entry, id FROM journal WHERE id > ? AND id < ? ORDER BY id DESC LIMIT ?", circ.EntryID(department, 0, 0), id, most)
}
