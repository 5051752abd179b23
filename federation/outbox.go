package federation

import (
	"context"
	"errors"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/failpoint"
	"github.com/kolo-circ/kolo/internal/wake"
	"github.com/kolo-circ/kolo/internal/wire"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
)

// Settlement is the ledger's word on a move.
type Settlement struct {
	Move circ.Move
	// Refusal is empty if the move was made.
	Refusal circ.Reason
}

// Outbox holds a department's moves until the ledger has judged them. While a
// move that changes the keeper is in it, its unit is frozen.
type Outbox interface {
	// Moves lists the oldest unsettled moves, in order.
	Moves(most int) ([]circ.Move, error)
	// Filled gives a channel that is closed when there may be more.
	Filled() <-chan struct{}
	Settle([]Settlement) error
}

const movesPerCommand = 2000

// driveOutbox takes each move to its end. It goes by the replica alone, never
// by a call's answer: a move leaves the outbox only when the replica shows its
// result, so no crash or lost reply can thaw a unit early.
func (f *Federation) driveOutbox(ctx context.Context) {
	for ctx.Err() == nil {
		filled := f.Outbox.Filled()
		switch idle, err := f.stepOutbox(ctx); {
		case err != nil:
			f.Logger.Debug("moves are still pending", "cause", err)
			wake.Sleep(ctx, proposePause, nil)
		case idle:
			wake.Sleep(ctx, time.Minute, filled)
		}
	}
}

func (f *Federation) stepOutbox(ctx context.Context) (idle bool, err error) {
	moves, err := f.Outbox.Moves(movesPerCommand)
	if err != nil || len(moves) == 0 {
		return true, err
	}
	results, err := f.Ledger.MoveResults(wire.Map(moves, func(m circ.Move) circ.ID { return m.ID }))
	if err != nil {
		return false, err
	}
	var settled []Settlement
	for _, move := range moves {
		if refusal, judged := results[move.ID]; judged {
			settled = append(settled, Settlement{move, refusal})
		}
	}
	if len(settled) > 0 {
		failpoint.At(failpoint.Judged)
		err := f.Outbox.Settle(settled)
		failpoint.At(failpoint.Settled)
		return false, err
	}

	failpoint.At(failpoint.Proposing)
	ctx, cancel := f.WithLedgerTimeout(ctx, proposeTimeout)
	defer cancel()
	result, err := f.Propose(ctx, &ledgerv1.Command{Action: &ledgerv1.Command_MoveUnits{
		MoveUnits: &ledgerv1.MoveUnits{Moves: wire.Map(moves, wire.FromMove)},
	}})
	if result.GetReason() != "" {
		wake.Sleep(ctx, proposeTimeout, nil) // this node is dismissed; its successor has the outbox
		return false, errors.New(result.GetMessage())
	}
	if status.Code(err) == codes.FailedPrecondition {
		wake.Sleep(ctx, lastRedial, nil) // the leader has to be upgraded first
	}
	return false, err
}
