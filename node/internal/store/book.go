package store

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

// book is one file: journals, and the tables that they add up to.
type book struct {
	store *Store
	kind  federation.Book
	db    *sqlite.DB
	// kinds are the kinds of record in this book.
	kinds []recordKind
	// newest is the entry that was inserted last, with its running hash. It is valid while the
	// transaction's stretch equals stretch, and spares the next entry two reads. Only the writer uses them.
	newest  circ.ID
	hash    uint64
	stretch uint64
}

func entryID(writer raftstore.Node, sequence uint32) circ.ID {
	return circ.EntryID(writer.Department, writer.Incarnation, sequence)
}

func writerOf(id circ.ID) raftstore.Node {
	return raftstore.Node{Department: id.Department(), Incarnation: id.Incarnation()}
}

// loadHeads steps down from journal to journal, so it reads one row of each.
func (b *book) loadHeads() error {
	for below := circ.EntryID(100, 0, 0); ; {
		last, err := sqlite.Value[circ.ID](b.db, "SELECT id FROM journal WHERE id < ? ORDER BY id DESC LIMIT 1", below)
		if err != nil || last == 0 {
			return err
		}
		hash, err := b.fillHashes(writerOf(last))
		if err != nil {
			return err
		}
		b.store.heads[federation.Journal{Book: b.kind, Node: writerOf(last)}] = journalHead{last.Sequence(), hash}
		below = entryID(writerOf(last), 0)
	}
}

func head(q sqlite.Querier, writer raftstore.Node) (uint32, error) {
	last, err := sqlite.Value[circ.ID](q, "SELECT id FROM journal WHERE id BETWEEN ? AND ? ORDER BY id DESC LIMIT 1",
		entryID(writer, 0), entryID(writer, circ.MaxSequence))
	return last.Sequence(), err
}

func (b *book) read(writer raftstore.Node, after, head uint32, mostBytes int) (entries []federation.Entry, err error) {
	err = sqlite.Each(b.db, func(rows *sqlite.Row) error {
		var entry federation.Entry
		err := rows.Scan(&entry.Data, &entry.Seal)
		entries = append(entries, entry)
		mostBytes -= len(entry.Data)
		if mostBytes <= 0 && err == nil {
			return sqlite.ErrStop
		}
		return err
	}, "SELECT entry, seal FROM journal WHERE id > ? AND id <= ? ORDER BY id", entryID(writer, after), entryID(writer, head))
	return entries, err
}

func (b *book) mirror(writer raftstore.Node, after uint32, encoded []federation.Entry) error {
	entries := make([]*peerv1.Entry, len(encoded))
	for i := range encoded {
		entries[i] = &peerv1.Entry{}
		if err := wire.Decode(encoded[i].Data, entries[i]); err != nil {
			return fmt.Errorf("entry %d: %w", int(after)+i+1, err)
		}
	}
	return b.db.Write(func(tx *sqlite.Tx) error {
		have, err := head(tx, writer)
		if err != nil {
			return err
		}
		if after > have {
			return federation.ErrGap
		}
		if err := b.checkSameHistory(tx, writer, after, have, entries); err != nil {
			return err
		}
		last, news := circ.ID(0), false
		for i := int(have - after); i < len(entries); i++ {
			last = entryID(writer, after+uint32(i)+1)
			more, err := b.insert(tx, last, entries[i], encoded[i])
			if err != nil {
				return err
			}
			news = news || more
		}
		if last != 0 {
			b.announce(tx, last, news)
		}
		return nil
	})
}

// checkSameHistory refuses a batch that differs from the entries which the journal has
// already, or that begins a history which has been split off.
func (b *book) checkSameHistory(tx *sqlite.Tx, writer raftstore.Node, after, have uint32, entries []*peerv1.Entry) error {
	splits := slices.DeleteFunc(b.store.Splits(), func(s federation.Split) bool { return s.Node != writer })
	if have == after && len(splits) == 0 {
		return nil
	}
	hash, err := hashAt(tx, writer, after)
	lastShared := min(have, after+uint32(len(entries)))
	stored, storedErr := hashAt(tx, writer, lastShared)
	if err := cmp.Or(err, storedErr); err != nil {
		return err
	}
	for i, entry := range entries {
		hash = nextHash(hash, entry)
		at := federation.Tail{First: after + uint32(i) + 1, Hash: hash}
		if at.First == lastShared && hash != stored || slices.ContainsFunc(splits, func(s federation.Split) bool { return s.Tails[b.kind] == at }) {
			return federation.ErrForked
		}
	}
	return nil
}

// ErrNotReady says that the node has not caught up, and must not write.
var ErrNotReady = errors.New("this node is still catching up with its peers")

func (b *book) nextID(tx *sqlite.Tx) (circ.ID, error) {
	self := b.store.self()
	if self.Incarnation == 0 {
		return 0, ErrNotReady
	}
	last, err := b.newest.Sequence(), error(nil)
	if b.stretch != tx.Stretch() || writerOf(b.newest) != self {
		last, err = head(tx, self)
	}
	if last == circ.MaxSequence {
		return 0, errors.New("this node's journal is full: back it up and restore it, which starts a new one")
	}
	return entryID(self, last+1), err
}

func (b *book) append(tx *sqlite.Tx, id circ.ID, entry *peerv1.Entry) error {
	if err := b.store.gate(entry); err != nil {
		return err
	}
	encoded, err := proto.Marshal(entry)
	if err != nil {
		return err
	}
	news, err := b.insert(tx, id, entry, federation.Entry{Data: encoded})
	b.announce(tx, id, news)
	return err
}

// insert stores an entry, and applies its records. It reports whether they leave work for the node.
func (b *book) insert(tx *sqlite.Tx, id circ.ID, entry *peerv1.Entry, encoded federation.Entry) (news bool, err error) {
	hash := b.hash
	if b.stretch != tx.Stretch() || b.newest != entryID(writerOf(id), id.Sequence()-1) {
		if hash, err = hashAt(tx, writerOf(id), id.Sequence()-1); err != nil {
			return false, err
		}
	}
	hash = nextHash(hash, entry)
	err = tx.Exec("INSERT INTO journal (id, entry, seal, running_hash) VALUES (?, coalesce(?, x''), nullif(?, x''), ?)", id, encoded.Data, encoded.Seal, hash)
	if err != nil {
		return false, err
	}
	b.newest, b.hash, b.stretch = id, hash, tx.Stretch()
	if b.kind == federation.Members {
		if entry, err = fileUnderMember(tx, id, entry); err != nil {
			return false, err
		}
	}
	return b.apply(tx, Written{entry, id})
}

func (b *book) apply(tx *sqlite.Tx, w Written) (news bool, _ error) {
	a := &applying{Written: w, store: b.store, tx: tx}
	err := applyAll(nil, b.kinds, func(kind recordKind) error { return kind.apply(a) })
	return a.news, err
}

// announce moves a journal's head, and tells those who wait, once the transaction is durable.
func (b *book) announce(tx *sqlite.Tx, last circ.ID, news bool) {
	s, journal := b.store, federation.Journal{Book: b.kind, Node: writerOf(last)}
	head := journalHead{last.Sequence(), b.hash}
	tx.OnCommit(func() {
		s.mu.Lock()
		s.heads[journal] = head
		s.mu.Unlock()
		s.grew(journal, news)
		s.Grown.Notify()
		if news {
			s.News.Notify()
		}
	})
}
