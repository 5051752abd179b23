package store

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"time"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/sqlite"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

var _ federation.Histories = (*Store)(nil)

// wentBack says which incarnation of this node went back in time, and how it learnt so.
type wentBack struct {
	incarnation circ.Incarnation
	setback     federation.Setback
}

// Setback says whether an incarnation of this node went back in time. Zero means no.
func (s *Store) Setback(incarnation circ.Incarnation) federation.Setback {
	if w := s.wentBack.Load(); w.incarnation == incarnation {
		return w.setback
	}
	return 0
}

// SetSetback stores that an incarnation went back in time. From then on it writes no entry.
func (s *Store) SetSetback(incarnation circ.Incarnation, setback federation.Setback) error {
	// These hold at once, also on a full disk.
	s.wentBack.Store(&wentBack{incarnation, setback})
	s.ready.Store(0)
	err := s.history.db.Write(func(tx *sqlite.Tx) error {
		tx.OnCommit(func() { s.ready.Store(0) })
		return tx.Exec("UPDATE state SET ready = 0, went_back = ?, setback = ?", incarnation, setback)
	})
	return cmp.Or(err, s.Barrier())
}

// Splits lists the splits that the node knows, oldest first.
func (s *Store) Splits() []federation.Split {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.splits)
}

// loadSplits also finishes a split that a crash interrupted between the two books.
func (s *Store) loadSplits() (err error) {
	var w wentBack
	stateErr := sqlite.Each(s.q, func(row *sqlite.Row) error { return row.Scan(&w.incarnation, &w.setback) }, "SELECT went_back, setback FROM state")
	s.wentBack.Store(&w)
	s.splits, err = sqlite.All(s.q, func(row *sqlite.Row) (split federation.Split, err error) {
		history, members := &split.Tails[federation.History], &split.Tails[federation.Members]
		err = row.Scan(&split.Node.Department, &split.Node.Incarnation, &split.Into, &history.First, &history.Hash, &members.First, &members.Hash)
		return split, err
	}, "SELECT department, incarnation, kept_as, history_first, history_hash, members_first, members_hash FROM splits ORDER BY heard")
	return applyAll(cmp.Or(stateErr, err), s.splits, func(split federation.Split) error {
		if _, err := s.moveTails(split); !errors.Is(err, errNameTaken) {
			return err
		}
		return nil
	})
}

// Split remembers a split. If this node has the history that it names, it moves that, and says so.
func (s *Store) Split(split federation.Split) (moved bool, _ error) {
	err := s.history.db.Write(func(tx *sqlite.Tx) error {
		if slices.Contains(s.Splits(), split) {
			return nil
		}
		tx.OnCommit(func() {
			s.mu.Lock()
			defer s.mu.Unlock()
			s.splits = append(s.splits, split)
		})
		history, members := split.Tails[federation.History], split.Tails[federation.Members]
		return tx.Exec("INSERT INTO splits VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)",
			split.Node.Department, split.Node.Incarnation, split.Into, history.First, history.Hash, members.First, members.Hash)
	})
	if err != nil {
		return false, err
	}
	return s.moveTails(split)
}

func (s *Store) moveTails(split federation.Split) (moved bool, _ error) {
	for _, b := range []*book{s.history, s.members} {
		tail := split.Tails[b.kind]
		holdsTail := func(q sqlite.Querier) (bool, error) {
			hash, err := hashAt(q, split.Node, tail.First)
			return hash != 0 && hash == tail.Hash, err
		}
		// A look first, so that a start with nothing to move needs no room on the disk.
		holds, err := holdsTail(b.db)
		if holds && err == nil {
			err = b.db.Write(func(tx *sqlite.Tx) error {
				if holds, err := holdsTail(tx); err != nil || !holds {
					return err
				}
				return b.moveTail(tx, split)
			})
		}
		if err != nil {
			return moved, err
		}
		moved = moved || holds
	}
	return moved, nil
}

// idRange is the ids that the entries of a journal's tail, and their records, can have.
type idRange struct{ first, last circ.ID }

func tailIDs(split federation.Split, book federation.Book) idRange {
	if split.Tails[book] == (federation.Tail{}) {
		return idRange{1, 0}
	}
	return idRange{entryID(split.Node, split.Tails[book].First), entryID(split.Node, circ.MaxSequence) + circ.MaxOrdinal}
}

func (r idRange) has(id circ.ID) bool { return r.first <= id && id <= r.last }

// errNameTaken keeps a history where it is if its name, which is 14 bits of a hash, is an earlier split's.
var errNameTaken = errors.New("another split of this department has the same name, so this history cannot be handed over")

// moveTail takes a history out of its journal, with the rows that have its ids, and puts
// it into a journal of its own with new ids. What its entries did to older records, such
// as ending a loan, stays true under the new name.
func (b *book) moveTail(tx *sqlite.Tx, split federation.Split) error {
	old, into := tailIDs(split, b.kind), raftstore.Node{Department: split.Node.Department, Incarnation: split.Into}
	tail, tailErr := sqlite.All(tx, scanWritten, "SELECT entry, id FROM journal WHERE id BETWEEN ? AND ? ORDER BY id", old.first, old.last)
	// A peer may have given some of them under the new name already.
	have, haveErr := head(tx, into)
	if err := cmp.Or(tailErr, haveErr); err != nil {
		return err
	}
	if have > 0 {
		first, _, err := sqlite.First(tx, scanEntry, "SELECT entry FROM journal WHERE id = ?", entryID(into, 1))
		if err != nil || first.GetAt() != tail[0].GetAt() {
			return cmp.Or(err, errNameTaken)
		}
	}
	if err := b.dropRows(tx, old); err != nil {
		return err
	}
	b.newest = 0
	kept := journalHead{sequence: split.Tails[b.kind].First - 1}
	var err error
	if kept.hash, err = hashAt(tx, split.Node, kept.sequence); err != nil {
		return err
	}
	tx.OnCommit(func() { b.store.shorten(federation.Journal{Book: b.kind, Node: split.Node}, kept) })
	for sequence := have + 1; int(sequence) <= len(tail); sequence++ {
		entry, id := tail[sequence-1].Entry, entryID(into, sequence)
		rename(entry, split, b.kind)
		data, err := encode(entry)
		if err != nil {
			return err
		}
		news, err := b.insert(tx, id, entry, federation.Entry{Data: data})
		if err != nil {
			return err
		}
		b.announce(tx, id, news)
	}
	if b.kind == federation.Members {
		return nil
	}
	return b.reapplyMentions(tx, old, tail[0].GetAt())
}

func (s *Store) shorten(journal federation.Journal, to journalHead) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.heads[journal] = to
	if to.sequence == 0 {
		delete(s.heads, journal)
	}
}

// dropRows deletes the entries in a range, and every row that one of their ids names.
func (b *book) dropRows(tx *sqlite.Tx, ids idRange) error {
	columns := []idColumn{{"journal", "id"}}
	for _, kind := range b.kinds {
		columns = append(columns, kind.layout().ids...)
	}
	if b.kind == federation.History {
		columns = append(columns, idColumn{"linked", "entry"}, idColumn{"unlinked", "through"}, idColumn{"aside", "entry"})
		if err := dropCases(tx, ids); err != nil {
			return err
		}
	}
	return applyAll(nil, columns, func(c idColumn) error {
		return tx.Exec("DELETE FROM "+c.table+" WHERE "+c.column+" BETWEEN ? AND ?", ids.first, ids.last)
	})
}

// mentionsReach is how long before a tail's first entry, by its writer's clock, another journal's entry can be about it.
const mentionsReach = 7 * 24 * time.Hour

// reapplyMentions applies once more the other journals' entries that name a dropped id, such as an
// answer. They now bear on the history that keeps the old name, as they do at every other node.
func (b *book) reapplyMentions(tx *sqlite.Tx, ids idRange, tailBegan int64) error {
	var mentioning []Written
	for journal := range b.store.Heads() {
		if journal.Book != b.kind {
			continue
		}
		err := sqlite.Each(tx, func(row *sqlite.Row) error {
			w, err := scanWritten(row)
			if err == nil && w.GetAt() < tailBegan-mentionsReach.Microseconds() {
				return sqlite.ErrStop
			}
			mentions := false
			eachID(w.ProtoReflect(), func(_ protoreflect.FullName, id circ.ID) circ.ID {
				mentions = mentions || ids.has(id)
				return id
			})
			if mentions {
				mentioning = append(mentioning, w)
			}
			return err
		}, "SELECT entry, id FROM journal WHERE id BETWEEN ? AND ? ORDER BY id DESC", entryID(journal.Node, 1), entryID(journal.Node, circ.MaxSequence))
		if err != nil {
			return err
		}
	}
	slices.SortFunc(mentioning, func(a, b Written) int { return cmp.Compare(a.ID, b.ID) })
	return applyAll(nil, mentioning, func(w Written) error {
		_, err := b.apply(tx, w)
		return err
	})
}

// rename gives an entry the ids that its history has under its new name. The two books number
// their entries apart. Only two fields hold an id of the members' book.
func rename(entry *peerv1.Entry, split federation.Split, book federation.Book) {
	eachID(entry.ProtoReflect(), func(field protoreflect.FullName, id circ.ID) circ.ID {
		of := federation.History
		if field == "kolo.peer.v1.Entry.follows" || field == "kolo.peer.v1.Receipt.record" && book == federation.Members {
			of = federation.Members
		}
		old := tailIDs(split, of)
		if !old.has(id) {
			return id
		}
		return id - old.first + circ.EntryID(split.Node.Department, split.Into, 1)
	})
}

// eachID replaces every number in a message that could be a record's id. It goes by the type of
// the field, so no new kind of record can be forgotten. Times, amounts and the ledger's ids are all
// far below any record's id. Members' random ids are not, so their fields are left out.
func eachID(m protoreflect.Message, replace func(protoreflect.FullName, circ.ID) circ.ID) {
	m.Range(func(field protoreflect.FieldDescriptor, value protoreflect.Value) bool {
		isID := field.Kind() == protoreflect.Int64Kind && !isMemberField(field)
		replaced := func(value protoreflect.Value) protoreflect.Value {
			if field.Message() != nil {
				eachID(value.Message(), replace)
			} else if isID {
				return protoreflect.ValueOfInt64(int64(replace(field.FullName(), circ.ID(value.Int()))))
			}
			return value
		}
		if !field.IsList() {
			m.Set(field, replaced(value))
			return true
		}
		for list, i := value.List(), 0; i < list.Len(); i++ {
			list.Set(i, replaced(list.Get(i)))
		}
		return true
	})
}

// isMemberField reports a field that is named member, members or …_member.
func isMemberField(field protoreflect.FieldDescriptor) bool {
	return strings.HasSuffix(strings.TrimSuffix(string(field.Name()), "s"), "member")
}
