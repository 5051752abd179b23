package federation

import (
	"context"
	"errors"
	"time"

	"github.com/kolo-circ/kolo/internal/wake"
	"github.com/kolo-circ/kolo/raftstore"
)

// yieldWhenStuck gives up the lead of a node that can apply nothing. Raft sees
// only its log, so it would keep that leader, and may elect it again.
func (f *Federation) yieldWhenStuck(ctx context.Context) {
	consensus := f.consensus.Load()
	for f.changed.Until(ctx, func() bool { return f.Ledger.Stuck() && consensus.Leads() }) == nil {
		if err := f.handOver(ctx, consensus); err != nil && ctx.Err() == nil {
			f.Logger.Debug("the lead was not handed over", "cause", err)
		}
		if !wake.Sleep(ctx, time.Second, nil) {
			return
		}
	}
}

// handOver passes the lead to the linked voter with the newest replica that has not stalled.
func (f *Federation) handOver(ctx context.Context, consensus *raftstore.Consensus) error {
	var best *link
	members := consensus.Members()
	f.mu.Lock()
	for node, l := range f.links {
		fit := members[node] && !l.draining && l.state != nil && !l.state.GetLedgerStalled()
		if fit && (best == nil || l.state.GetLedgerIndex() > best.state.GetLedgerIndex()) {
			best = l
		}
	}
	f.mu.Unlock()
	if best == nil {
		return errors.New("no other voter in reach could lead")
	}
	ctx, cancel := context.WithTimeout(ctx, proposeTimeout)
	defer cancel()
	return consensus.HandOver(ctx, best.peer.Node)
}
