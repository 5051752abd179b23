package desk

import (
	"context"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/store"
)

// Visit counts a visit; with no card, a non-member's.
func (d *Desk) Visit(ctx context.Context, call Call, card string, kind circ.UseKind) (circ.Verdict, error) {
	return d.Record(ctx, call, func(_ *store.Tx, draft *store.Draft) (verdict circ.Verdict, err error) {
		var member circ.Member
		if kind != circ.OtherVisit {
			if member, verdict, err = d.Member(card); err != nil || verdict.Outcome() != circ.Done {
				return verdict, err
			}
		}
		decision := d.setting(call).Visit(member, kind)
		draft.Add(0, decision.Effects)
		draft.Receipt.Member = int64(member.ID)
		return decision.Verdict, nil
	})
}

// NoteActivity records that a member's PIN was given rightly, once a day.
func (d *Desk) NoteActivity(ctx context.Context, m circ.Member) (verdict circ.Verdict, _ error) {
	if verdict = d.Open(ctx); verdict.Outcome() != circ.Done {
		return verdict, nil
	}
	err := d.Store.Write(func(tx *store.Tx) (err error) {
		if verdict, err = d.Barred(m.ID); err != nil || verdict.Outcome() != circ.Done {
			return err
		}
		return d.countPresence(tx, d.setting(Call{Outside: true}), circ.Patron{Member: m.ID, Category: m.Category})
	})
	return verdict, err
}

// withMember makes an operation whose rule depends on a member, and on what is recorded for them.
func (d *Desk) withMember(card string, rule func(*store.Tx, circ.Member) (func(circ.Desk, circ.Unit) circ.Decision, error)) operation {
	return operation{decide: func(tx *store.Tx, desk circ.Desk, units []circ.Unit) (circ.Verdict, []circ.Decision, error) {
		member, verdict, err := d.Member(card)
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
func (d *Desk) RenewOwn(ctx context.Context, call Call, card string, copies []string) (Result, error) {
	return d.operate(ctx, call, copies, d.withMember(card, func(tx *store.Tx, m circ.Member) (func(circ.Desk, circ.Unit) circ.Decision, error) {
		account, err := tx.Account(m.ID)
		return func(desk circ.Desk, u circ.Unit) circ.Decision {
			return desk.RenewOwn(circ.Borrower{Member: m, Debt: account.Balance()}, u, d.Peers.Reaches(u.Custody.Keeper()))
		}, err
	}))
}

// ReserveOwn reserves a copy for the member who asks.
func (d *Desk) ReserveOwn(ctx context.Context, call Call, card, number string, notAfter circ.Date) (Result, error) {
	return d.operate(ctx, call, []string{number}, d.withMember(card, func(tx *store.Tx, m circ.Member) (func(circ.Desk, circ.Unit) circ.Decision, error) {
		has, err := tx.ReservedBy(m.ID, circ.MaxReservationsOutside)
		count := len(has)
		return func(desk circ.Desk, u circ.Unit) circ.Decision {
			count++
			return desk.ReserveOwn(m, count-1, u, notAfter, d.Peers.Reaches)
		}, err
	}))
}
