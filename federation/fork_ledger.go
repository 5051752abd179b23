package federation

import (
	"context"
	"fmt"
	"net"
	"strings"
	"time"

	"github.com/kolo-circ/kolo/internal/wake"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

func ledgerPosition(state *peerv1.State) raftstore.Position {
	return raftstore.Position{Index: state.GetLedgerIndex(), Term: state.GetLedgerTerm(), Hash: state.GetLedgerHash(), Recovered: state.GetLedgerRecovered()}
}

// compareLedgers compares a peer's replica with this node's. One that is ahead differs
// too if it has a command that this node would have had to commit, and lacks.
func (f *Federation) compareLedgers(theirs raftstore.Position) (raftstore.Comparison, error) {
	comparison, err := f.Ledger.Compare(theirs)
	consensus := f.consensus.Load()
	if err != nil || comparison != raftstore.Ahead || consensus == nil {
		return comparison, err
	}
	if lacks, err := consensus.LacksCommitted(theirs); !lacks {
		return comparison, err
	}
	return raftstore.Differs, nil
}

// ledgersDiffer reports that either end of a link has found two histories of the ledger. The caller holds the lock.
func (l *link) ledgersDiffer() bool { return l.ledgerDiffers || l.state.GetLedgerDiffers() }

// noteLedgerComparison keeps the result, and tells the peer of a change. The caller holds the lock.
func (f *Federation) noteLedgerComparison(l *link, comparison raftstore.Comparison) {
	// A peer that has got ahead has not thereby come to agree.
	differs := comparison == raftstore.Differs || l.ledgerDiffers && comparison == raftstore.Ahead
	if differs == l.ledgerDiffers {
		return
	}
	l.ledgerDiffers, l.stateDue = differs, true
	l.wake()
	if differs {
		f.Logger.Error("a peer has another history of the ledger", "department", l.peer.Department.String())
	}
}

// actOnLedgerFork keeps Raft from mixing two histories, and stops this node if it is the one that
// went back. That is the only voter, or else a leader whose peer follows no other. It waits for the
// peer's first echo, since a peer that went back itself may yet learn so from this node's state.
func (f *Federation) actOnLedgerFork(l *link) error {
	f.mu.Lock()
	differ, peersLeader, echoed := l.ledgersDiffer(), l.state.GetLeader(), l.probe.echoed > 0
	// A peer whose own journal shows that it went back is about to stop, and is no witness.
	peerIsInDoubt := l.state.GetDisputesOwn()
	f.mu.Unlock()
	consensus := f.consensus.Load()
	if !differ || consensus == nil {
		return nil
	}
	f.cut(func(c *conn) bool { return c.peer.Node == l.peer.Node && c.carriesRaft() })
	followsNoOther := peersLeader == 0 || peersLeader == uint32(f.Self().Department)
	if !echoed || !l.mayRelay() || peerIsInDoubt || !consensus.IsSoleVoter() && (!consensus.Leads() || !followsNoOther) {
		return nil
	}
	return f.goBack(LedgerDiffers)
}

func (c *conn) carriesRaft() bool {
	return strings.HasPrefix(c.ConnectionState().NegotiatedProtocol, raftProtocol)
}

// awaitOneLedger holds a new Raft connection back until a link has shown that the peer's replica has
// this node's history. A voter that went back would otherwise overwrite the log of the peer that is right.
func (f *Federation) awaitOneLedger(ctx context.Context, with raftstore.Node) error {
	for {
		changed := f.changed.Next()
		if theirs, compared := f.undisputedPosition(with); compared && f.setback() == 0 {
			comparison, err := f.compareLedgers(theirs)
			// The only voter soon applies its own log, and can then compare the hashes itself.
			undecided := comparison == raftstore.Ahead && f.isSoleVoter()
			if err != nil || comparison != raftstore.Differs && !undecided {
				return err
			}
		}
		if !wake.Sleep(ctx, 100*time.Millisecond, changed) {
			return fmt.Errorf("no link to node %s shows that it has this ledger: %w", with, ctx.Err())
		}
	}
}

// undisputedPosition gives a node's place in the ledger, once its link has compared the two nodes and found no difference.
func (f *Federation) undisputedPosition(node raftstore.Node) (raftstore.Position, bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	l := f.links[node]
	if l == nil || l.probe.echoed == 0 || l.ledgersDiffer() || f.disputesOwn(l) {
		return raftstore.Position{}, false
	}
	return ledgerPosition(l.state), true
}

func (f *Federation) isSoleVoter() bool {
	consensus := f.consensus.Load()
	return consensus != nil && consensus.IsSoleVoter()
}

// Accept turns Raft's callers away once this node went back, so that it neither votes nor follows.
func (n raftNetwork) Accept() (net.Conn, error) {
	for {
		accepted, err := n.queue.Accept()
		if err != nil || n.f.setback() == 0 {
			return accepted, err
		}
		_ = accepted.Close() // nothing was promised on it
	}
}
