package desk

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/failpoint"
	"github.com/kolo-circ/kolo/internal/wake"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/store"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// pageSize bounds the background's transactions, so that no loan waits long
// behind one.
const pageSize = 200

// Run does the desk's background work until the context ends.
func (d *Desk) Run(ctx context.Context) {
	var failing bool
	for {
		news, advanced, began := d.Store.News.Next(), d.Ledger.Changed(), time.Now()
		worked, err := d.Attend(ctx)
		if err != nil && !failing && ctx.Err() == nil {
			d.Logger.Error("requests from other departments cannot be handled", "cause", err)
		}
		failing = err != nil
		// Requests to a node that is away can pile up; looking them over again
		// must not take the machine.
		if !worked && !wake.Sleep(ctx, 3*time.Since(began), nil) {
			return
		}
		select {
		case <-news:
		case <-advanced:
		case <-time.After(2 * time.Second):
		case <-ctx.Done():
			return
		}
	}
}

// Attend does all that others' records and the ledger ask of this department
// now, and reports whether there was anything.
func (d *Desk) Attend(ctx context.Context) (worked bool, err error) {
	d.attending.Lock()
	defer d.attending.Unlock()
	if d.Closed().Outcome() != circ.Done {
		return false, nil
	}
	for _, job := range []func(context.Context) (bool, error){d.attendRequests, d.route, d.serveQueues, d.rehome, d.review, d.listClashes, d.follow} {
		did, jobErr := job(ctx)
		worked, err = worked || did, errors.Join(err, jobErr)
	}
	return worked, err
}

// inPages reads work a page at a time, and does in one transaction the items
// of a page that are due.
func inPages[T any, K ~int64](ctx context.Context, d *Desk, read func(after K, most int) ([]T, error), key func(T) K,
	due func(T) (bool, error), do func(*store.Tx, T) error,
) (worked bool, err error) {
	for after := K(0); ctx.Err() == nil; {
		page, err := read(after, pageSize)
		if err != nil || len(page) == 0 {
			return worked, err
		}
		after = key(page[len(page)-1])
		page = slices.DeleteFunc(page, func(item T) bool {
			isDue, dueErr := due(item)
			err = errors.Join(err, dueErr)
			return !isDue
		})
		if err == nil && len(page) > 0 {
			worked, err = true, d.Store.Write(func(tx *store.Tx) (err error) {
				for i := 0; i < len(page) && err == nil; i++ {
					err = do(tx, page[i])
				}
				return err
			})
		}
		if err != nil {
			return worked, err
		}
	}
	return worked, ctx.Err()
}

// record journals effects that no caller asked for.
func (d *Desk) record(tx *store.Tx, unit circ.UnitID, effects circ.Effects) error {
	if effects.Empty() {
		return nil
	}
	draft, err := tx.Draft(d.Now(), "")
	if err != nil {
		return err
	}
	draft.Add(unit, effects)
	return tx.Append(draft)
}

// Journal does that in a transaction of its own.
func (d *Desk) Journal(effects circ.Effects) error {
	return d.Store.Write(func(tx *store.Tx) error { return d.record(tx, 0, effects) })
}

func (d *Desk) attendRequests(ctx context.Context) (bool, error) {
	return inPages(ctx, d, d.Store.Requested, func(unit circ.UnitID) circ.UnitID { return unit },
		func(unit circ.UnitID) (bool, error) {
			step, err := d.nextStep(d.Store.Reader, unit)
			return step != nil, err
		},
		func(tx *store.Tx, unit circ.UnitID) error {
			for {
				step, err := d.nextStep(tx.Reader, unit)
				if err != nil || step == nil {
					return err
				}
				if err := step(tx); err != nil {
					return err
				}
			}
		})
}

// nextStep finds the next thing to do about a unit's requests, or nil.
func (d *Desk) nextStep(r store.Reader, unit circ.UnitID) (func(*store.Tx) error, error) {
	exchanges, err := r.ExchangesOf(unit)
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(exchanges, func(a, b store.Exchange) int { return a.At.Compare(b.At) })
	u, found, err := d.viewOf(r, unit, wire.Map(exchanges, func(e store.Exchange) circ.Request { return e.Request })...)
	if err != nil || !found {
		return nil, err
	}
	desk := d.Rules()
	var over []store.Exchange
	for _, e := range exchanges {
		skew := d.Peers.Skew(e.ID.Department())
		if e.Answer == nil && desk.Decides(u, e.Request) {
			if inTurn, err := isInTurn(r, e.Request); err != nil {
				return nil, err
			} else if inTurn {
				return func(tx *store.Tx) error { return d.answer(tx, u, e.Request, skew) }, nil
			}
		}
		if correction := desk.ApplyLateHandIn(u, e.Request, skew); !correction.Empty() {
			return func(tx *store.Tx) error { return d.record(tx, unit, correction) }, nil
		}
		if isOver, err := d.isOver(e, u.Ledger); err != nil {
			return nil, err
		} else if isOver {
			over = append(over, e)
		}
	}
	if len(over) == 0 {
		return nil, nil
	}
	// All at once: a new node finds a unit's whole past here.
	return func(tx *store.Tx) (err error) {
		for i := 0; i < len(over) && err == nil; i++ {
			err = d.closeRequest(tx, u, over[i])
		}
		return err
	}, nil
}

// isInTurn holds a request back until the one that it follows is answered.
func isInTurn(r store.Reader, request circ.Request) (bool, error) {
	if request.Follows == 0 {
		return true, nil
	}
	earlier, _, err := r.Exchange(request.Follows)
	return earlier.Answer != nil, err
}

func (d *Desk) answer(tx *store.Tx, u circ.Unit, request circ.Request, skew time.Duration) error {
	failpoint.At(failpoint.Heard)
	decision := d.Rules().Answer(u, request, skew)
	if request.Kind == circ.Reserve || request.Kind == circ.Adopt {
		if barred, err := d.Barred(request.Member); err != nil {
			return err
		} else if barred.Outcome() != circ.Done {
			decision = circ.Decision{Verdict: barred}
		}
	}
	draft, err := tx.Draft(d.Now(), "")
	if err != nil {
		return err
	}
	answer := circ.Answer{Request: request.ID, Refusals: decision.Refusals, Warnings: decision.Warnings, Ledger: d.Ledger.Applied()}
	if move, _ := draft.Add(u.ID, decision.Effects); move != 0 {
		answer.Outcome = circ.Version{Epoch: u.Custody.After(*decision.Move).Epoch, Move: move}
	}
	draft.Answers = append(draft.Answers, wire.FromAnswer(answer))
	tx.OnCommit(func() { failpoint.At(failpoint.Answered) })
	if err := tx.Append(draft); err != nil {
		return err
	}
	// The asker counts the visit, but may not have known whose loan it was.
	return d.countPresence(tx, d.setting(Call{Outside: true, At: request.LocalTime(d.Now(), skew)}), decision.Patron)
}

// closeRequest lists the refusal of this department's request as an exception,
// unless its caller is still there to be told.
func (d *Desk) closeRequest(tx *store.Tx, u circ.Unit, e store.Exchange) error {
	if e.ID.Department() != d.Here || len(e.Answer.Refusals) == 0 {
		return tx.CloseRequest(e.ID)
	}
	draft, err := tx.Draft(d.Now(), "")
	if err != nil {
		return err
	}
	refusal := e.Answer.Refusals[0]
	draft.Settlements = []*peerv1.Settlement{{Id: int64(e.ID), Refusal: string(refusal.Reason)}}
	if !d.isAwaited(e.ID) {
		draft.Add(u.ID, circ.Effects{Exceptions: []circ.Exception{u.LateRefusal(e.ID, refusal)}})
	}
	return tx.Append(draft)
}
