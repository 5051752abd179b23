package desk

import (
	"errors"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/store"
)

// Noticed is a unit that a notice is about, with the date that it gives.
type Noticed struct {
	circ.Unit
	Date circ.Date
}

// Current gives those of a notice's units about which the notice is still true.
func (d *Service) Current(n circ.Notice) (current []Noticed, _ error) {
	for _, item := range n.Items {
		u, unitErr := d.Unit(item.Unit)
		furthest, err := d.store.Reminded(circ.Loan{ID: item.Loan, Due: item.Date})
		if err := errors.Join(unitErr, err); err != nil {
			return nil, err
		}
		if n.Current(item, u, furthest, d.Today()) {
			current = append(current, Noticed{u, item.Date})
		}
	}
	return current, nil
}

// DropNotice closes a notice that is no longer true.
func (d *Service) DropNotice(n circ.Notice) error {
	return d.store.Write(func(tx *store.Tx) error { return d.dropNotice(tx, n) })
}

func (d *Service) dropNotice(tx *store.Tx, n circ.Notice) error {
	n, _, noticeErr := tx.Notice(n.ID) // it may have gone meanwhile
	account, err := tx.Account(n.Member)
	if err := errors.Join(noticeErr, err); err != nil || n.Closed {
		return err
	}
	return d.AppendEffects(tx, 0, d.Rules().Drop(n, account))
}
