package desk

import (
	"context"
	"slices"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	"github.com/kolo-circ/kolo/node/internal/store"
)

// review lists what two desks did against the rules while apart. It waits
// until the mirror is level, or a loan whose return is on its way would count.
func (d *Service) review(ctx context.Context) (bool, error) {
	if err := d.store.ReviewAfterRecovery(d.ledger.RecoveredAt()); err != nil {
		return false, err
	}
	return recorder.InPages(ctx, d.Recorder, d.store.Reviews, func(l circ.Loan) circ.ID { return l.ID },
		func(circ.Loan) (bool, error) { return d.peers.CaughtUp(), nil },
		func(tx *store.Tx, l circ.Loan) error {
			u, _, err := d.viewOf(tx.Reader, l.Unit)
			if err != nil {
				return err
			}
			open, err := tx.CountingLoans(l.Member)
			if err != nil {
				return err
			}
			unknown, err := tx.UnknownAtSeizure(l)
			if err != nil {
				return err
			}
			desk := d.Rules()
			found := slices.Concat(desk.Conflicts(u, l, unknown), desk.Library.Policy.Oversteps(open))
			if erased, err := d.ledger.IsErased(l.Member); err != nil {
				return err
			} else if erased && l.Open() {
				found = append(found, circ.Exception{Subject: int64(l.ID), Finding: circ.Finding{Reason: circ.LentToErased, Copy: u.Name(), Department: l.ID.Department()}})
			}
			if err := d.Raise(tx, found); err != nil {
				return err
			}
			return tx.Reviewed(l.ID)
		})
}
