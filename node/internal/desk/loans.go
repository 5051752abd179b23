package desk

import (
	"cmp"
	"context"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	"github.com/kolo-circ/kolo/node/internal/store"
)

// Lend lends copies, and hits of a search, to a member or a department: all, or none.
func (d *Service) Lend(ctx context.Context, call recorder.Call, card string, copies []string, hits Hits, status circ.Status) (Result, error) {
	op := operation{decide: func(tx *store.Tx, desk circ.Desk, units []circ.Unit) (circ.Verdict, []circ.Decision, error) {
		member, verdict, err := d.members.Member(card)
		if err != nil || verdict.Outcome() != circ.Done {
			return verdict, nil, err
		}
		borrower, err := loadBorrower(tx.Reader, &desk.Library.Policy, member)
		verdict, decisions := desk.Lend(borrower, units, status)
		return verdict, decisions, err
	}}
	if host, isDepartment := circ.DepartmentOfNumber(circ.TrimNumber(card)); isDepartment {
		op = each(func(desk circ.Desk, u circ.Unit) circ.Decision { return desk.LendToDepartment(host, u, status) })
	}
	op.allOrNone, op.hits = true, hits
	_, _, _ = d.members.Member(card) // into the cache, before the writer is taken
	return d.operate(ctx, call, copies, op)
}

// loadBorrower reads as much of a member's loans and debt as the policy looks at.
func loadBorrower(r store.Reader, policy *circ.Policy, m circ.Member) (b circ.Borrower, err error) {
	b.Member = m
	if policy.WeighsLoans(b.Member) {
		b.Loans, err = r.CountingUnits(b.ID)
	}
	if policy.MaxDebt != nil && err == nil {
		var account circ.Account
		account, err = r.Account(b.ID)
		b.Debt = account.Balance()
	}
	return b, err
}

// Return takes copies in. The missing parts may be named by any of their numbers.
func (d *Service) Return(ctx context.Context, call recorder.Call, copies []string, in circ.Intake) (Result, error) {
	return d.operate(ctx, call, copies, operation{
		takesIn: true,
		decide: func(tx *store.Tx, desk circ.Desk, units []circ.Unit) (circ.Verdict, []circ.Decision, error) {
			named := circ.Intake{Hold: in.Hold, Missing: map[string]circ.Condition{}}
			for number, condition := range in.Missing {
				part, _, err := d.ledger.Find(circ.TrimNumber(number))
				if err != nil {
					return circ.Verdict{}, nil, err
				}
				named.Missing[cmp.Or(part, number)] = condition
			}
			if verdict := named.Check(units); verdict.Outcome() != circ.Done {
				return verdict, nil, nil
			}
			return each(func(desk circ.Desk, u circ.Unit) circ.Decision {
				intake := named
				intake.KeeperAway = !u.KeptBy(d.Here) && !d.Reaches(u.Custody.Keeper())
				return desk.Return(u, intake)
			}).decide(tx, desk, units)
		},
	})
}

// Release ends hold-backs.
func (d *Service) Release(ctx context.Context, call recorder.Call, copies []string) (Result, error) {
	return d.operate(ctx, call, copies, each(circ.Desk.Release))
}

// WriteOff writes a loan off, here or at its keeper.
func (d *Service) WriteOff(ctx context.Context, call recorder.Call, number string, charge *circ.Amount) (Result, error) {
	return d.operate(ctx, call, []string{number}, each(func(desk circ.Desk, u circ.Unit) circ.Decision {
		return desk.WriteOff(u, charge, d.Reaches(u.Custody.Keeper()))
	}))
}

// CheckRead counts reading-room uses with no member.
func (d *Service) CheckRead(ctx context.Context, call recorder.Call, copies []string) (Result, error) {
	return d.operate(ctx, call, copies, each(circ.Desk.CheckRead))
}

// SetNote keeps a note on a unit, or on a whole volume.
func (d *Service) SetNote(ctx context.Context, call recorder.Call, number, note string) (Result, error) {
	f, _, err := d.find(number)
	if err != nil {
		return Result{}, err
	}
	op := each(func(desk circ.Desk, u circ.Unit) circ.Decision { return desk.SetNote(u, f.typed == "", note) })
	op.volumes = true
	return d.operate(ctx, call, []string{number}, op)
}

// Renew renews loans, here or at their keeper.
func (d *Service) Renew(ctx context.Context, call recorder.Call, copies []string) (Result, error) {
	return d.operate(ctx, call, copies, each(func(desk circ.Desk, u circ.Unit) circ.Decision {
		return desk.Renew(u, d.Reaches(u.Custody.Keeper()))
	}))
}

// Borrow records copies as lent to this department by a manual one.
func (d *Service) Borrow(ctx context.Context, call recorder.Call, owner circ.Code, copies []string) (Result, error) {
	return d.operate(ctx, call, copies, each(func(desk circ.Desk, u circ.Unit) circ.Decision { return desk.Borrow(owner, u) }))
}

// GiveBack ends a manual department's loans to this one.
func (d *Service) GiveBack(ctx context.Context, call recorder.Call, copies []string) (Result, error) {
	return d.operate(ctx, call, copies, each(circ.Desk.GiveBack))
}

// Seize takes custody of copies by force.
func (d *Service) Seize(ctx context.Context, call recorder.Call, copies []string) (Result, error) {
	return d.operate(ctx, call, copies, each(func(desk circ.Desk, u circ.Unit) circ.Decision {
		return desk.Seize(u, d.Reaches(u.Custody.Keeper()))
	}))
}

// KeptBy lists the next copies that a department keeps, and that this one is
// not already taking.
func (d *Service) KeptBy(keeper circ.Code) (copies []string, err error) {
	for after := circ.UnitID(0); len(copies) < MaxCopies; {
		page, err := d.ledger.KeptBy(keeper, after, MaxCopies-len(copies))
		if err != nil || len(page) == 0 {
			return copies, err
		}
		for _, h := range page {
			if moves, err := d.store.MovesOf(h.Unit); err != nil {
				return nil, err
			} else if len(moves) == 0 {
				copies = append(copies, h.Label.Name(h.Copy.InventoryNumber))
			}
			after = h.Unit
		}
	}
	return copies, nil
}
