package desk

import (
	"cmp"
	"context"
	"slices"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/failpoint"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/recorder"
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
	From     circ.MemberID
	GoesTo   circ.Code
	Security circ.Security
}

// operation is what differs between the calls that take copies.
type operation struct {
	// allOrNone makes one refusal stop every copy.
	allOrNone bool
	// volumes lets a volume's bare number stand for all its units.
	volumes bool
	// takesIn says that the copies come in, so their security flags are set.
	takesIn bool
	// hits are lent besides the scans.
	hits Hits
	// lookedUpEarly has what the scans were found to be before the transaction began.
	lookedUpEarly lookedUp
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

func (d *Service) operate(ctx context.Context, call recorder.Call, scans []string, op operation) (Result, error) {
	if mayRecord := d.WaitMayRecord(ctx, call); mayRecord.Outcome() != circ.Done {
		return Result{Verdict: mayRecord}, nil
	}
	var result Result
	var receipt *peerv1.Receipt
	op.lookedUpEarly = d.lookUp(scans)
	err := d.store.WriteDecided(func(tx *store.Tx) (err error) {
		if receipt, err = tx.Receipt(call.RequestID); err != nil {
			return err
		}
		repeated, refusal := call.Repeats(receipt)
		if receipt != nil {
			if !repeated {
				result.Verdict, receipt = refusal, nil
			}
			return recorder.ErrUnchanged
		}
		result, receipt, err = d.decideAndStore(tx, call, scans, op)
		return err
	})
	if refusal, refused := recorder.RefusalIn(err); refused {
		return Result{Verdict: refusal}, nil
	}
	if err = recorder.UnlessUnchanged(err); err != nil || receipt == nil {
		return result, err
	}
	failpoint.At(failpoint.Recorded)
	if isFinal := result.Items != nil; isFinal {
		return result, nil
	}
	return d.awaitOutcome(ctx, receipt)
}

func (d *Service) unitsOf(r store.Reader, scans []string, op operation) ([]circ.Unit, circ.Verdict, error) {
	if op.hits != (Hits{}) {
		numbers, verdict, err := d.numbers(op.hits)
		if err != nil || verdict.Outcome() != circ.Done {
			return nil, verdict, err
		}
		scans = append(numbers, scans...)
	}
	if op.volumes {
		return d.scan(r, scans, op.lookedUpEarly, found.whole)
	}
	return d.scan(r, scans, op.lookedUpEarly, found.chosen)
}

// decideAndStore gives a receipt if it stored anything, and the result unless
// that has to be read again, or wait for a move or a request.
func (d *Service) decideAndStore(tx *store.Tx, call recorder.Call, scans []string, op operation) (Result, *peerv1.Receipt, error) {
	units, verdict, err := d.unitsOf(tx.Reader, scans, op)
	if err != nil {
		return Result{}, nil, err
	}
	desk := d.RulesFor(call)
	decided, decisions, err := op.decide(tx, desk, units)
	if err != nil {
		return Result{}, nil, err
	}
	verdict.Add(decided)
	if unchanged, stops := stopsAll(verdict, decisions, op.allOrNone); stops {
		return Result{Verdict: unchanged, Items: wire.Map(units, func(u circ.Unit) Item { return Item{Unit: u} })}, nil, recorder.ErrUnchanged
	}

	draft, err := tx.Draft(desk.Now, call.Actor)
	if err != nil {
		return Result{}, nil, err
	}
	if err := d.members.MaskCards(call, verdict.Refusals); err != nil {
		return Result{}, nil, err
	}
	receipt := call.Receipt()
	receipt.Refusals, receipt.Warnings = wire.Map(verdict.Refusals, wire.FromFinding), wire.Map(verdict.Warnings, wire.FromFinding)
	result, waits := Result{Verdict: circ.Verdict{Refusals: verdict.Refusals, Warnings: verdict.Warnings}}, false
	for i, decision := range decisions {
		earlier := len(draft.GetLoans())
		move, request := draft.Add(units[i].ID, decision.Effects)
		if len(decision.Loans) > 0 {
			request = 0 // a loan never waits, not even to cancel its member's place at the home
		}
		waits = waits || !decision.OnlyLoans()
		// Working the unit out spares a loan reading it all again.
		after := units[i].With(d.Here, wire.Map(draft.GetLoans()[earlier:], wire.Loan))
		result.Items = append(result.Items, Item{after, decision.From, decision.GoesTo, decision.Security(op.takesIn)})
		receipt.Member = cmp.Or(receipt.Member, int64(decision.Patron.Member))
		for _, reason := range decision.Waived {
			if !slices.Contains(receipt.GetWaived(), string(reason)) {
				receipt.Waived = append(receipt.Waived, string(reason))
			}
		}
		receipt.Items = append(receipt.Items, &peerv1.ReceiptItem{
			Unit: int64(units[i].ID), Move: int64(move), Request: int64(request),
			FromMember: int64(decision.From), GoesTo: uint32(decision.GoesTo), Security: uint32(decision.Security(op.takesIn)), Read: units[i].Read,
		})
	}
	draft.Receipt = receipt
	if waits {
		result = Result{}
	}
	tx.OnCommit(func() { d.startAwaiting(receipt) })
	if err = tx.Append(draft); err == nil {
		err = d.CountPresence(tx, desk, wire.Map(decisions, func(decision circ.Decision) circ.Patron { return decision.Patron })...)
	}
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
