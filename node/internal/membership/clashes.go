package membership

import (
	"context"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	"github.com/kolo-circ/kolo/node/internal/store"
)

// ListClashes raises an exception for each member who got a number that another desk had given too.
func (s *Service) ListClashes(ctx context.Context) (worked bool, _ error) {
	for ; ctx.Err() == nil; worked = true {
		members, err := s.store.Members().Clashes(recorder.PageSize)
		if err != nil || len(members) == 0 {
			return worked, err
		}
		var exceptions []circ.Exception
		for _, id := range members {
			exceptions = append(exceptions, circ.Exception{Subject: int64(id), Finding: circ.Finding{Reason: circ.NumberGivenTwice, Member: id}})
		}
		if err := s.store.Write(func(tx *store.Tx) error { return s.Raise(tx, exceptions) }); err != nil {
			return worked, err
		}
		if err := s.store.WriteMembers(func(tx *store.MembersTx) error { return tx.Listed(members) }); err != nil {
			return worked, err
		}
	}
	return worked, ctx.Err()
}
