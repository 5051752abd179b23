package raftstore

import (
	"cmp"
	"context"
	"errors"
	"math"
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
	// importBytes between two looks at the log show that an import is running.
	importBytes = 1 << 20
	usualEvery  = 15 * time.Second
)

func (c *Consensus) compactAlways(ctx context.Context, keep Retention) {
	for seen := c.raft.LastIndex(); wake.Sleep(ctx, cmp.Or(keep.Every, usualEvery), nil); {
		_, importing, err := c.ledger.log.newest(seen, math.MaxUint64, importBytes)
		seen = c.raft.LastIndex()
		if err = cmp.Or(err, c.compact(ctx, cmp.Or(keep.Entries, keptEntries), importing)); err != nil && ctx.Err() == nil {
			c.ledger.logger.Warn("the ledger's log was not compacted", "cause", err)
		}
	}
}

// compact stands in for Raft's own rule, which counts entries alone: an
// import's entries are a thousand times the size of a move's.
func (c *Consensus) compact(ctx context.Context, keep uint64, importing bool) error {
	covered, err := c.ledger.snapshotMeta()
	if err != nil || c.ledger.Stuck() {
		return err
	}
	mostEntries, mostBytes := min(keep, snapshotEntries), uint64(snapshotBytes)
	if importing {
		// A snapshot copies everything, so one a minute would make a long import quadratic.
		mostEntries, mostBytes = math.MaxUint64, max(keptBytes, uint64(covered.Size))
	}
	if _, due, err := c.ledger.log.newest(covered.Index, mostEntries, mostBytes); !due {
		return err
	}
	trailing, _, err := c.ledger.log.newest(0, keep, keptBytes)
	if err != nil {
		return err
	}
	if err := c.reconfigure(func(config *raft.ReloadableConfig) { config.TrailingLogs = trailing }); err != nil {
		return err
	}
	if err := await(ctx, c.raft.Snapshot()); !errors.Is(err, raft.ErrNothingNewToSnapshot) {
		return err
	}
	return nil
}
