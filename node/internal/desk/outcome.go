package desk

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// movesAndRequests lists the ids that a call's outcome depends on.
func movesAndRequests(receipt *peerv1.Receipt) (ids []circ.ID) {
	for _, item := range receipt.GetItems() {
		for _, id := range []int64{item.GetMove(), item.GetRequest()} {
			if id != 0 {
				ids = append(ids, circ.ID(id))
			}
		}
	}
	return ids
}

func (d *Service) startAwaiting(receipt *peerv1.Receipt) {
	for _, id := range movesAndRequests(receipt) {
		d.awaited.Store(id, nil)
	}
}

func (d *Service) stopAwaiting(receipt *peerv1.Receipt) {
	for _, id := range movesAndRequests(receipt) {
		d.awaited.Delete(id)
	}
}

func (d *Service) isAwaited(id circ.ID) bool {
	_, waiting := d.awaited.Load(id)
	return waiting
}

// awaitOutcome turns a receipt into a result, the first time and on every repeat.
func (d *Service) awaitOutcome(ctx context.Context, receipt *peerv1.Receipt) (Result, error) {
	err := d.waitWhileHopeful(ctx, receipt.GetItems())
	// From here on a refusal becomes an exception; any earlier one is read below.
	d.stopAwaiting(receipt)
	if err != nil {
		return Result{}, err
	}
	result := Result{Verdict: circ.Verdict{
		Refusals: wire.Map(receipt.GetRefusals(), wire.Finding), Warnings: wire.Map(receipt.GetWarnings(), wire.Finding),
	}}
	progresses, err := d.progressOf(receipt.GetItems())
	if err != nil {
		return Result{}, err
	}
	units, err := d.Units(wire.Map(receipt.GetItems(), func(done *peerv1.ReceiptItem) circ.UnitID { return circ.UnitID(done.GetUnit()) }))
	if err != nil {
		return Result{}, err
	}
	for i, done := range receipt.GetItems() {
		p := progresses[i]
		item := Item{Unit: units[i], From: circ.MemberID(done.GetFromMember()), GoesTo: circ.Code(done.GetGoesTo()), Security: circ.Security(done.GetSecurity())}
		told := func(f circ.Finding) bool { return f.Reason == circ.PutAside && f.Copy == item.Name() }
		takenInWithMoveOrRequest := item.Security == circ.SetFlag && done.GetMove()|done.GetRequest() != 0
		if takenInWithMoveOrRequest && len(item.Queue) > 0 && !slices.ContainsFunc(result.Warnings, told) && !slices.ContainsFunc(p.Warnings, told) {
			var served circ.Verdict
			if item.Unit, served, err = d.serveNow(item.Unit); err != nil {
				return Result{}, err
			}
			p.Add(served)
		}
		if takenInWithMoveOrRequest && item.KeptBy(d.Here) && item.GoesTo != item.Belongs {
			item.GoesTo = 0 // its host no longer wanted it
		}
		item.Read = done.GetRead()
		for i := range p.Refusals {
			p.Refusals[i].Copy, p.Refusals[i].Department = item.Name(), cmp.Or(p.Refusals[i].Department, item.Custody.Keeper())
			item.GoesTo = 0
		}
		result.Add(p.Verdict)
		result.Pending = result.Pending || p.pending
		result.Items = append(result.Items, item)
	}
	return result, nil
}

// progress is how far one item's move or request has come.
type progress struct {
	circ.Verdict
	pending bool
	// hopeful says that there is more to come, from someone who can be reached.
	hopeful bool
}

// progressOf reads the outbox before the replica, which has a move's result by the time it leaves.
func (d *Service) progressOf(items []*peerv1.ReceiptItem) ([]progress, error) {
	moves := wire.Map(items, func(item *peerv1.ReceiptItem) circ.ID { return circ.ID(item.GetMove()) })
	unsettled, err := d.store.InOutbox(moves)
	if err != nil {
		return nil, err
	}
	results, err := d.ledger.MoveResults(moves)
	all, reachesLedger := make([]progress, len(items)), d.peers.ReachesLedger()
	for i := 0; i < len(items) && err == nil; i++ {
		p := &all[i]
		switch {
		case moves[i] != 0:
			refusal, judged := results[moves[i]]
			if refusal != "" {
				p.Verdict = circ.Refuse(circ.Finding{Reason: circ.CustodyChanged})
			}
			_, p.pending = slices.BinarySearch(unsettled, moves[i])
			p.hopeful = p.pending && (judged || reachesLedger)
		case items[i].GetRequest() != 0:
			*p, err = d.progressOfRequest(circ.ID(items[i].GetRequest()))
		}
	}
	return all, err
}

func (d *Service) progressOfRequest(request circ.ID) (p progress, _ error) {
	exchange, _, err := d.store.Exchange(request)
	if err != nil {
		return p, err
	}
	h, _, err := d.ledger.Holding(exchange.Unit)
	if err != nil {
		return p, err
	}
	if exchange.Answer == nil {
		addressee, _ := d.Library().Department(exchange.Addressee(h.Custody))
		// A keeper that does not yet know it is one cannot answer.
		knows := h.Custody.Epoch >= exchange.Epoch || d.peers.ReachesLedger()
		reached := addressee.Unattended() || addressee.Code == d.Here || d.Reaches(addressee.Code)
		return progress{pending: true, hopeful: knows && reached}, nil
	}
	over, err := d.isOver(exchange, h.Custody)
	p.Refusals, p.Warnings = exchange.Answer.Refusals, exchange.Answer.Warnings
	// The caller stays until the request is closed, or its refusal would be listed as late.
	p.pending, p.hopeful = !over, exchange.Open && (over || d.peers.ReachesLedger())
	return p, err
}

// waitWhileHopeful watches one item at a time, since it wakes at every change.
func (d *Service) waitWhileHopeful(ctx context.Context, items []*peerv1.ReceiptItem) error {
	deadline := time.After(d.patience)
	for watched := len(items); len(items) > 0; {
		news, advanced, links := d.store.News.Next(), d.ledger.Changed(), d.peers.Changed()
		progresses, err := d.progressOf(items[:watched])
		if err != nil {
			return err
		}
		first := slices.IndexFunc(progresses, func(p progress) bool { return p.hopeful })
		if first < 0 {
			items = items[watched:]
			watched = len(items)
			continue
		}
		items, watched = items[first:], 1
		select {
		case <-news:
		case <-advanced:
		case <-links:
		case <-deadline:
			return nil
		case <-ctx.Done():
			return nil
		}
	}
	return nil
}
