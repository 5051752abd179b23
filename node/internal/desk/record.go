package desk

import (
	"cmp"
	"context"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/store"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// bookTx is a transaction on the history or on the members' book, which drafts its entries as D.
type bookTx[D any] interface {
	Receipt(requestID string) (*peerv1.Receipt, error)
	Draft(now time.Time, actor string) (D, error)
	Append(D) error
}

// recordIn gives the same receipt and warnings the first time and on every repeat.
func recordIn[Tx bookTx[D], D any](ctx context.Context, d *Desk, call Call,
	write func(func(Tx) error) error, entryOf func(D) *peerv1.Entry, fill func(Tx, D) (circ.Verdict, error),
) (receipt *peerv1.Receipt, verdict circ.Verdict, err error) {
	if verdict = d.Open(ctx); verdict.Outcome() != circ.Done {
		return nil, verdict, nil
	}
	err = write(func(tx Tx) (err error) {
		if receipt, verdict, err = call.earlier(tx.Receipt); receipt != nil || err != nil || verdict.Outcome() != circ.Done {
			return cmp.Or(err, errUnchanged)
		}
		draft, err := tx.Draft(d.Now(), call.Actor)
		if err != nil {
			return err
		}
		entryOf(draft).Receipt = call.Receipt()
		if verdict, err = fill(tx, draft); err != nil || verdict.Outcome() != circ.Done {
			return cmp.Or(err, errUnchanged)
		}
		receipt = entryOf(draft).GetReceipt()
		receipt.Warnings = wire.Map(verdict.Warnings, wire.FromFinding)
		return tx.Append(draft)
	})
	return receipt, verdict, unlessUnchanged(err)
}

// recordOnce records in the history.
func (d *Desk) recordOnce(ctx context.Context, call Call, fill func(*store.Tx, *store.Draft) (circ.Verdict, error)) (*peerv1.Receipt, circ.Verdict, error) {
	return recordIn(ctx, d, call, d.Store.Write, func(draft *store.Draft) *peerv1.Entry { return draft.Entry }, fill)
}

// recordMembers records in the members' book.
func (d *Desk) recordMembers(ctx context.Context, call Call, fill func(*store.MembersTx, store.Written) (circ.Verdict, error)) (*peerv1.Receipt, circ.Verdict, error) {
	return recordIn(ctx, d, call, d.Store.WriteMembers, func(draft store.Written) *peerv1.Entry { return draft.Entry }, fill)
}
