package desk

import (
	"context"
	"errors"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/store"
)

// Enrol adds a member, under a printed card's number or the department's next.
func (d *Desk) Enrol(ctx context.Context, call Call, card string, edits []circ.Edit) (circ.Member, circ.Verdict, error) {
	return d.saveMember(ctx, call, func(tx *store.MembersTx) (before, m circ.Member, verdict circ.Verdict, err error) {
		policy := &d.Ledger.Library().Policy
		m.Enrolled = circ.DateOf(d.Now(), policy.Zone)
		m.Expires = policy.Membership.After(m.Enrolled)
		if card == "" {
			if card, err = tx.NextNumber(); err != nil {
				return before, m, verdict, err
			}
		}
		verdict = m.Apply(append(edits, circ.Edit{Field: circ.FieldNumber, Value: card}))
		holder, taken, err := tx.ByNumber(m.Number)
		if taken {
			verdict.Add(circ.Refuse(circ.Finding{Reason: circ.NumberTaken, Member: holder.ID}))
		}
		return before, m, verdict, err
	})
}

// EditMember changes some of a member's fields.
func (d *Desk) EditMember(ctx context.Context, call Call, card string, edits []circ.Edit) (circ.Member, circ.Verdict, error) {
	return d.saveMember(ctx, call, func(tx *store.MembersTx) (before, m circ.Member, _ circ.Verdict, _ error) {
		number := circ.TrimNumber(card)
		before, found, err := tx.ByNumber(number)
		if !found {
			return before, m, circ.Refuse(circ.Finding{Reason: circ.UnknownMember, Detail: number}), err
		}
		m = before
		verdict := m.Apply(edits)
		return before, m, verdict, nil
	})
}

func (d *Desk) saveMember(ctx context.Context, call Call,
	change func(*store.MembersTx) (before, after circ.Member, _ circ.Verdict, _ error),
) (member circ.Member, verdict circ.Verdict, err error) {
	if verdict = d.Open(ctx); verdict.Outcome() != circ.Done {
		return member, verdict, nil
	}
	var id circ.MemberID
	err = d.Store.WriteMembers(func(tx *store.MembersTx) error {
		earlier, err := tx.Receipt(call.RequestID)
		if err != nil {
			return err
		}
		if _, verdict = call.Repeats(earlier); earlier != nil {
			verdict.Warnings = wire.Map(earlier.GetWarnings(), wire.Finding)
			id = circ.MemberID(earlier.GetMember())
			return errUnchanged
		}
		before, after, found, err := change(tx)
		if verdict = found; err != nil {
			return err
		}
		if verdict.Outcome() != circ.Done {
			return errUnchanged
		}
		receipt := call.Receipt()
		receipt.Warnings = wire.Map(verdict.Warnings, wire.FromFinding)
		id, err = tx.Save(before, after, d.Now(), call.Actor, receipt)
		return err
	})
	if err = unlessUnchanged(err); err != nil || verdict.Outcome() != circ.Done {
		return member, verdict, err
	}
	member, err = d.Store.Members().ByID(id)
	return member, verdict, err
}

// Member finds a member by their card, or a department as a borrower.
func (d *Desk) Member(card string) (circ.Member, circ.Verdict, error) {
	number := circ.TrimNumber(card)
	code, _ := circ.DepartmentOfNumber(number)
	if department, exists := d.Ledger.Library().Department(code); exists {
		return department.AsBorrower(), circ.Verdict{}, nil
	}
	member, found, err := d.Store.Members().ByNumber(number)
	if !found {
		return member, circ.Refuse(circ.Finding{Reason: circ.UnknownMember, Detail: number}), err
	}
	return member, circ.Verdict{}, err
}

// MemberByID gives the zero Member for one who is not known here.
func (d *Desk) MemberByID(id circ.MemberID) (circ.Member, error) {
	if department, exists := d.Ledger.Library().Department(id.Department()); exists {
		return department.AsBorrower(), nil
	}
	return d.Store.Members().ByID(id)
}

// maxReservationsShown is the most reservations that a member is shown with.
const maxReservationsShown = 1000

// Standing is a borrower with what all departments have recorded for them.
type Standing struct {
	circ.Member
	// Loans has one page.
	Loans        []circ.Unit
	Reservations []circ.Reservation
	Balance      circ.Amount
	// Next is where the following page starts, or zero.
	Next int64
}

// Standing shows a member, or a department as a borrower.
func (d *Desk) Standing(member circ.Member, after int64, most int) (Standing, error) {
	s := Standing{Member: member}
	account, accountErr := d.Store.Account(member.ID)
	reservations, err := d.Store.ReservedBy(member.ID, maxReservationsShown)
	if s.Balance, s.Reservations = account.Balance(), reservations; err != nil || accountErr != nil {
		return s, errors.Join(err, accountErr)
	}
	if host := member.ID.Department(); host != 0 {
		err = d.readHosted(&s, host, circ.UnitID(after), most)
	} else {
		err = d.readLoans(&s, circ.ID(after), most)
	}
	return s, err
}

func (d *Desk) readLoans(a *Standing, after circ.ID, most int) error {
	loans, err := d.Store.Borrowed(a.ID, after, most+1)
	if len(loans) > most {
		loans, a.Next = loans[:most], int64(loans[most-1].ID)
	}
	for i := 0; i < len(loans) && err == nil; i++ {
		var u circ.Unit
		// The ledger, or a hand-in, may already show the loan to be over.
		if u, err = d.Unit(loans[i].Unit); u.Narrow(loans[i].ID) {
			a.Loans = append(a.Loans, u)
		}
	}
	return err
}

func (d *Desk) readHosted(a *Standing, host circ.Code, after circ.UnitID, most int) error {
	hosted, err := d.Ledger.HostedBy(host, after, most+1)
	if len(hosted) > most {
		hosted, a.Next = hosted[:most], int64(hosted[most-1].Unit)
	}
	for i := 0; i < len(hosted) && err == nil; i++ {
		var u circ.Unit
		u, err = d.shown(hosted[i])
		a.Loans = append(a.Loans, u)
	}
	return err
}
