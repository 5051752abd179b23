package federation

import (
	"errors"
	"slices"
	"sync/atomic"

	"github.com/kolo-circ/kolo/circ"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

// A folder that is put back in time, or copied and started twice, writes a second history
// under a name that peers already have one for. Neither may be lost. So the second is kept
// under an incarnation of its own, which no node ever has, and is mirrored like any journal.

// ErrForked says that entries belong to another history than the one that a journal has here.
var ErrForked = errors.New("the entries are of another history of this journal")

// Split says that one history of a node's journals is kept under another incarnation.
type Split struct {
	Node raftstore.Node
	Into circ.Incarnation
	// Tails has, for each book, where that history parts from the other.
	Tails [Members + 1]Tail
}

// Tail is the part of a journal that a split moves. The zero value is none.
type Tail struct {
	// First is the number of its first entry, and Hash the running hash up to that entry.
	First uint32
	Hash  uint64
}

// Setback is the way in which a node has learnt that its folder went back in time. Its numbers are stored.
type Setback uint8

// The setbacks.
const (
	// JournalDiffers says that a peer has entries in this node's name that it lacks.
	JournalDiffers Setback = iota + 1
	// LedgerDiffers says that a peer has commands that this node committed, and lacks.
	LedgerDiffers
	// RunsTwice says that a peer is linked to another process of this very node.
	RunsTwice
	// HandedOver says that what the node wrote since has been split off, ready for its peers.
	HandedOver
)

// Histories lets a node tell two histories of one journal apart, and keep both.
type Histories interface {
	// RunningHash gives a hash of a journal's entries up to one. It is zero for no entry.
	RunningHash(journal Journal, sequence uint32) (uint64, error)
	// HashedHead gives a journal's head with its running hash. It never waits for the disk.
	HashedHead(journal Journal) (sequence uint32, hash uint64)
	// Splits lists the splits that the node knows, oldest first.
	Splits() []Split
	// Split remembers a split. If the node has the history that it names, it moves that, and says so.
	Split(Split) (moved bool, _ error)
	// Setback says whether an incarnation of this node went back in time. Zero means no.
	Setback(circ.Incarnation) Setback
	// SetSetback stores that durably. From then on the incarnation writes no entry.
	SetSetback(circ.Incarnation, Setback) error
}

// maxSplits bounds what peers can make a node remember of one department.
const maxSplits = 64

// newSplit names a history by its first entry, so that two nodes which find it give it one name.
func newSplit(node raftstore.Node, tails [Members + 1]Tail) Split {
	hash := tails[History].Hash
	if hash == 0 {
		hash = tails[Members].Hash
	}
	names := uint64(circ.MaxIncarnation-circ.FirstSplitIncarnation) + 1
	return Split{node, circ.FirstSplitIncarnation + circ.Incarnation(hash>>1%names), tails}
}

func (s Split) encode() *peerv1.Split {
	encoded := &peerv1.Split{Department: uint32(s.Node.Department), Incarnation: uint32(s.Node.Incarnation), Into: uint32(s.Into)}
	for book, tail := range s.Tails {
		if tail != (Tail{}) {
			encoded.FirstEntries = append(encoded.FirstEntries, Journal{Book(book), s.Node}.hashedPosition(tail.First, tail.Hash))
		}
	}
	return encoded
}

// decodeSplit reports whether a peer's split is one that [newSplit] could have made.
func decodeSplit(encoded *peerv1.Split) (Split, bool) {
	var tails [Members + 1]Tail
	for _, first := range encoded.GetFirstEntries() {
		if first.GetBook() > uint32(Members) || first.GetSequence() == 0 || first.GetSequence() > circ.MaxSequence || first.GetRunningHash()>>63 != 0 {
			return Split{}, false
		}
		tails[first.GetBook()] = Tail{first.GetSequence(), first.GetRunningHash()}
	}
	s := newSplit(raftstore.Node{Department: circ.Code(encoded.GetDepartment()), Incarnation: circ.Incarnation(encoded.GetIncarnation())}, tails)
	return s, len(encoded.GetFirstEntries()) > 0 && uint32(s.Into) == encoded.GetInto() && s.Into != s.Node.Incarnation
}

// splitsToTell gives the splits that a link has not carried yet. The caller holds the lock.
func (f *Federation) splitsToTell(l *link) (encoded []*peerv1.Split) {
	all := f.Histories.Splits()
	for _, s := range all[l.splitsTold:] {
		encoded = append(encoded, s.encode())
	}
	l.splitsTold = len(all)
	return encoded
}

// hearSplits takes on a peer's splits. A peer that may not relay is believed about its own department only.
func (f *Federation) hearSplits(l *link, state *peerv1.State) error {
	for _, encoded := range state.GetSplits() {
		s, wellFormed := decodeSplit(encoded)
		known := slices.DeleteFunc(f.Histories.Splits(), func(other Split) bool { return other.Node.Department != s.Node.Department })
		if !wellFormed || slices.Contains(known, s) || len(known) >= maxSplits || !l.mayRelay() && !l.wrote(s.Node) {
			continue
		}
		if err := f.applySplit(s); err != nil {
			return err
		}
	}
	return nil
}

// applySplit stores a split, and passes it on. If that moved entries here, every link starts
// afresh, since what it knows of this node's journals is no longer true.
func (f *Federation) applySplit(s Split) error {
	self := f.Self().Node
	isOwn := s.Node == self && f.hasTailOf(s)
	if isOwn && f.setback() == 0 {
		// A peer has split this node's own history off, so the node must stop before that is moved.
		if err := f.Histories.SetSetback(self.Incarnation, JournalDiffers); err != nil {
			return err
		}
	}
	moved, err := f.Histories.Split(s)
	if isOwn && err == nil {
		err = f.Histories.SetSetback(self.Incarnation, HandedOver)
	}
	if moved {
		f.Logger.Warn("a second history of a node's journal is kept apart", "node", s.Node.String(), "as", s.Into)
		f.restartLinks()
	}
	f.announce()
	return err
}

func (f *Federation) hasTailOf(s Split) bool {
	for book, tail := range s.Tails {
		// After an error the split itself fails in the same way.
		if hash, _ := f.Histories.RunningHash(Journal{Book(book), s.Node}, tail.First); hash != 0 && hash == tail.Hash {
			return true
		}
	}
	return false
}

var errStartsAfresh = errors.New("this node's journals or its standing have changed")

// restartLinks ends every link and every Raft connection, and dials anew.
func (f *Federation) restartLinks() {
	f.locked(func() {
		for _, l := range f.links {
			f.unregister(l, errStartsAfresh)
		}
	})
	f.cut(func(*conn) bool { return true })
	f.redial.Notify()
}

// withoutHashes stands in for a store that offers no [Histories], as a program written for Kolo 1.0 has.
type withoutHashes struct{ setback atomic.Uint32 }

func (*withoutHashes) RunningHash(Journal, uint32) (uint64, error) { return 0, nil }
func (*withoutHashes) HashedHead(Journal) (uint32, uint64)         { return 0, 0 }
func (*withoutHashes) Splits() []Split                             { return nil }
func (*withoutHashes) Split(Split) (bool, error)                   { return false, nil }
func (h *withoutHashes) Setback(circ.Incarnation) Setback          { return Setback(h.setback.Load()) }

func (h *withoutHashes) SetSetback(_ circ.Incarnation, s Setback) error {
	h.setback.Store(uint32(s))
	return nil
}
