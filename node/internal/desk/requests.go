package desk

import (
	"context"
	"slices"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/failpoint"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	"github.com/kolo-circ/kolo/node/internal/store"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// answerRequests answers the requests that are for this department, and closes those that have ended.
func (d *Service) answerRequests(ctx context.Context) (bool, error) {
	// Requests that name no unit come first, under unit zero.
	nextUnit := func(unit circ.UnitID) circ.UnitID { return unit + 1 }
	return recorder.InPages(ctx, d.Recorder, d.store.Requested, nextUnit,
		func(unit circ.UnitID) (bool, error) {
			step, err := d.nextStep(d.store.Reader, unit)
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
func (d *Service) nextStep(r store.Reader, unit circ.UnitID) (func(*store.Tx) error, error) {
	exchanges, err := r.ExchangesOf(unit)
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(exchanges, func(a, b store.Exchange) int { return a.At.Compare(b.At) })
	u, found, err := d.viewOf(r, unit, wire.Map(exchanges, func(e store.Exchange) circ.Request { return e.Request })...)
	if err != nil || !found && unit != 0 {
		return nil, err // the replica has yet to get the unit
	}
	desk := d.Rules()
	var over []store.Exchange
	for _, e := range exchanges {
		skew := d.peers.Skew(e.ID.Department())
		if e.Answer == nil && desk.Decides(u, e.Request) {
			if inTurn, err := isInTurn(r, e.Request); err != nil {
				return nil, err
			} else if inTurn {
				return func(tx *store.Tx) error { return d.answer(tx, u, e.Request, skew) }, nil
			}
		}
		if correction := desk.ApplyLateHandIn(u, e.Request, skew); !correction.Empty() {
			return func(tx *store.Tx) error { return d.AppendEffects(tx, unit, correction) }, nil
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

func (d *Service) answer(tx *store.Tx, u circ.Unit, request circ.Request, skew time.Duration) error {
	failpoint.At(failpoint.Heard)
	decision := d.Rules().Answer(u, request, skew)
	if request.RecordsForMember() {
		if barred, err := d.members.CheckNotErased(request.Member); err != nil {
			return err
		} else if barred.Outcome() != circ.Done {
			decision = circ.Decision{Verdict: barred}
		}
	}
	draft, err := tx.Draft(d.Now(), "")
	if err != nil {
		return err
	}
	answer := circ.Answer{Request: request.ID, Refusals: decision.Refusals, Warnings: decision.Warnings, Ledger: d.ledger.Applied()}
	if d.Library().Level >= circ.Level2 {
		answer.AskedAt = request.At
	}
	if move, _ := draft.Add(u.ID, decision.Effects); move != 0 {
		answer.Outcome = circ.Version{Epoch: u.Custody.After(*decision.Move).Epoch, Move: move}
	}
	draft.Answers = append(draft.Answers, wire.FromAnswer(answer))
	tx.OnCommit(func() { failpoint.At(failpoint.Answered) })
	if err := tx.Append(draft); err != nil {
		return err
	}
	// The asker counts the visit, but may not have known whose loan it was.
	return d.CountPresence(tx, d.RulesFor(recorder.Call{Outside: true, At: request.LocalTime(d.Now(), skew)}), decision.Patron)
}

// closeRequest lists the refusal of this department's request as an exception,
// unless its caller is still there to be told.
func (d *Service) closeRequest(tx *store.Tx, u circ.Unit, e store.Exchange) error {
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
