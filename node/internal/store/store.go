// Package store keeps a department's records and its mirror of every other's.
// Each change is a journal entry, applied the same way whoever wrote it. The kinds of
// record that an entry can hold are listed in kinds.go, and each has a file, kind_*.go.
package store

import (
	"cmp"
	"embed"
	"errors"
	"io/fs"
	"path/filepath"
	"sync"
	"sync/atomic"

	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wake"
	"github.com/kolo-circ/kolo/raftstore"
)

// The store's files in a node's folder.
const (
	RecordsFile = "records.db"
	MembersFile = "members.db"
)

//go:embed migrations
var migrations embed.FS

// Store is a node's two books. Its embedded Reader reads what is committed.
type Store struct {
	Reader
	here             circ.Code
	history, members *book
	// ready is the incarnation that may write, or zero.
	ready    atomic.Uint32
	stop     atomic.Pointer[string]
	shredded atomic.Uint64
	wentBack atomic.Pointer[wentBack]
	// ledger judges who may change another department's records.
	ledger Ledger
	cache  memberCache
	// memberIDs has the request ids in the members' book.
	memberIDs idFilter

	mu     sync.Mutex
	heads  map[federation.Journal]journalHead
	splits []federation.Split
	grew   func(journal federation.Journal, urgent bool)
	// gate may refuse an entry of this node before any of it is written.
	gate func(proto.Message) error

	// Grown tells of every commit.
	Grown wake.Signal
	// News tells of commits with moves, requests, answers or things to review.
	News wake.Signal
	// Noticed tells of commits with this department's notices.
	Noticed wake.Signal
}

// journalHead is a journal's last durable entry, and its running hash.
type journalHead struct {
	sequence uint32
	hash     uint64
}

// Reader reads the history book.
type Reader struct{ q sqlite.Querier }

// Open opens or creates a department's files.
func Open(dir string, here circ.Code) (_ *Store, err error) {
	s := &Store{
		here: here, ledger: noLedger{}, heads: map[federation.Journal]journalHead{}, grew: func(federation.Journal, bool) {}, gate: func(proto.Message) error { return nil },
	}
	defer func() {
		if err != nil {
			err = errors.Join(err, s.Close())
		}
	}()
	if s.history, err = s.openBook(federation.History, filepath.Join(dir, RecordsFile), "records"); err != nil {
		return nil, err
	}
	if s.members, err = s.openBook(federation.Members, filepath.Join(dir, MembersFile), "members"); err != nil {
		return nil, err
	}
	s.Reader, s.cache.db = Reader{s.history.db}, s.members.db
	idsErr := sqlite.Each(s.members.db, func(row *sqlite.Row) error {
		id, err := sqlite.Column[string](row)
		s.memberIDs.add(id)
		return err
	}, "SELECT request_id FROM receipts")
	stop, err := sqlite.Value[string](s.q, "SELECT stop FROM state")
	s.stop.Store(&stop)
	shredded, shreddedErr := sqlite.Value[uint64](s.members.db, "SELECT shredded FROM state")
	s.shredded.Store(shredded)
	return s, cmp.Or(idsErr, err, shreddedErr, s.loadSplits())
}

func (s *Store) openBook(kind federation.Book, path, schema string) (*book, error) {
	steps, err := fs.Sub(migrations, "migrations/"+schema)
	if err != nil {
		return nil, err
	}
	db, err := sqlite.Open(path, steps)
	if err != nil {
		return nil, err
	}
	b := &book{store: s, kind: kind, db: db, kinds: kindsIn(kind)}
	return b, b.loadHeads()
}

// Close closes the files.
func (s *Store) Close() (err error) {
	for _, b := range []*book{s.history, s.members} {
		if b != nil {
			err = errors.Join(err, b.db.Close())
		}
	}
	return err
}

// OnGrowth names who is told of each commit. Call it before any write.
func (s *Store) OnGrowth(grew func(journal federation.Journal, urgent bool)) { s.grew = grew }

// SetGate names the check that each of this node's entries must pass. Call it before any write.
func (s *Store) SetGate(gate func(entry proto.Message) error) { s.gate = gate }

// Resume lets an incarnation write if it had caught up before the last stop.
func (s *Store) Resume(incarnation circ.Incarnation) error {
	ready, err := sqlite.Value[circ.Incarnation](s.q, "SELECT ready FROM state")
	if ready == incarnation {
		s.ready.Store(uint32(incarnation))
	}
	return err
}

// MarkReady records that an incarnation has caught up, and may write.
func (s *Store) MarkReady(incarnation circ.Incarnation) error {
	return s.history.db.Write(func(tx *sqlite.Tx) error {
		if wentBack, err := sqlite.Value[bool](tx, "SELECT went_back = ? FROM state", incarnation); err != nil || wentBack {
			return cmp.Or(err, federation.ErrWentBack)
		}
		tx.OnCommit(func() {
			s.ready.Store(uint32(incarnation))
			s.News.Notify()
		})
		// Others' answered requests are the past, which the node before this one saw to.
		if err := tx.Exec("UPDATE requests SET open = 0 WHERE open AND answer NOT NULL AND id >> 56 != ?", s.here); err != nil {
			return err
		}
		return tx.Exec("UPDATE state SET ready = ?", incarnation)
	})
}

// Ready reports whether this node may write.
func (s *Store) Ready() bool { return s.ready.Load() != 0 }

func (s *Store) self() raftstore.Node {
	return raftstore.Node{Department: s.here, Incarnation: circ.Incarnation(s.ready.Load())}
}

// ReadMany runs many small reads of the history at once. work must use only its Reader.
func (s *Store) ReadMany(work func(Reader) error) error {
	return s.history.db.Read(func(q sqlite.Querier) error { return work(Reader{q}) })
}

// NextCommit gives a channel that is closed when any journal next grows.
func (s *Store) NextCommit() <-chan struct{} { return s.Grown.Next() }

// Commits counts the durable commits since the store was opened.
func (s *Store) Commits() int64 { return s.history.db.Commits() + s.members.db.Commits() }

// Fault gives the disk's error if it failed the latest write.
func (s *Store) Fault() error { return cmp.Or(s.history.db.Fault(), s.members.db.Fault()) }

// Files gives the two open databases, for backups and checks.
func (s *Store) Files() []*sqlite.DB { return []*sqlite.DB{s.history.db, s.members.db} }

var _ federation.Journals = (*Store)(nil)

// Heads gives the last durable entry of each journal.
func (s *Store) Heads() map[federation.Journal]uint32 {
	s.mu.Lock()
	defer s.mu.Unlock()
	heads := make(map[federation.Journal]uint32, len(s.heads))
	for journal, head := range s.heads {
		heads[journal] = head.sequence
	}
	return heads
}

// Head gives a journal's last durable entry.
func (s *Store) Head(journal federation.Journal) uint32 {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.heads[journal].sequence
}

func (s *Store) bookOf(journal federation.Journal) *book {
	if journal.Book == federation.Members {
		return s.members
	}
	return s.history
}

// Read gives a journal's entries after a position, up to about a size. It stops at the
// head, which follows a commit: a peer that had more would show this node to be rolled back.
func (s *Store) Read(journal federation.Journal, after uint32, mostBytes int) ([]federation.Entry, error) {
	return s.bookOf(journal).read(journal.Node, after, s.Head(journal), mostBytes)
}

// Mirror applies another node's entries, and skips those that it has.
func (s *Store) Mirror(journal federation.Journal, after uint32, entries []federation.Entry) error {
	return s.bookOf(journal).mirror(journal.Node, after, entries)
}
