package raftstore

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/hashicorp/raft"

	"github.com/kolo-circ/kolo/internal/wake"
)

// Retention bounds the Raft log. The zero value is the default.
type Retention struct {
	// Entries is how many stay after a snapshot, for nodes that were away.
	Entries uint64
	// Every is how often the log is measured.
	Every time.Duration
}

const (
	keptEntries = 200_000
	keptBytes   = 64 << 20
	// A start reads all that follows the snapshot, so that stays short.
	snapshotEntries = 8192
	snapshotBytes   = 16 << 20
)

func (c *Consensus) compactAlways(ctx context.Context, keep Retention) {
	for wake.Sleep(ctx, cmp.Or(keep.Every, time.Minute), nil) {
		if err := c.compact(ctx, cmp.Or(keep.Entries, keptEntries)); err != nil && ctx.Err() == nil {
			c.ledger.logger.Warn("the ledger's log was not compacted", "cause", err)
		}
	}
}

// compact stands in for Raft's own rule, which counts entries alone: an
// import's entries are a thousand times the size of a move's.
func (c *Consensus) compact(ctx context.Context, keep uint64) error {
	covered, err := c.ledger.snapshotIndex()
	if err != nil {
		return err
	}
	if _, due, err := c.ledger.log.newest(covered, min(keep, snapshotEntries), snapshotBytes); !due {
		return err
	}
	config := c.raft.ReloadableConfig()
	if config.TrailingLogs, _, err = c.ledger.log.newest(0, keep, keptBytes); err != nil {
		return err
	}
	if err := c.raft.ReloadConfig(config); err != nil {
		return err
	}
	if err := await(ctx, c.raft.Snapshot()); !errors.Is(err, raft.ErrNothingNewToSnapshot) {
		return err
	}
	return nil
}
