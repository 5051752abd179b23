package desk

import (
	"cmp"
	"context"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	"github.com/kolo-circ/kolo/node/internal/store"
)

// Offline is something that a kiosk did while it could not reach the node. When it did so is in the
// call's At.
type Offline struct {
	circ.Deed
	Card, Scan string
	Due        circ.Date
}

// RecordOffline records a kiosk's offline deed, once for its request id. If the rules refuse the deed,
// it becomes an exception for staff instead, and only then does the result have no item.
func (d *Service) RecordOffline(ctx context.Context, call recorder.Call, o Offline) (Result, error) {
	rule := d.forBorrower(o.Card, func(desk circ.Desk, b circ.Borrower, u circ.Unit) circ.Decision {
		return desk.LendOffline(o.Deed, b, u, o.Due)
	})
	if o.Deed == circ.OfflineReturn {
		rule = func(_ *store.Tx, desk circ.Desk, u circ.Unit) (circ.Decision, error) {
			return desk.ReturnOffline(u), nil
		}
	}
	op := oneUnit(func(tx *store.Tx, desk circ.Desk, u circ.Unit) (_ circ.Decision, err error) {
		if u.Seen, err = tx.Seen(u.ID); err != nil {
			return circ.Decision{}, err
		}
		return rule(tx, desk, u)
	})
	op.takesIn = o.Deed == circ.OfflineReturn
	result, err := d.noteUndoable(ctx, call, o.Scan, op)
	if err != nil || result.Outcome() == circ.Done {
		return result, err
	}
	return d.ListOffline(ctx, call, o, result.Verdict)
}

// ListOffline tells staff of something that a kiosk did offline, and that was refused.
func (d *Service) ListOffline(ctx context.Context, call recorder.Call, o Offline, result circ.Verdict) (Result, error) {
	call.Undated = true // the copy has left or come back, whatever this node makes of its clock
	verdict, err := d.AppendOnce(ctx, call, func(_ *store.Tx, draft *store.Draft) (circ.Verdict, error) {
		member, err := d.members.EverHad(circ.TrimNumber(o.Card))
		err = cmp.Or(err, d.members.MaskCards(call, result.Refusals))
		cause := result.Refusals[0]
		draft.Add(0, circ.Effects{Exceptions: []circ.Exception{d.RulesFor(call).NotRecorded(o.Deed, cmp.Or(cause.Copy, o.Scan), member, cause)}})
		return circ.Verdict{}, err
	})
	return Result{Verdict: verdict}, err
}
