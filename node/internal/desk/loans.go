package desk

import (
	"context"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/store"
)

// Lend lends copies to a member or a department: all, or none.
func (d *Desk) Lend(ctx context.Context, call Call, card string, copies []string, status circ.Status) (Result, error) {
	number := circ.TrimNumber(card)
	op := operation{decide: func(tx *store.Tx, desk circ.Desk, units []circ.Unit) (circ.Verdict, []circ.Decision, error) {
		borrower, found, err := d.borrower(tx.Reader, &desk.Library.Policy, number)
		if !found || err != nil {
			return circ.Refuse(circ.Finding{Reason: circ.UnknownMember, Detail: number}), nil, err
		}
		verdict, decisions := desk.Lend(borrower, units, status)
		return verdict, decisions, nil
	}}
	if host, isDepartment := circ.DepartmentOfNumber(number); isDepartment {
		op = each(func(desk circ.Desk, u circ.Unit) circ.Decision { return desk.LendToDepartment(host, u, status) })
	}
	op.allOrNone = true
	return d.operate(ctx, call, copies, op)
}

func (d *Desk) borrower(r store.Reader, policy *circ.Policy, number string) (b circ.Borrower, found bool, err error) {
	if b.Member, found, err = d.Store.Members().ByNumber(number); !found {
		return b, false, err
	}
	if policy.WeighsLoans(b.Member) {
		b.Loans, err = r.Borrowed(b.ID, 0, circ.MaxLimit+1)
	}
	return b, true, err
}

// Return takes copies in.
func (d *Desk) Return(ctx context.Context, call Call, copies []string) (Result, error) {
	return d.operate(ctx, call, copies, each(circ.Desk.Return))
}

// Renew renews loans, here or at their keeper.
func (d *Desk) Renew(ctx context.Context, call Call, copies []string) (Result, error) {
	return d.operate(ctx, call, copies, each(func(desk circ.Desk, u circ.Unit) circ.Decision {
		return desk.Renew(u, d.Peers.Reaches(u.Custody.Keeper()))
	}))
}

// Borrow records copies as lent to this department by a manual one.
func (d *Desk) Borrow(ctx context.Context, call Call, owner circ.Code, copies []string) (Result, error) {
	return d.operate(ctx, call, copies, each(func(desk circ.Desk, u circ.Unit) circ.Decision { return desk.Borrow(owner, u) }))
}

// GiveBack ends a manual department's loans to this one.
func (d *Desk) GiveBack(ctx context.Context, call Call, copies []string) (Result, error) {
	return d.operate(ctx, call, copies, each(circ.Desk.GiveBack))
}

// Seize takes custody of copies by force.
func (d *Desk) Seize(ctx context.Context, call Call, copies []string) (Result, error) {
	return d.operate(ctx, call, copies, each(func(desk circ.Desk, u circ.Unit) circ.Decision {
		return desk.Seize(u, d.Peers.Reaches(u.Custody.Keeper()))
	}))
}

// KeptBy lists the next copies that a department keeps, and that this one is
// not already taking.
func (d *Desk) KeptBy(keeper circ.Code) (copies []string, err error) {
	for after := circ.UnitID(0); len(copies) < MaxCopies; {
		page, err := d.Ledger.KeptBy(keeper, after, MaxCopies-len(copies))
		if err != nil || len(page) == 0 {
			return copies, err
		}
		for _, h := range page {
			if moves, err := d.Store.MovesOf(h.Unit); err != nil {
				return nil, err
			} else if len(moves) == 0 {
				copies = append(copies, h.Copy.InventoryNumber)
			}
			after = h.Unit
		}
	}
	return copies, nil
}
