package desk

import (
	"slices"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/store"
	"github.com/kolo-circ/kolo/raftstore"
)

// view gathers a unit's facts. For a decision, read the holding inside the
// same transaction: a move leaves the outbox only after the replica has it, so
// one of the two then shows it.
func (d *Service) view(r store.Reader, h raftstore.Holding, news ...circ.Request) (circ.Unit, error) {
	facts, err := d.ledgerFacts(r, h)
	if err != nil {
		return circ.Unit{}, err
	}
	has, err := r.Has(h.Unit, facts.Copy.InventoryNumber)
	var exchanges []store.Exchange
	if has.Requests && err == nil {
		exchanges, err = r.ExchangesOf(h.Unit)
	}
	for _, exchange := range exchanges {
		if over, err := d.isOver(exchange, facts.Ledger); err != nil {
			return circ.Unit{}, err
		} else if !over {
			facts.Requests = append(facts.Requests, exchange.Request)
		}
	}
	slices.SortStableFunc(facts.Requests, func(a, b circ.Request) int { return a.At.Compare(b.At) })
	if has.Moves && err == nil {
		facts.Outbox, err = r.MovesOf(h.Unit)
	}
	if has.Queue && err == nil {
		facts.Queue, err = r.QueueOf(h.Unit)
	}
	if has.Remarks && err == nil {
		facts.Remarks, err = r.RemarksOn(facts.Copy.InventoryNumber)
	}
	if requests := slices.Concat(facts.Requests, news); (has.Loans || len(requests) > 0) && err == nil {
		err = d.readHistory(r, &facts, requests)
	}
	return circ.View(d.Here, facts), err
}

// ledgerFacts gives the ledger's part of a unit's facts. For a unit that a recovery has undone, they come from its loans.
func (d *Service) ledgerFacts(r store.Reader, h raftstore.Holding) (circ.Facts, error) {
	facts := circ.Facts{ID: h.Unit, Copy: h.Copy, Label: h.Label, Parts: h.Parts, Ledger: h.Custody, Belongs: h.Belongs}
	if isUndone(h) {
		loans, err := r.LoansOf(h.Unit, time.Time{})
		if err != nil {
			return facts, err
		}
		facts = circ.UndoneFacts(h.Unit, loans)
	}
	at := d.ledger.Position()
	facts.RecoveredAt = at.Recovered
	if d.Library().Level >= circ.Level2 {
		facts.LedgerIndex = at.Index
	}
	return facts, nil
}

// readHistory reads as far back as the requests reach.
func (d *Service) readHistory(r store.Reader, facts *circ.Facts, requests []circ.Request) (err error) {
	var since time.Time
	for _, request := range requests {
		for _, at := range []time.Time{request.At, request.LocalTime(d.Now(), d.peers.Skew(request.ID.Department()))} {
			if since.IsZero() || at.Before(since) {
				since = at
			}
		}
	}
	if facts.Loans, err = r.LoansOf(facts.ID, since); err != nil || len(requests) == 0 {
		return err
	}
	for _, request := range requests {
		if slices.ContainsFunc(facts.Loans, func(l circ.Loan) bool { return l.ID == request.Loan }) {
			continue
		}
		if loan, found, err := r.Loan(request.Loan); err != nil {
			return err
		} else if found && loan.Unit == facts.ID {
			facts.Loans = append(facts.Loans, loan)
		}
	}
	facts.Seen, err = r.Seen(facts.ID)
	return err
}

// isOver reports that a request is answered, and that this replica shows
// whatever the answer moved.
func (d *Service) isOver(e store.Exchange, custody circ.Custody) (bool, error) {
	if e.Answer == nil || custody.Epoch >= e.Answer.Outcome.Epoch || e.Answer.Ledger < d.ledger.RecoveredAt() {
		return e.Answer != nil, nil
	}
	refusal, _, err := d.ledger.MoveResult(e.Answer.Outcome.Move)
	return refusal != "", err
}

func (d *Service) viewOf(r store.Reader, unit circ.UnitID, news ...circ.Request) (circ.Unit, bool, error) {
	h, found, err := d.holding(unit)
	if !found {
		return circ.Unit{}, false, err
	}
	u, err := d.view(r, h, news...)
	return u, true, err
}

// shown reads a unit outside any transaction. If the replica advanced in the
// meantime, a move may have left the outbox unseen, so it reads again.
func (d *Service) shown(h raftstore.Holding) (circ.Unit, error) {
	for {
		u, err := d.view(d.store.Reader, h)
		if err != nil {
			return u, err
		}
		if d.ledger.Still(h.AsOf) {
			return u, nil
		}
		now, _, err := d.holding(h.Unit)
		if err != nil || now.Custody.Version == h.Custody.Version {
			return u, err
		}
		h = now
	}
}

// Unit reads a unit by its id. One that the replica lacks has only that id.
func (d *Service) Unit(id circ.UnitID) (circ.Unit, error) {
	h, found, err := d.holding(id)
	if !found {
		return circ.Unit{Facts: circ.Facts{ID: id}}, err
	}
	return d.shown(h)
}

// Units reads many units, as [Service.Unit] does one.
func (d *Service) Units(ids []circ.UnitID) ([]circ.Unit, error) {
	holdings, err := d.ledger.Holdings(ids)
	units := make([]circ.Unit, len(ids))
	if err == nil {
		err = d.store.ReadMany(func(r store.Reader) (err error) {
			for i := 0; i < len(ids) && err == nil; i++ {
				units[i], err = d.view(r, holdings[i])
			}
			return err
		})
	}
	for i := 0; i < len(ids) && err == nil; i++ {
		if !d.ledger.Still(holdings[i].AsOf) {
			units[i], err = d.Unit(ids[i])
		}
	}
	return units, err
}
