package desk

import (
	"context"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/store"
)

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
