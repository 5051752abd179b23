package store

import (
	"errors"
	"fmt"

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
	// newest is the entry that was inserted last, and when. Only the writer uses it.
	newest  circ.ID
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
		b.store.heads[federation.Journal{Book: b.kind, Node: writerOf(last)}] = last.Sequence()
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
	if err := tx.Exec("INSERT INTO journal (id, entry, seal) VALUES (?, coalesce(?, x''), nullif(?, x''))", id, encoded.Data, encoded.Seal); err != nil {
		return false, err
	}
	b.newest, b.stretch = id, tx.Stretch()
	if b.kind == federation.Members {
		if entry, err = fileUnderMember(tx, id, entry); err != nil {
			return false, err
		}
	}
	a := &applying{Written: Written{entry, id}, store: b.store, tx: tx}
	err = applyAll(nil, b.kinds, func(kind recordKind) error { return kind.apply(a) })
	return a.news, err
}

// announce moves a journal's head, and tells those who wait, once the transaction is durable.
func (b *book) announce(tx *sqlite.Tx, last circ.ID, news bool) {
	s, journal := b.store, federation.Journal{Book: b.kind, Node: writerOf(last)}
	tx.OnCommit(func() {
		s.mu.Lock()
		s.heads[journal] = last.Sequence()
		s.mu.Unlock()
		s.grew(journal, news)
		s.Grown.Notify()
		if news {
			s.News.Notify()
		}
	})
}
