package desk

import (
	"context"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	"github.com/kolo-circ/kolo/node/internal/store"
)

// Borrower gives a member with all that the rules could weigh.
func (d *Service) Borrower(m circ.Member) (b circ.Borrower, account circ.Account, err error) {
	b.Member = m
	if b.Loans, err = d.store.CountingUnits(m.ID); err == nil {
		account, err = d.store.Account(m.ID)
	}
	b.Debt = account.Balance()
	return b, account, err
}

type kioskRule func(*store.Tx, circ.Desk, circ.Unit) (circ.Decision, error)

// oneUnit makes a kiosk's operation, whose scan may not name several units.
func oneUnit(rule kioskRule) operation {
	return operation{allOrNone: true, decide: func(tx *store.Tx, desk circ.Desk, units []circ.Unit) (circ.Verdict, []circ.Decision, error) {
		if len(units) > 1 {
			return circ.Refuse(circ.Finding{Reason: circ.NotAtKiosk}), nil, nil
		} else if len(units) == 0 {
			return circ.Verdict{}, nil, nil
		}
		decision, err := rule(tx, desk, units[0])
		return decision.Verdict, []circ.Decision{decision}, err
	}}
}

func (d *Service) forBorrower(card string, rule func(circ.Desk, circ.Borrower, circ.Unit) circ.Decision) kioskRule {
	return func(tx *store.Tx, desk circ.Desk, u circ.Unit) (circ.Decision, error) {
		member, verdict, err := d.members.Card(card)
		if err != nil || verdict.Outcome() != circ.Done {
			return circ.Decision{Verdict: verdict}, err
		}
		borrower, err := loadBorrower(tx.Reader, &desk.Library.Policy, member)
		return rule(desk, borrower, u), err
	}
}

// atKiosk runs an operation whose request id is made of the kiosk's message. The same
// message is a resend. If the unit has moved on since, it is a new one, or one too late.
func (d *Service) atKiosk(ctx context.Context, call recorder.Call, scan string, op operation) (Result, error) {
	entry, err := d.store.Recorded(call.RequestID)
	for next := entry; next != nil && err == nil; {
		if next, err = d.store.Recorded(call.RequestID + "+"); next != nil {
			entry, call.RequestID = next, call.RequestID+"+"
		}
	}
	var u circ.Unit
	if err == nil && len(entry.GetReceipt().GetItems()) > 0 && len(entry.GetRequests()) == 0 {
		u, err = d.Unit(circ.UnitID(entry.GetReceipt().GetItems()[0].GetUnit()))
	}
	switch movedOn := u.ChangedSince(wire.Time(entry.GetAt())); {
	case err != nil:
		return Result{}, err
	case movedOn && call.Reconnected:
		return Result{Verdict: circ.Refuse(circ.Finding{Reason: circ.SeenSince})}, nil
	case movedOn:
		call.RequestID += "+"
	}
	return d.noteUndoable(ctx, call, scan, op)
}

// KioskLend lends a copy, or with mayRenew renews it if the member has it.
func (d *Service) KioskLend(ctx context.Context, call recorder.Call, card, scan string, mayRenew bool) (Result, error) {
	return d.atKiosk(ctx, call, scan, oneUnit(d.forBorrower(card, func(desk circ.Desk, b circ.Borrower, u circ.Unit) circ.Decision {
		return desk.LendAtKiosk(b, u, mayRenew, u.KeptBy(d.Here) || d.Reaches(u.Custody.Keeper()))
	})))
}

// KioskRenew renews a member's own loan.
func (d *Service) KioskRenew(ctx context.Context, call recorder.Call, card, scan string) (Result, error) {
	return d.atKiosk(ctx, call, scan, oneUnit(d.forBorrower(card, func(desk circ.Desk, b circ.Borrower, u circ.Unit) circ.Decision {
		return desk.RenewOwn(b, u, d.Reaches(u.Custody.Keeper()))
	})))
}

// KioskReturn takes a copy in.
func (d *Service) KioskReturn(ctx context.Context, call recorder.Call, scan string) (Result, error) {
	return d.atKiosk(ctx, call, scan, oneUnit(func(_ *store.Tx, desk circ.Desk, u circ.Unit) (circ.Decision, error) {
		return desk.Return(u, circ.Intake{}), nil
	}))
}

// SetProperties stores what a kiosk knows of a copy.
func (d *Service) SetProperties(ctx context.Context, call recorder.Call, scan, text string) (Result, error) {
	return d.operate(ctx, call, []string{scan}, oneUnit(func(_ *store.Tx, desk circ.Desk, u circ.Unit) (circ.Decision, error) {
		return desk.SetProperties(u, text), nil
	}))
}

// Redate changes the last day of a member's reservation.
func (d *Service) Redate(ctx context.Context, call recorder.Call, card, scan string, notAfter circ.Date) (Result, error) {
	return d.operate(ctx, call, []string{scan}, d.forMember(card, func(desk circ.Desk, m circ.Member, u circ.Unit) circ.Decision {
		return desk.Redate(m, u, notAfter)
	}))
}
