package federation

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

// Every head and every batch carries its journal's running hash, so two nodes notice at their
// first contact that they have different histories of it. The journal is then disputed on that
// link, and nothing of it passes there until one of the two has split its history off:
//
//   - A node that differs from a peer on its own journal went back in time. It stops, and splits its own.
//   - A branch that differs from a department's present node on an earlier node's journal gives way to it.
//   - Where the department has no node, the greater hash gives way.
//
// Every other node that has the same history moves it when it hears of the split.

const (
	// positionsPerQuestion lets five questions find one entry among the most that a journal has.
	positionsPerQuestion = 64
	comparisonTimeout    = time.Minute
)

// disputedIn lists the journals whose heads in a peer's state show another history than this node's.
func (f *Federation) disputedIn(state *peerv1.State) (disputed []Journal, _ error) {
	self := f.Self().Node
	for _, head := range state.GetHeads() {
		journal := journalAt(head)
		if journal.Book > Members {
			continue
		}
		differs, err := f.differsAt(head)
		if err != nil {
			return nil, err
		}
		// Nobody can have more of a journal than its writer.
		if differs || journal.Node == self && head.GetSequence() > f.Journals.Head(journal) {
			disputed = append(disputed, journal)
		}
	}
	return disputed, nil
}

// differsAt reports that this node has a position too, and came to it by other entries.
func (f *Federation) differsAt(theirs *peerv1.Position) (bool, error) {
	if theirs.GetRunningHash() == 0 {
		return false, nil // Kolo 1.0 gives none
	}
	ours, err := f.Histories.RunningHash(journalAt(theirs), theirs.GetSequence())
	return ours != 0 && ours != theirs.GetRunningHash(), err
}

// dispute stops a journal from passing on a link. The caller holds the lock.
func (f *Federation) dispute(l *link, journal Journal) {
	if !l.disputed[journal] && !l.wentBack {
		f.Logger.Error("a peer has another history of a journal", "department", l.peer.Department.String(), "journal", journal.String())
	}
	l.disputed[journal] = true
	if f.sources[journal] == l {
		f.unfollow(journal)
	}
	f.changed.Notify()
}

// disputesOwn reports that the peer differs on a journal of this node. The caller holds the lock.
func (f *Federation) disputesOwn(l *link) bool {
	self := f.Self().Node
	return l.disputed[Journal{History, self}] || l.disputed[Journal{Members, self}]
}

// settleDisputesAlways looks at a link's disputes when they change. It waits for the peer's first
// echo, by which time the peer has heard this node's splits, and has moved what they name.
func (f *Federation) settleDisputesAlways(ctx context.Context, l *link) {
	var lastSeen []Journal
	var lastLibrary *circ.Library
	var hasAllOfTwin bool
	for first := true; ; first = false {
		err := f.changed.Until(ctx, func() bool {
			f.mu.Lock()
			defer f.mu.Unlock()
			library := f.Ledger.Library()
			news := len(l.disputed) > len(lastSeen) || len(l.disputed) > 0 && library != lastLibrary || l.state.GetHasAllOfTwin() != hasAllOfTwin
			if l.probe.echoed == 0 || !first && !news {
				return false
			}
			lastSeen, lastLibrary, hasAllOfTwin = slices.Collect(maps.Keys(l.disputed)), library, l.state.GetHasAllOfTwin()
			return true
		})
		if err != nil {
			return
		}
		if err := f.settleDisputes(ctx, l, lastSeen, hasAllOfTwin); err != nil {
			l.end(err) // the next link tries again
			return
		}
	}
}

func (f *Federation) settleDisputes(ctx context.Context, l *link, disputed []Journal, hasAllOfTwin bool) error {
	self := f.Self().Node
	ownDisputed := slices.ContainsFunc(disputed, func(j Journal) bool { return j.Node == self })
	switch setback := f.setback(); {
	case l.draining, setback == HandedOver:
		return nil
	case setback == 0 && ownDisputed:
		return f.stopIfProved(ctx, l)
	case setback == JournalDiffers && !ownDisputed:
		return nil // only a peer that has the other history knows where the two part
	case setback == RunsTwice && !ownDisputed && !hasAllOfTwin:
		return nil // what this peer lacks may be the real node's too, which must not be split off
	case setback != 0:
		return f.handOverOwnTails(ctx, l)
	}
	for _, journal := range disputed {
		if err := f.giveWayIfDue(ctx, l, journal.Node); err != nil {
			return err
		}
	}
	return nil
}

// stopIfProved believes a branch that this node went back in time. A bookmobile must
// show a sealed entry in this node's name that the node does not have.
func (f *Federation) stopIfProved(ctx context.Context, l *link) error {
	proved := l.peer.Kind.Trusted()
	for book := History; book <= Members && !proved && l.compares(); book++ {
		journal := Journal{book, f.Self().Node}
		answer, err := f.ask(ctx, l, []*peerv1.Position{journal.position(0)})
		if err == nil {
			proved, err = f.lacksSealed(journal, answer.GetSealedHead())
		}
		if err != nil {
			return err
		}
	}
	if !proved {
		return nil
	}
	return f.goBack(JournalDiffers)
}

func (f *Federation) lacksSealed(journal Journal, head *peerv1.Entries) (bool, error) {
	after, theirs := head.GetAfter().GetSequence(), entriesOf(head)
	if len(theirs) != 1 || !f.sealChecker(journal, f.Self().KeyHash).isSealed(after+1, theirs[0]) {
		return false, nil
	}
	ours, err := f.Journals.Read(journal, after, 1)
	if err != nil || len(ours) == 0 {
		return err == nil, err
	}
	// Either may have been erased or unlinked, which keeps what a blank has.
	their, our := &peerv1.Entry{}, &peerv1.Entry{}
	err = errors.Join(proto.Unmarshal(theirs[0].Data, their), proto.Unmarshal(ours[0].Data, our))
	return err == nil && !proto.Equal(wire.Blank(their), wire.Blank(our)), err
}

// handOverOwnTails splits off all that this node wrote and its peer lacks. That includes a book
// in which the two do not differ yet, since a twin of this node may still be writing it.
func (f *Federation) handOverOwnTails(ctx context.Context, l *link) error {
	f.handingOver.Lock()
	defer f.handingOver.Unlock()
	if !l.compares() || f.setback() == HandedOver {
		return nil
	}
	self := f.Self().Node
	var tails [Members + 1]Tail
	for book := range tails {
		journal := Journal{Book(book), self}
		parting, err := f.findParting(ctx, l, journal)
		if err != nil {
			return err
		}
		if parting.theirHash == 0 {
			f.locked(func() {
				parting.shared = max(parting.shared, f.memory.Acknowledged[book]) // another peer has those under the old name
			})
		}
		if tails[book], err = f.tailAfter(journal, parting.shared); err != nil {
			return err
		}
	}
	if tails == [Members + 1]Tail{} {
		return f.Histories.SetSetback(self.Incarnation, HandedOver)
	}
	return f.applySplit(newSplit(self, tails))
}

// giveWayIfDue splits off this node's history of a former node's journals, if the rules at the top of this file say so.
func (f *Federation) giveWayIfDue(ctx context.Context, l *link, writer raftstore.Node) error {
	self := f.Self()
	d, _ := f.Ledger.Library().Department(writer.Department)
	toSuccessor := d.Serving() && l.peer.Node == raftstore.Node{Department: d.Code, Incarnation: d.Incarnation} && l.peer.Node != writer
	// What a bookmobile splits off has no seals, and could never reach a branch.
	if !self.Kind.Trusted() || !l.compares() || !toSuccessor && (d.Serving() || !l.mayRelay()) {
		return nil
	}
	var tails [Members + 1]Tail
	decided := toSuccessor
	for book := range tails {
		journal := Journal{Book(book), writer}
		parting, err := f.findParting(ctx, l, journal)
		if err == nil && parting.theirHash != 0 {
			tails[book], err = f.tailAfter(journal, parting.shared)
		}
		if err != nil || !decided && parting.theirHash > tails[book].Hash {
			return err
		}
		decided = decided || parting.theirHash != 0
	}
	if tails == [Members + 1]Tail{} {
		return nil
	}
	return f.applySplit(newSplit(writer, tails))
}

func (f *Federation) tailAfter(journal Journal, shared uint32) (Tail, error) {
	hash, err := f.Histories.RunningHash(journal, shared+1)
	if hash == 0 {
		return Tail{}, err
	}
	return Tail{shared + 1, hash}, err
}

// parting is where two copies of a journal part.
type parting struct {
	// shared is how many entries they have in common.
	shared uint32
	// theirHash is the peer's running hash at the next entry. It is zero if the two do not
	// differ there, since one of them has no more.
	theirHash uint64
}

// findParting narrows the range in which the two copies part, by asking for the peer's hashes in it.
func (f *Federation) findParting(ctx context.Context, l *link, journal Journal) (p parting, _ error) {
	for unshared := f.Journals.Head(journal) + 1; p.shared+1 < unshared; {
		step := (unshared-p.shared-2)/positionsPerQuestion + 1
		var asked []*peerv1.Position
		for at := p.shared + step; at < unshared; at += step {
			asked = append(asked, journal.position(at))
		}
		answer, err := f.ask(ctx, l, asked)
		if err != nil {
			return p, err
		}
		for i, theirs := range answer.GetPositions() {
			at := asked[i].GetSequence()
			ours, err := f.Histories.RunningHash(journal, at)
			if err != nil {
				return p, err
			}
			if ours != theirs.GetRunningHash() {
				unshared, p.theirHash = at, theirs.GetRunningHash()
				break
			}
			p.shared = at
		}
	}
	return p, nil
}

// compares reports that the peer answers comparisons, which Kolo 1.0 does not.
func (l *link) compares() bool { return l.level >= circ.Level2 }

// ask sends a comparison, and waits for its answer. Only the link's own settleDisputesAlways calls it.
func (f *Federation) ask(ctx context.Context, l *link, positions []*peerv1.Position) (*peerv1.Comparison, error) {
	f.locked(func() { l.question = &peerv1.Comparison{Positions: positions} })
	l.wake()
	ctx, cancel := context.WithTimeout(ctx, comparisonTimeout)
	defer cancel()
	select {
	case answer := <-l.answers:
		if len(answer.GetPositions()) != len(positions) {
			return nil, errors.New("the peer's comparison is malformed")
		}
		return answer, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// answerComparison gives this node's running hashes at the positions that a peer asks for.
func (f *Federation) answerComparison(l *link, question *peerv1.Comparison) error {
	asked := question.GetPositions()
	if len(asked) == 0 || len(asked) > positionsPerQuestion || journalAt(asked[0]).Book > Members {
		return errors.New("the peer's comparison is malformed")
	}
	journal, answer := journalAt(asked[0]), &peerv1.Comparison{}
	for _, position := range asked {
		hash, err := f.Histories.RunningHash(journal, position.GetSequence())
		if err != nil {
			return err
		}
		answer.Positions = append(answer.Positions, journal.hashedPosition(position.GetSequence(), hash))
	}
	if head := f.Journals.Head(journal); head > 0 && !f.Self().Kind.Trusted() && journal.Node == l.peer.Node {
		last, err := f.Journals.Read(journal, head-1, 1)
		if err != nil {
			return err
		}
		answer.SealedHead = batchOf(journal.position(head-1), last)
	}
	f.locked(func() { l.answer = answer })
	l.wake()
	return nil
}

// comparisonFrames takes the question and the answer that wait to be sent. The caller holds the lock.
func (l *link) comparisonFrames() (frames []*peerv1.Frame) {
	if l.question != nil {
		frames = append(frames, &peerv1.Frame{Body: &peerv1.Frame_Compare{Compare: l.question}})
	}
	if l.answer != nil {
		frames = append(frames, &peerv1.Frame{Body: &peerv1.Frame_Compared{Compared: l.answer}})
	}
	l.question, l.answer = nil, nil
	return frames
}
