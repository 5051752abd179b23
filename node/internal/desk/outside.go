package desk

import (
	"context"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	"github.com/kolo-circ/kolo/node/internal/store"
)

// withMember makes an operation whose rule depends on a member, and on what is recorded for them.
func (d *Service) withMember(card string, rule func(*store.Tx, circ.Member) (func(circ.Desk, circ.Unit) circ.Decision, error)) operation {
	return operation{decide: func(tx *store.Tx, desk circ.Desk, units []circ.Unit) (circ.Verdict, []circ.Decision, error) {
		member, verdict, err := d.members.Member(card)
		if err != nil || verdict.Outcome() != circ.Done {
			return verdict, nil, err
		}
		decide, err := rule(tx, member)
		if err != nil {
			return verdict, nil, err
		}
		return each(decide).decide(tx, desk, units)
	}}
}

// RenewOwn renews a member's own loans.
func (d *Service) RenewOwn(ctx context.Context, call recorder.Call, card string, copies []string) (Result, error) {
	return d.operate(ctx, call, copies, d.withMember(card, func(tx *store.Tx, m circ.Member) (func(circ.Desk, circ.Unit) circ.Decision, error) {
		account, err := tx.Account(m.ID)
		return func(desk circ.Desk, u circ.Unit) circ.Decision {
			return desk.RenewOwn(circ.Borrower{Member: m, Debt: account.Balance()}, u, d.Reaches(u.Custody.Keeper()))
		}, err
	}))
}

// ReserveOwn reserves a copy for the member who asks.
func (d *Service) ReserveOwn(ctx context.Context, call recorder.Call, card, number string, notAfter circ.Date) (Result, error) {
	return d.operate(ctx, call, []string{number}, d.withMember(card, func(tx *store.Tx, m circ.Member) (func(circ.Desk, circ.Unit) circ.Decision, error) {
		has, err := tx.ReservedBy(m.ID, circ.MaxReservationsOutside)
		count := len(has)
		return func(desk circ.Desk, u circ.Unit) circ.Decision {
			count++
			return desk.ReserveOwn(m, count-1, u, notAfter, d.Reaches)
		}, err
	}))
}
