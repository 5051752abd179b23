package federation

import (
	"context"
	"sync/atomic"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/internal/wake"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
)

// bulkBytes is the least that counts as part of an import or of catching up. Everyday commands are
// smaller, so they cannot keep a wait going for ever.
const bulkBytes = 4 << 10

// ledgerTraffic is what may hold a command up on a thin line, though nothing has failed.
type ledgerTraffic struct {
	// bulk is when entries or a snapshot were last seen to pass in bulk, to this node or from it as the leader.
	bulk moment
	// proposed counts the bytes of the commands that this node is trying to commit now.
	proposed atomic.Int64
}

// note is told of some bytes of the ledger that are passing.
func (t *ledgerTraffic) note(bytes int) {
	if bytes >= bulkBytes {
		t.bulk.setNow()
	}
}

// WithLedgerTimeout gives a context that ends once the ledger has stood still for some time. That time
// does not run while an import or a snapshot passes, and it grows by what this node's own commands
// may need on a thin line. A command that waits its turn there is thus not given up, or sent twice.
func (f *Federation) WithLedgerTimeout(ctx context.Context, timeout time.Duration) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(ctx)
	began := time.Now()
	go func() {
		defer cancel()
		for left := timeout; left > 0 && wake.Sleep(ctx, min(left, timeout), nil); {
			still := time.Since(latest(began, f.traffic.bulk.get()))
			left = timeout + carryTime(f.traffic.proposed.Load()) - still
		}
	}()
	return ctx, cancel
}

// withProposalTimeout bounds one try at committing a command. The command counts as on its way until the
// function that it gives is called, which must be once.
func (f *Federation) withProposalTimeout(ctx context.Context, command *ledgerv1.Command) (context.Context, func()) {
	size := int64(proto.Size(command))
	f.traffic.proposed.Add(size)
	ctx, cancel := f.WithLedgerTimeout(ctx, proposeTimeout)
	return ctx, func() {
		cancel()
		f.traffic.proposed.Add(-size)
	}
}
