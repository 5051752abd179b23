package recorder

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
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

// ErrUnchanged ends a transaction that has nothing to store.
var ErrUnchanged = errors.New("nothing to store")

// UnlessUnchanged gives a transaction's error, or nil for [ErrUnchanged].
func UnlessUnchanged(err error) error {
	if errors.Is(err, ErrUnchanged) {
		return nil
	}
	return err
}

// RefusalIn finds, in a transaction's error, the refusal of an entry that is above the library's level.
func RefusalIn(err error) (circ.Verdict, bool) {
	if needed, refused := errors.AsType[*federation.UpgradeNeededError](err); refused {
		return circ.Refuse(needed.Finding()), true
	}
	return circ.Verdict{}, false
}

// Receipt finds what a request id did, or nil.
func (r *Recorder) Receipt(requestID string) (*peerv1.Receipt, error) {
	return r.store.Receipt(requestID)
}

// appendOnce gives the same receipt and warnings the first time and on every repeat.
func appendOnce[Tx bookTx[D], D any](ctx context.Context, r *Recorder, call Call,
	write func(func(Tx) error) error, entryOf func(D) *peerv1.Entry, fill func(Tx, D) (circ.Verdict, error),
) (receipt *peerv1.Receipt, verdict circ.Verdict, err error) {
	if verdict = r.WaitMayRecord(ctx, call); verdict.Outcome() != circ.Done {
		return nil, verdict, nil
	}
	err = write(func(tx Tx) (err error) {
		if receipt, verdict, err = call.Earlier(tx.Receipt); receipt != nil || err != nil || verdict.Outcome() != circ.Done {
			return cmp.Or(err, ErrUnchanged)
		}
		draft, err := tx.Draft(r.Now(), call.Actor)
		if err != nil {
			return err
		}
		entryOf(draft).Receipt = call.Receipt()
		if verdict, err = fill(tx, draft); err != nil || verdict.Outcome() != circ.Done {
			return cmp.Or(err, ErrUnchanged)
		}
		receipt = entryOf(draft).GetReceipt()
		receipt.Warnings = wire.Map(verdict.Warnings, wire.FromFinding)
		return tx.Append(draft)
	})
	if refusal, refused := RefusalIn(err); refused {
		return nil, refusal, nil
	}
	return receipt, verdict, UnlessUnchanged(err)
}

// AppendOnceWithReceipt is like [Recorder.AppendOnce], and also gives the receipt, in which
// fill may leave what a repeat of the call must be told.
func (r *Recorder) AppendOnceWithReceipt(ctx context.Context, call Call, fill func(*store.Tx, *store.Draft) (circ.Verdict, error)) (*peerv1.Receipt, circ.Verdict, error) {
	return appendOnce(ctx, r, call, r.store.Write, func(draft *store.Draft) *peerv1.Entry { return draft.Entry }, fill)
}

// AppendToMembersOnce is [Recorder.AppendOnceWithReceipt] for the members' book.
func (r *Recorder) AppendToMembersOnce(ctx context.Context, call Call, fill func(*store.MembersTx, store.Written) (circ.Verdict, error)) (*peerv1.Receipt, circ.Verdict, error) {
	return appendOnce(ctx, r, call, r.store.WriteMembers, func(draft store.Written) *peerv1.Entry { return draft.Entry }, fill)
}

// AppendOnce writes one entry to the history, unless the call's request id has been used
// before. fill puts the records in the entry, or refuses.
func (r *Recorder) AppendOnce(ctx context.Context, call Call, fill func(*store.Tx, *store.Draft) (circ.Verdict, error)) (circ.Verdict, error) {
	_, verdict, err := r.AppendOnceWithReceipt(ctx, call, fill)
	return verdict, err
}

// Audit writes an entry that has nothing but the call's receipt, so that the audit trail
// shows the call and its request id cannot be used again. counts say how much the call did.
func (r *Recorder) Audit(ctx context.Context, call Call, counts ...uint32) (circ.Verdict, error) {
	call.Undated = true
	return r.AppendOnce(ctx, call, func(_ *store.Tx, draft *store.Draft) (circ.Verdict, error) {
		draft.Receipt.Counts = counts
		return circ.Verdict{}, nil
	})
}
