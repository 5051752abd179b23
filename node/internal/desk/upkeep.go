package desk

import (
	"context"
	"slices"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wake"
	"github.com/kolo-circ/kolo/node/internal/store"
	"github.com/kolo-circ/kolo/raftstore"
)

// rehome moves this keeper's units to the department that their location now
// belongs to, each when it is in.
func (d *Desk) rehome(ctx context.Context) (bool, error) {
	move := func(r store.Reader, h raftstore.Holding) (*circ.Move, error) {
		h, _, err := d.Ledger.Holding(h.Unit)
		if err != nil {
			return nil, err
		}
		u, err := d.view(r, h)
		if move, due := d.Ledger.Library().Rehome(u); due && u.KeptBy(d.Here) && !u.Pending() {
			return &move, err
		}
		return nil, err
	}
	return inPages(ctx, d,
		func(after circ.UnitID, most int) ([]raftstore.Holding, error) {
			return d.Ledger.Misplaced(d.Here, after, most)
		},
		func(h raftstore.Holding) circ.UnitID { return h.Unit },
		func(h raftstore.Holding) (bool, error) {
			due, err := move(d.Store.Reader, h)
			return due != nil, err
		},
		func(tx *store.Tx, h raftstore.Holding) error {
			due, err := move(tx.Reader, h)
			if err != nil {
				return err
			}
			return d.record(tx, h.Unit, circ.Effects{Move: due})
		})
}

// AwaitRehoming waits for as long as misplaced units keep leaving a home.
func (d *Desk) AwaitRehoming(ctx context.Context, home circ.Code) error {
	const lull = 2 * time.Second
	for last, since := -1, time.Now(); time.Since(since) < lull; {
		advanced := d.Ledger.Changed()
		left, err := d.Ledger.CountMisplaced(home)
		if err != nil || left == 0 {
			return err
		}
		if left != last {
			last, since = left, time.Now()
		}
		if !wake.Sleep(ctx, lull, advanced) {
			break
		}
	}
	return ctx.Err()
}

// review lists what two desks did against the rules while apart. It waits
// until the mirror is level, or a loan whose return is on its way would count.
func (d *Desk) review(ctx context.Context) (bool, error) {
	if err := d.Store.ReviewAfterRecovery(d.Ledger.RecoveredAt()); err != nil {
		return false, err
	}
	return inPages(ctx, d, d.Store.Reviews, func(l circ.Loan) circ.ID { return l.ID },
		func(circ.Loan) (bool, error) { return d.Peers.CaughtUp(), nil },
		func(tx *store.Tx, l circ.Loan) error {
			u, _, err := d.viewOf(tx.Reader, l.Unit)
			if err != nil {
				return err
			}
			open, err := tx.Counting(l.Member)
			if err != nil {
				return err
			}
			unknown, err := tx.UnknownAtSeizure(l)
			if err != nil {
				return err
			}
			desk := d.Rules()
			found := slices.Concat(desk.Conflicts(u, l, unknown), desk.Library.Policy.Oversteps(open))
			if erased, err := d.Ledger.IsErased(l.Member); err != nil {
				return err
			} else if erased && l.Open() {
				found = append(found, circ.Exception{Subject: int64(l.ID), Finding: circ.Finding{Reason: circ.LentToErased, Copy: u.Name(), Department: l.ID.Department()}})
			}
			if err := d.raise(tx, found); err != nil {
				return err
			}
			return tx.Reviewed(l.ID)
		})
}

// raise lists the exceptions that no node has listed yet.
func (d *Desk) raise(tx *store.Tx, exceptions []circ.Exception) error {
	var fresh []circ.Exception
	for _, e := range exceptions {
		if _, listed, err := tx.Case(store.CaseID(e)); err != nil {
			return err
		} else if !listed {
			fresh = append(fresh, e)
		}
	}
	return d.record(tx, 0, circ.Effects{Exceptions: fresh})
}

func (d *Desk) listClashes(ctx context.Context) (worked bool, _ error) {
	for ; ctx.Err() == nil; worked = true {
		members, err := d.Store.Members().Clashes(pageSize)
		if err != nil || len(members) == 0 {
			return worked, err
		}
		var exceptions []circ.Exception
		for _, id := range members {
			exceptions = append(exceptions, circ.Exception{Subject: int64(id), Finding: circ.Finding{Reason: circ.NumberGivenTwice, Member: id}})
		}
		if err := d.Store.Write(func(tx *store.Tx) error { return d.raise(tx, exceptions) }); err != nil {
			return worked, err
		}
		if err := d.Store.WriteMembers(func(tx *store.MembersTx) error { return tx.Listed(members) }); err != nil {
			return worked, err
		}
	}
	return worked, ctx.Err()
}

// Clear takes exceptions off the list.
func (d *Desk) Clear(ctx context.Context, call Call, ids []string) (circ.Verdict, error) {
	return d.Record(ctx, call, func(tx *store.Tx, draft *store.Draft) (verdict circ.Verdict, _ error) {
		for _, id := range ids {
			c, found, err := tx.Case(id)
			if err != nil {
				return verdict, err
			}
			if !found {
				verdict.Add(circ.Refuse(circ.Finding{Reason: circ.UnknownException, Detail: id}))
			}
			draft.Add(0, circ.Effects{Exceptions: []circ.Exception{c.Exception}})
		}
		for _, e := range draft.GetExceptions() {
			e.Cleared = true
		}
		return verdict, nil
	})
}
