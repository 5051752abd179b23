package desk

import (
	"cmp"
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
			if l.NeedsItsCopy(u) && !u.Undone {
				return cmp.Or(tx.Reviewed(l.ID), d.giveLoanItsCopy(tx, l.ID))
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

// reviewAccounts lists the debts that two desks settled while apart. It waits until the mirror
// is level, or a charge that is on its way would look like a credit.
func (d *Service) reviewAccounts(ctx context.Context) (bool, error) {
	return recorder.InPages(ctx, d.Recorder, d.store.AccountReviews, recorder.Itself,
		func(circ.MemberID) (bool, error) { return d.peers.CaughtUp(), nil },
		func(tx *store.Tx, member circ.MemberID) error {
			account, err := tx.Account(member)
			if twice, found := account.SettledTwice(); found && err == nil {
				err = d.Raise(tx, []circ.Exception{twice})
			}
			return cmp.Or(err, tx.AccountReviewed(member))
		})
}
