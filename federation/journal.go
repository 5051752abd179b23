package federation

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

// Book is one of the two journals that each node writes.
type Book uint8

// Personal data has a book of its own, so that erasing it touches no history.
const (
	History Book = iota
	Members
)

// Journal is a numbered list of entries with one writer.
type Journal struct {
	Book Book
	raftstore.Node
}

func journalAt(p *peerv1.Position) Journal {
	return Journal{Book(p.GetBook()), raftstore.Node{
		Department: circ.Code(p.GetDepartment()), Incarnation: circ.Incarnation(p.GetIncarnation()),
	}}
}

func (j Journal) position(sequence uint32) *peerv1.Position {
	return &peerv1.Position{Book: uint32(j.Book), Department: uint32(j.Department), Incarnation: uint32(j.Incarnation), Sequence: sequence}
}

func (j Journal) hashedPosition(sequence uint32, hash uint64) *peerv1.Position {
	position := j.position(sequence)
	position.RunningHash = hash
	return position
}

// Entry is a journal's entry, as its writer encoded it.
type Entry struct {
	Data []byte
	// Seal shows that a branch gave the entry to a bookmobile. Only a bookmobile needs to keep it.
	Seal []byte
}

// ErrGap says that entries do not follow on from a journal's head.
var ErrGap = errors.New("the entries leave a gap in the journal")

// Journals are a node's own journals and its mirrors of all others. They tell
// [Federation.Grew] of every commit.
type Journals interface {
	// Heads gives the last durable entry of each journal.
	Heads() map[Journal]uint32
	Head(Journal) uint32
	// Read gives the entries after a position, up to about a size.
	Read(journal Journal, after uint32, mostBytes int) ([]Entry, error)
	// Mirror applies entries in one transaction, and skips those that it has.
	Mirror(journal Journal, after uint32, entries []Entry) error
}

// batchBytes keeps a batch to about half a second on a 1 Mbit/s link, so that
// heartbeats get through and a broken link loses little.
const batchBytes = 64 << 10

// Grew tells the federation of new entries. Urgent ones, which a desk may be
// waiting on, go out at once.
func (f *Federation) Grew(journal Journal, urgent bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, l := range f.links {
		switch _, followed := l.cursors[journal]; {
		case followed && urgent:
			l.wake()
		case followed:
			l.wakeSoon()
		case l.told[journal] == 0:
			l.stateDue = true // the peer cannot follow what it has not heard of
			l.wakeSoon()
		}
	}
}

func (f *Federation) sendEntries(l *link) error {
	f.mu.Lock()
	cursors := maps.Clone(l.cursors)
	maps.DeleteFunc(cursors, func(journal Journal, _ uint32) bool { return !f.maySend(l, journal) })
	f.mu.Unlock()
	for journal, after := range cursors {
		if after >= f.Journals.Head(journal) {
			continue
		}
		entries, readErr := f.Journals.Read(journal, after, batchBytes)
		hash, hashErr := f.Histories.RunningHash(journal, after)
		if err := cmp.Or(readErr, hashErr, f.seal(l, journal, after, entries)); err != nil {
			return err
		}
		batch := batchOf(journal.hashedPosition(after, hash), entries)
		if err := l.send(&peerv1.Frame{Body: &peerv1.Frame_Entries{Entries: batch}}); err != nil {
			return err
		}
		sent := after + uint32(len(entries))
		f.mu.Lock()
		if now, followed := l.cursors[journal]; followed && now == after {
			l.cursors[journal], l.gave = sent, time.Now()
		}
		f.mu.Unlock()
		if size(batch.GetEntries()) >= batchBytes {
			l.wake() // there may be more
		}
	}
	return nil
}

// maySend holds this node's own entries back from a peer that has another history of them, in
// either book, and from all peers once the node went back. The caller holds the lock.
func (f *Federation) maySend(l *link, journal Journal) bool {
	return journal.Node != f.Self().Node || !f.disputesOwn(l) && f.setback() == 0
}

func batchOf(after *peerv1.Position, entries []Entry) *peerv1.Entries {
	batch := &peerv1.Entries{After: after, Entries: wire.Map(entries, func(e Entry) []byte { return e.Data })}
	if slices.ContainsFunc(entries, func(e Entry) bool { return e.Seal != nil }) {
		batch.Seals = wire.Map(entries, func(e Entry) []byte { return e.Seal })
	}
	return batch
}

func entriesOf(batch *peerv1.Entries) []Entry {
	entries := wire.Map(batch.GetEntries(), func(data []byte) Entry { return Entry{Data: data} })
	if len(batch.GetSeals()) == len(entries) {
		for i, seal := range batch.GetSeals() {
			entries[i].Seal = seal
		}
	}
	return entries
}

func size(entries [][]byte) (bytes int) {
	for _, entry := range entries {
		bytes += len(entry)
	}
	return bytes
}

// mayRelay reports that the peer is trusted with other departments' journals.
func (l *link) mayRelay() bool { return l.peer.Kind.Trusted() && !l.draining }

// wrote reports that a node is the peer itself, or one that the peer replaced.
func (l *link) wrote(node raftstore.Node) bool {
	return node.Department == l.peer.Department && node.Incarnation <= l.peer.Incarnation
}

// vouchesFor reports that the peer's word is enough for a journal's entries, with no seals.
func (f *Federation) vouchesFor(l *link, journal Journal) bool {
	if l.mayRelay() || l.wrote(journal.Node) {
		return true
	}
	return journal.Department == l.peer.Department && slices.ContainsFunc(f.Histories.Splits(), func(s Split) bool {
		return s.Node.Department == journal.Department && s.Into == journal.Incarnation
	})
}

// mayGive reports whether a journal may be taken from a peer: on its word, or with
// seals if the journal's writer no longer serves. The caller holds the lock.
func (f *Federation) mayGive(l *link, journal Journal) bool {
	switch {
	case l.disputed[journal], l.wentBack && journal.Node == l.peer.Node:
		return false
	case f.vouchesFor(l, journal):
		return true
	}
	writer, _ := f.Ledger.Library().Department(journal.Department)
	return !l.draining && !l.unsealed[journal] && (journal.Incarnation != writer.Incarnation || !writer.Serving())
}

// believed gives the leading entries of a batch that this node takes from the peer.
func (f *Federation) believed(l *link, journal Journal, batch *peerv1.Entries) ([]Entry, error) {
	if differs, err := f.differsAt(batch.GetAfter()); err != nil || differs {
		return nil, cmp.Or(err, ErrForked)
	}
	if f.vouchesFor(l, journal) {
		return entriesOf(batch), nil
	}
	keyHash, err := f.Ledger.KeyHash(journal.Node)
	return f.sealChecker(journal, keyHash).leadingSealed(batch.GetAfter().GetSequence(), entriesOf(batch)), err
}

func (f *Federation) mirror(l *link, batch *peerv1.Entries) {
	journal, after := journalAt(batch.GetAfter()), batch.GetAfter().GetSequence()
	f.mu.Lock()
	wanted := f.sources[journal] == l
	f.mu.Unlock()
	if !wanted {
		return
	}
	entries, err := f.believed(l, journal, batch)
	if err == nil {
		err = f.Journals.Mirror(journal, after, entries)
	}

	f.mu.Lock()
	defer f.mu.Unlock()
	switch {
	case err == nil && len(entries) < len(batch.GetEntries()):
		l.unsealed[journal] = true
		f.unfollow(journal)
	case err == nil:
		delete(f.blocked, journal)
		l.heads[journal] = max(l.heads[journal], after+uint32(len(batch.GetEntries())))
		l.stateDue = true
		l.wakeSoon()
		f.settleViews(l)
	case errors.Is(err, ErrForked):
		f.dispute(l, journal)
	case errors.Is(err, ErrGap):
		// Sent before the peer heard the latest follow.
	default:
		if f.blocked[journal].cause == nil {
			f.Logger.Error("a journal cannot be mirrored", "department", journal.Department.String(), "cause", err)
		}
		// The first heartbeat after the pause asks for the journal again.
		f.blocked[journal] = f.blocked[journal].after(err, time.Now())
		f.unfollow(journal)
	}
	f.changed.Notify()
}

// plan gives each journal one source: its writer if that is linked, or else
// whichever peer has the most of it. It needs the lock.
func (f *Federation) plan() {
	best := map[Journal]*link{}
	for _, l := range f.links {
		if l.state == nil {
			continue
		}
		for journal, head := range l.heads {
			if f.mayGive(l, journal) && (best[journal] == nil || head > best[journal].heads[journal]) {
				best[journal] = l
			}
		}
	}
	for node, l := range f.links {
		for _, own := range []Journal{{History, node}, {Members, node}} {
			if l.state != nil && !l.wentBack && !l.disputed[own] {
				best[own] = l
			}
		}
	}
	self := f.Self().Node
	for journal, l := range best {
		if time.Now().Before(f.blocked[journal].until) {
			continue
		}
		source, head := f.sources[journal], f.Journals.Head(journal)
		writes := l.peer.Node == journal.Node
		// A relay is changed only when it has run dry and another has more.
		dry := source == nil || source.heads[journal] <= head
		if journal.Node == self || source == l || !writes && (!dry || source != nil && l.heads[journal] <= head) {
			continue
		}
		f.unfollow(journal)
		f.sources[journal] = l
		l.orders[journal] = &peerv1.Frame{Body: &peerv1.Frame_Follow{Follow: journal.position(head)}}
		l.wake()
	}
}

func (f *Federation) unfollow(journal Journal) {
	if l := f.sources[journal]; l != nil {
		delete(f.sources, journal)
		l.orders[journal] = &peerv1.Frame{Body: &peerv1.Frame_Unfollow{Unfollow: journal.position(0)}}
		l.wake()
	}
}

func (f *Federation) hasAll(heads map[Journal]uint32) bool {
	for journal, head := range heads {
		if f.Journals.Head(journal) < head {
			return false
		}
	}
	return true
}
