package membership

import (
	"context"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	"github.com/kolo-circ/kolo/node/internal/store"
)

// CopyFeesToHistory copies into the history the fees and visits that were recorded with changes to
// members. The members' journal and the history are separate files with no common transaction, so each
// copy names the entry that it came from, and is never made twice.
func (s *Service) CopyFeesToHistory(ctx context.Context) (worked bool, _ error) {
	for ; ctx.Err() == nil; worked = true {
		entries, err := s.store.Members().PendingFees(recorder.PageSize)
		if err != nil || len(entries) == 0 {
			return worked, err
		}
		err = s.store.Write(func(tx *store.Tx) (err error) {
			for i := 0; i < len(entries) && err == nil; i++ {
				err = s.copyFeesOf(tx, entries[i])
			}
			return err
		})
		if err == nil {
			err = s.store.WriteMembers(func(tx *store.MembersTx) error { return tx.ClearPendingFees(entries) })
		}
		if err != nil {
			return worked, err
		}
	}
	return worked, ctx.Err()
}

func (s *Service) copyFeesOf(tx *store.Tx, w store.Written) error {
	if _, done, err := tx.CopiedFees(w.ID); done || err != nil {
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
	draft, err := tx.Draft(s.Now(), "")
	if err != nil {
		return err
	}
	draft.Add(0, effects)
	draft.Follows = int64(w.ID)
	return tx.Append(draft)
}
