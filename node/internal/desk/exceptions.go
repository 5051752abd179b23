package desk

import (
	"context"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	"github.com/kolo-circ/kolo/node/internal/store"
)

// Clear takes exceptions off the list.
func (d *Service) Clear(ctx context.Context, call recorder.Call, ids []string) (circ.Verdict, error) {
	return d.AppendOnce(ctx, call, func(tx *store.Tx, draft *store.Draft) (verdict circ.Verdict, _ error) {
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
