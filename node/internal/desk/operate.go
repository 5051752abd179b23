package desk

import (
	"context"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/failpoint"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/store"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// Result is the end of an operation on copies.
type Result struct {
	circ.Verdict
	Pending bool
	Items   []Item
}

// Item is a copy as it now is, with what the operation found.
type Item struct {
	circ.Unit
	From   circ.MemberID
	GoesTo circ.Code
}

// operation is what differs between the calls that take copies.
type operation struct {
	// allOrNone makes one refusal stop every copy.
	allOrNone bool
	// decide gives a verdict on the whole, and a decision for each unit.
	decide func(tx *store.Tx, desk circ.Desk, units []circ.Unit) (circ.Verdict, []circ.Decision, error)
}

// each makes an operation that decides every unit on its own.
func each(rule func(circ.Desk, circ.Unit) circ.Decision) operation {
	return operation{decide: func(_ *store.Tx, desk circ.Desk, units []circ.Unit) (verdict circ.Verdict, decisions []circ.Decision, _ error) {
		for _, u := range units {
			decision := rule(desk, u)
			verdict.Add(decision.Verdict)
			decisions = append(decisions, decision)
		}
		return verdict, decisions, nil
	}}
}

func (d *Desk) operate(ctx context.Context, call Call, scans []string, op operation) (Result, error) {
	if closed := d.Open(ctx); closed.Outcome() != circ.Done {
		return Result{Verdict: closed}, nil
	}
	var result Result
	var receipt *peerv1.Receipt
	err := d.Store.Write(func(tx *store.Tx) (err error) {
		if receipt, err = tx.Receipt(call.RequestID); err != nil {
			return err
		}
		if repeated, refusal := call.Repeats(receipt); receipt != nil {
			if !repeated {
				result.Verdict, receipt = refusal, nil
			}
			return errUnchanged
		}
		result, receipt, err = d.decideAndStore(tx, call, scans, op)
		return err
	})
	if err = unlessUnchanged(err); err != nil || receipt == nil {
		return result, err
	}
	failpoint.At(failpoint.Recorded)
	if result.Items != nil {
		return result, nil
	}
	return d.conclude(ctx, receipt)
}

// decideAndStore gives a receipt if it stored anything, and the result unless
// that has to wait for a move or a request.
func (d *Desk) decideAndStore(tx *store.Tx, call Call, scans []string, op operation) (Result, *peerv1.Receipt, error) {
	units, verdict, err := d.scan(tx.Reader, scans)
	if err != nil {
		return Result{}, nil, err
	}
	desk := d.setting(call)
	decided, decisions, err := op.decide(tx, desk, units)
	if err != nil {
		return Result{}, nil, err
	}
	verdict.Add(decided)
	if unchanged, stops := stopsAll(verdict, decisions, op.allOrNone); stops {
		return Result{Verdict: unchanged, Items: wire.Map(units, func(u circ.Unit) Item { return Item{Unit: u} })}, nil, errUnchanged
	}

	draft, err := tx.Draft(desk.Now, call.Actor)
	if err != nil {
		return Result{}, nil, err
	}
	receipt := call.Receipt()
	receipt.Refusals, receipt.Warnings = wire.Map(verdict.Refusals, wire.FromFinding), wire.Map(verdict.Warnings, wire.FromFinding)
	result, waits := Result{Verdict: circ.Verdict{Refusals: verdict.Refusals, Warnings: verdict.Warnings}}, false
	for i, decision := range decisions {
		earlier := len(draft.GetLoans())
		move, request := draft.Add(units[i].ID, decision.Effects)
		waits = waits || move != 0 || request != 0
		// Working the unit out spares a loan reading it all again.
		after := units[i].With(d.Here, wire.Map(draft.GetLoans()[earlier:], wire.Loan))
		result.Items = append(result.Items, Item{after, decision.From, decision.GoesTo})
		receipt.Items = append(receipt.Items, &peerv1.ReceiptItem{
			Unit: int64(units[i].ID), Move: int64(move), Request: int64(request),
			FromMember: int64(decision.From), GoesTo: uint32(decision.GoesTo),
		})
	}
	if draft.Receipt = receipt; waits {
		result = Result{}
	}
	tx.OnCommit(func() { d.await(receipt, true) })
	err = tx.Append(draft)
	failpoint.At(failpoint.Decided)
	return result, receipt, err
}

// stopsAll gives the verdict of a call that changes nothing. A question stops
// the whole call, so that repeating it with the answer does nothing twice.
func stopsAll(verdict circ.Verdict, decisions []circ.Decision, allOrNone bool) (circ.Verdict, bool) {
	var asking circ.Verdict
	anyDone := false
	for _, decision := range decisions {
		switch decision.Outcome() {
		case circ.Done:
			anyDone = true
		case circ.Asks:
			asking.Add(decision.Verdict)
		case circ.Refused:
		}
	}
	switch {
	case len(verdict.Refusals) > 0 && (allOrNone || !anyDone && asking.Outcome() == circ.Done):
		return circ.Verdict{Refusals: verdict.Refusals}, true
	case asking.Outcome() == circ.Asks:
		return asking, true
	}
	return circ.Verdict{}, false
}

// scan finds the units that numbers name, each once.
func (d *Desk) scan(r store.Reader, scans []string) (units []circ.Unit, unknown circ.Verdict, err error) {
	seen := make(map[circ.UnitID]bool, len(scans))
	for _, scan := range scans {
		number := circ.TrimNumber(scan)
		h, found, err := d.Ledger.Find(number)
		switch {
		case err != nil:
			return nil, unknown, err
		case !found:
			unknown.Add(circ.Refuse(circ.Finding{Reason: circ.UnknownCopy, Copy: number}))
		case !seen[h.Unit]:
			seen[h.Unit] = true
			u, err := d.view(r, h)
			if err != nil {
				return nil, unknown, err
			}
			units = append(units, u)
		}
	}
	return units, unknown, nil
}
