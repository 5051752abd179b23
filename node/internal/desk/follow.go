package desk

import (
	"context"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/store"
)

// follow writes to the history the fees and visits that came with changes to
// members. The two books share no transaction, so each is done once by its entry's id.
func (d *Desk) follow(ctx context.Context) (worked bool, _ error) {
	for ; ctx.Err() == nil; worked = true {
		entries, err := d.Store.Members().Unfollowed(pageSize)
		if err != nil || len(entries) == 0 {
			return worked, err
		}
		err = d.Store.Write(func(tx *store.Tx) (err error) {
			for i := 0; i < len(entries) && err == nil; i++ {
				err = d.followOne(tx, entries[i])
			}
			return err
		})
		if err == nil {
			err = d.Store.WriteMembers(func(tx *store.MembersTx) error { return tx.Followed(entries) })
		}
		if err != nil {
			return worked, err
		}
	}
	return worked, ctx.Err()
}

func (d *Desk) followOne(tx *store.Tx, w store.Written) error {
	if _, done, err := tx.Follower(w.ID); done || err != nil {
		return err
	}
	effects := circ.Effects{Postings: wire.Map(w.GetPostings(), wire.Posting)}
	for _, use := range wire.Map(w.GetUses(), wire.Use) {
		if counted, err := tx.Counted(use); err != nil {
			return err
		} else if !counted {
			effects.Uses = append(effects.Uses, use)
		}
	}
	draft, err := tx.Draft(d.Now(), "")
	if err != nil {
		return err
	}
	draft.Add(0, effects)
	draft.Follows = int64(w.ID)
	return tx.Append(draft)
}
