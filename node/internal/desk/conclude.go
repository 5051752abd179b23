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

func (d *Desk) await(receipt *peerv1.Receipt, waiting bool) {
	for _, item := range receipt.GetItems() {
		for _, id := range []circ.ID{circ.ID(item.GetMove()), circ.ID(item.GetRequest())} {
			if id != 0 && waiting {
				d.awaited.Store(id, nil)
			} else if id != 0 {
				d.awaited.Delete(id)
			}
		}
	}
}

func (d *Desk) isAwaited(id circ.ID) bool {
	_, waiting := d.awaited.Load(id)
	return waiting
}

// conclude turns a receipt into a result, the first time and on every repeat.
func (d *Desk) conclude(ctx context.Context, receipt *peerv1.Receipt) (Result, error) {
	err := d.waitWhileHopeful(ctx, receipt.GetItems())
	// From here on a refusal becomes an exception; any earlier one is read below.
	d.await(receipt, false)
	if err != nil {
		return Result{}, err
	}
	result := Result{Verdict: circ.Verdict{
		Refusals: wire.Map(receipt.GetRefusals(), wire.Finding), Warnings: wire.Map(receipt.GetWarnings(), wire.Finding),
	}}
	progresses := make([]progress, len(receipt.GetItems()))
	for i, done := range receipt.GetItems() {
		if progresses[i], err = d.progressOf(done); err != nil {
			return Result{}, err
		}
	}
	units, err := d.Units(wire.Map(receipt.GetItems(), func(done *peerv1.ReceiptItem) circ.UnitID { return circ.UnitID(done.GetUnit()) }))
	if err != nil {
		return Result{}, err
	}
	for i, done := range receipt.GetItems() {
		p := progresses[i]
		item := Item{Unit: units[i], From: circ.MemberID(done.GetFromMember()), GoesTo: circ.Code(done.GetGoesTo()), Security: circ.Security(done.GetSecurity())}
		told := func(f circ.Finding) bool { return f.Reason == circ.PutAside && f.Copy == item.Name() }
		mayHaveComeHome := item.Security == circ.SetFlag && done.GetMove()|done.GetRequest() != 0
		if mayHaveComeHome && len(item.Queue) > 0 && !slices.ContainsFunc(result.Warnings, told) && !slices.ContainsFunc(p.Warnings, told) {
			var served circ.Verdict
			if item.Unit, served, err = d.serveNow(item.Unit); err != nil {
				return Result{}, err
			}
			p.Add(served)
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

func (d *Desk) progressOf(item *peerv1.ReceiptItem) (p progress, err error) {
	if move := circ.ID(item.GetMove()); move != 0 {
		return d.progressOfMove(move)
	}
	if item.GetRequest() == 0 {
		return p, nil
	}
	exchange, _, err := d.Store.Exchange(circ.ID(item.GetRequest()))
	if err != nil {
		return p, err
	}
	h, _, err := d.Ledger.Holding(exchange.Unit)
	if err != nil {
		return p, err
	}
	if exchange.Answer == nil {
		keeper, _ := d.Ledger.Library().Department(cmp.Or(exchange.Queue, h.Custody.Keeper()))
		// A keeper that does not yet know it is one cannot answer.
		knows := h.Custody.Epoch >= exchange.Epoch || d.Peers.ReachesLedger()
		reached := keeper.Unattended() || keeper.Code == d.Here || d.Peers.Reaches(keeper.Code)
		return progress{pending: true, hopeful: knows && reached}, nil
	}
	over, err := d.isOver(exchange, h.Custody)
	p.Refusals, p.Warnings = exchange.Answer.Refusals, exchange.Answer.Warnings
	// The caller stays until the request is closed, or its refusal would be listed as late.
	p.pending, p.hopeful = !over, exchange.Open && (over || d.Peers.ReachesLedger())
	return p, err
}

func (d *Desk) progressOfMove(move circ.ID) (p progress, err error) {
	if p.pending, err = d.Store.InOutbox(move); err != nil {
		return p, err
	}
	refusal, judged, err := d.Ledger.MoveResult(move)
	if refusal != "" {
		p.Verdict = circ.Refuse(circ.Finding{Reason: circ.CustodyChanged})
	}
	p.hopeful = p.pending && (judged || d.Peers.ReachesLedger())
	return p, err
}

func (d *Desk) waitWhileHopeful(ctx context.Context, items []*peerv1.ReceiptItem) error {
	var deadline <-chan time.Time
	for _, item := range items {
		for item.GetMove() != 0 || item.GetRequest() != 0 {
			news, advanced, links := d.Store.News.Next(), d.Ledger.Changed(), d.Peers.Changed()
			p, err := d.progressOf(item)
			if err != nil {
				return err
			}
			if !p.hopeful {
				break
			}
			if deadline == nil {
				deadline = time.After(d.Patience)
			}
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
	}
	return nil
}
