package federation

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

const (
	// maxJournals bounds what a peer can make this node keep track of.
	maxJournals = 16384
	// reviewEvery is how often heartbeats alone make a node look over its links.
	reviewEvery = time.Second
)

// view says that a department's journals had these heads at a time.
type view struct {
	at    time.Time
	heads map[Journal]uint32
}

// stateFor needs the lock.
func (f *Federation) stateFor(l *link, beat bool) *peerv1.State {
	now := f.Now()
	state := &peerv1.State{Echo: l.echoWanted}
	f.stampClock(state)
	if l.probe.wanted > l.probe.sent {
		l.probe.sent, l.probe.sentAt = l.probe.wanted, time.Now()
		state.Probe = l.probe.sent
	}
	l.stateDue, l.echoWanted = false, 0
	for journal, head := range f.Journals.Heads() {
		if head > l.told[journal] && (!l.draining || journal.Department == l.peer.Department) {
			newest, hash := f.Histories.HashedHead(journal)
			if hash != 0 {
				head = newest // it may have moved since
			}
			l.told[journal] = head
			state.Heads = append(state.Heads, journal.hashedPosition(head, hash))
		}
	}
	f.tellSetbacks(l, state)
	if l.draining {
		return state
	}
	leader, voters := f.reachableLeader()
	at := f.Ledger.Position()
	state.LedgerIndex, state.LedgerTerm, state.LedgerHash, state.LedgerRecovered = at.Index, at.Term, at.Hash, at.Recovered
	state.Leader, state.LedgerStalled = uint32(leader), f.Ledger.Stuck()
	state.Levels = f.reportsToRelay()
	state.Voters = wire.Map(voters, func(code circ.Code) uint32 { return uint32(code) })
	for node, other := range f.links {
		if !other.draining {
			state.Linked = append(state.Linked, uint32(node.Department))
		}
	}
	slices.Sort(state.Linked)
	if beat || state.GetEcho() != 0 {
		for code, known := range f.memory.Peers {
			// The peer knows better of those that it has a link to.
			if !known.Heard.IsZero() && code != l.peer.Department && !slices.Contains(l.state.GetLinked(), uint32(code)) {
				state.Ages = append(state.Ages, &peerv1.ViewAge{Department: uint32(code), Milliseconds: now.Sub(known.Heard).Milliseconds()})
			}
		}
	}
	return state
}

// hearState first compares what a peer has with this node's own, which reads the disk and so goes without the lock.
func (f *Federation) hearState(l *link, state *peerv1.State) error {
	if state.GetYouAreACopy() && l.mayRelay() {
		return cmp.Or(f.goBack(RunsTwice), errStartsAfresh)
	}
	if err := f.hearSplits(l, state); err != nil {
		return err
	}
	disputed, err := f.disputedIn(state)
	ledgers := raftstore.Agrees
	if err == nil && !l.draining {
		ledgers, err = f.compareLedgers(ledgerPosition(state))
	}
	if err == nil {
		err = f.noteState(l, state, disputed, ledgers)
	}
	if err != nil {
		return err
	}
	return f.actOnLedgerFork(l)
}

func (f *Federation) noteState(l *link, state *peerv1.State, disputed []Journal, ledgers raftstore.Comparison) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.links[l.key()] != l {
		return errStartsAfresh // what was compared may have been split off since
	}
	for _, journal := range disputed {
		f.dispute(l, journal)
	}
	f.noteLedgerComparison(l, ledgers)
	self, now := f.Self(), f.Now()
	replan := l.state == nil || time.Since(f.reviewed) > reviewEvery
	for _, position := range state.GetHeads() {
		journal, head := journalAt(position), position.GetSequence()
		if journal.Book > Members {
			continue
		}
		l.heads[journal] = head
		if journal.Node != self.Node {
			// No news changes the source of a journal that comes from its writer.
			source := f.sources[journal]
			replan = replan || source == nil || source.peer.Node != journal.Node
			continue
		}
		switch {
		case l.disputed[journal], f.setback() != 0:
		case l.mayRelay():
			f.atBranches[journal.Book] = max(f.atBranches[journal.Book], head)
			fallthrough
		case !l.draining:
			f.memory.acknowledge(journal, head)
		}
	}
	if len(l.heads) > maxJournals {
		return errors.New("the peer names too many journals")
	}
	if state.GetProbe() != 0 {
		l.echoWanted = state.GetProbe()
		l.wake()
	}
	if echo := state.GetEcho(); echo != 0 {
		l.probe.echoed = echo
		if echo == l.probe.sent && !l.draining {
			f.measureClock(l, state)
		}
	}
	f.followClock(l, state)
	news := replan || isNews(l.state, state)
	l.state = state
	f.noteProgress(l)
	if !l.draining {
		f.noteViews(l, state, now)
	}
	if !news {
		return nil
	}
	if leader, _ := f.leaderAndVoters(); leader == l.peer.Department {
		l.channel.Connect() // so that the first move does not pay for a handshake
	}
	if replan {
		f.reviewed = time.Now()
		f.plan()
	}
	f.dropSpareLinks()
	f.changed.Notify()
	return nil
}

// isNews is false for a plain heartbeat. Reviewing every link on each of those would
// cost a node the square of its peers.
func isNews(last, now *peerv1.State) bool {
	return len(now.GetHeads()) > 0 || now.GetEcho() != 0 || now.GetLedgerIndex() != last.GetLedgerIndex() ||
		now.GetLedgerStalled() != last.GetLedgerStalled() || now.GetLedgerDiffers() != last.GetLedgerDiffers() ||
		now.GetHasAllOfTwin() != last.GetHasAllOfTwin() ||
		now.GetLeader() != last.GetLeader() || !slices.Equal(now.GetVoters(), last.GetVoters()) || !slices.Equal(now.GetLinked(), last.GetLinked())
}

// noteViews takes on the peer's claims of freshness. An unmet claim is kept,
// not replaced, so that a busy link cannot keep the mark for ever out of reach.
func (f *Federation) noteViews(l *link, state *peerv1.State, now time.Time) {
	claims := map[circ.Code]view{l.peer.Department: {now, map[Journal]uint32{}}}
	for _, age := range state.GetAges() {
		if code := circ.Code(age.GetDepartment()); l.mayRelay() && code != l.peer.Department && code != f.Self().Department {
			claims[code] = view{now.Add(-time.Duration(max(age.GetMilliseconds(), 0)) * time.Millisecond), map[Journal]uint32{}}
		}
	}
	for journal, head := range l.heads {
		if claim, made := claims[journal.Department]; made && f.mayGive(l, journal) {
			claim.heads[journal] = head
		}
	}
	f.settleViews(l)
	for code, claim := range claims {
		if _, waiting := l.views[code]; !waiting {
			l.views[code] = claim
		}
	}
	f.settleViews(l)
}

func (f *Federation) settleViews(l *link) {
	for code, claim := range l.views {
		if !f.hasAll(claim.heads) {
			continue
		}
		delete(l.views, code)
		f.memory.update(code, func(p *peerMemory) {
			// A mark in the future is from before this clock was put back.
			if claim.at.After(p.Heard) || p.Heard.After(f.Now()) {
				p.Heard = claim.at
			}
		})
	}
}

// dropSpareLinks leaves a bookmobile with one link, once one leads to the
// ledger. It needs the lock.
func (f *Federation) dropSpareLinks() {
	if !f.Self().Kind.DialsOutOnly() {
		return
	}
	if best := f.bestLinkLocked(); best != nil && best.state.GetLeader() != 0 {
		for _, l := range f.links {
			if l != best && !l.ledgersDiffer() {
				f.unregister(l, errDuplicate)
			}
		}
	}
}

func (f *Federation) bestLink() *link {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.bestLinkLocked()
}

// bestLinkLocked picks a bookmobile's branch: one that knows the leader, then
// the one with the newest replica.
func (f *Federation) bestLinkLocked() (best *link) {
	rank := func(l *link) [3]uint64 {
		return [3]uint64{uint64(min(l.state.GetLeader(), 1)), l.state.GetLedgerIndex(), uint64(l.peer.Department)}
	}
	for _, l := range f.links {
		if l.state != nil && !l.draining && !l.ledgersDiffer() && (best == nil || higher(rank(l), rank(best))) {
			best = l
		}
	}
	return best
}

func higher(a, b [3]uint64) bool { return slices.Compare(a[:], b[:]) > 0 }
