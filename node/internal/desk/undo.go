package desk

import (
	"cmp"
	"context"
	"maps"
	"sync"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	"github.com/kolo-circ/kolo/node/internal/store"
)

// Undone says which operation a kiosk takes back.
type Undone uint8

// What a kiosk can take back.
const (
	// UndoLoan takes back a loan or a renewal.
	UndoLoan Undone = iota
	UndoReturn
)

// KioskUndo cancels this kiosk's last operation on a copy. A card, if given, must be the borrower's.
func (d *Service) KioskUndo(ctx context.Context, call recorder.Call, card, scan string, undone Undone) (Result, error) {
	return d.atKiosk(ctx, call, scan, oneUnit(func(tx *store.Tx, desk circ.Desk, u circ.Unit) (circ.Decision, error) {
		entry, err := tx.Recorded(d.undoable.latest(u.ID))
		done := circ.KioskCall{
			Kiosk: entry.GetActor(), At: wire.Time(entry.GetAt()), WasUndo: entry.GetReceipt().GetAction() == call.Action,
			Effects: circ.Effects{
				Loans: wire.Map(entry.GetLoans(), wire.Loan), Reservations: wire.Map(entry.GetReservations(), wire.Reservation),
				Postings: wire.Map(entry.GetPostings(), wire.Posting),
			},
		}
		member, memberErr := d.members.EverHad(card)
		seen, seenErr := tx.Seen(u.ID)
		u.Seen, err = seen, cmp.Or(err, memberErr, seenErr)
		decision := desk.Undo(u, done, circ.Cancellation{Kiosk: call.Actor, OfReturn: undone == UndoReturn, HasCard: card != "", Member: member})
		if err == nil && decision.Outcome() == circ.Done {
			decision.Verdict, err = d.members.CheckNotErased(decision.Loans[0].Member)
		}
		return decision, err
	}))
}

// undoable has the request id of the last thing that a kiosk did to each unit.
type undoable struct {
	mu    sync.Mutex
	calls map[circ.UnitID]undoableCall
	swept time.Time
}

type undoableCall struct {
	requestID string
	at        time.Time
}

func (u *undoable) note(unit circ.UnitID, requestID string, now time.Time) {
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.calls == nil {
		u.calls = map[circ.UnitID]undoableCall{}
	}
	if now.Sub(u.swept).Abs() > circ.UndoTime {
		maps.DeleteFunc(u.calls, func(_ circ.UnitID, c undoableCall) bool { return now.Sub(c.at).Abs() > circ.UndoTime })
		u.swept = now
	}
	u.calls[unit] = undoableCall{requestID, now}
}

func (u *undoable) latest(unit circ.UnitID) string {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.calls[unit].requestID
}

func (d *Service) noteUndoable(ctx context.Context, call recorder.Call, scan string, op operation) (Result, error) {
	result, err := d.operate(ctx, call, []string{scan}, op)
	if err == nil && result.Outcome() == circ.Done && len(result.Items) == 1 {
		d.undoable.note(result.Items[0].ID, call.RequestID, d.Now())
	}
	return result, err
}
