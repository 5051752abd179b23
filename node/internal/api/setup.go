package api

import (
	"context"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

func isDone(v *kolov1.Verdict) bool { return v.GetOutcome() == kolov1.Outcome_OUTCOME_DONE }

// maySetUp gives a refusal if this node cannot change the library's set-up.
func (b *Backend) maySetUp(ctx context.Context) *kolov1.Verdict {
	verdict := b.Desk.WaitMayChangeLibrary(ctx)
	return b.present().verdict(verdict)
}

// commit proposes a change of the library's set-up to the ledger, and waits for the result. With a nil
// command it only brings the replica up to date, so that the caller then reads the present state.
func (b *Backend) commit(ctx context.Context, command *ledgerv1.Command) (*kolov1.Verdict, error) {
	if verdict := b.maySetUp(ctx); !isDone(verdict) {
		return verdict, nil
	}
	result, err := b.Desk.Propose(ctx, command)
	return refusal(result.GetReason(), result.GetMessage()), err
}

// commitOnce commits a caller's command, once for its request id. The ledger remembers the result for a
// repeat. The id also goes into this department's journal, so that a desk call cannot reuse it.
func (b *Backend) commitOnce(ctx context.Context, call recorder.Call, command *ledgerv1.Command) (*kolov1.Verdict, error) {
	earlier, err := b.Desk.Receipt(call.RequestID)
	if _, reused := call.Repeats(earlier); err != nil || reused.Outcome() != circ.Done {
		return b.present().verdict(reused), err
	}
	command.RequestId = call.RequestID
	verdict, err := b.commit(ctx, command)
	if err == nil && isDone(verdict) {
		_, err = b.Desk.Audit(ctx, call)
	}
	return verdict, err
}

// dismissing commits a command that ends a department's node, or leads to its replacement. If Raft
// would lose its majority without that node, its vote is first moved to another branch.
func (b *Backend) dismissing(ctx context.Context, call recorder.Call, code circ.Code, command *ledgerv1.Command) (*kolov1.Verdict, error) {
	verdict, err := b.commit(ctx, nil)
	if err == nil && isDone(verdict) {
		err = b.Peers.Vacate(ctx, code)
	}
	if err != nil || !isDone(verdict) {
		return verdict, err
	}
	return b.commitOnce(ctx, call, command)
}
