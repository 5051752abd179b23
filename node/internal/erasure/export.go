package erasure

import (
	"context"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	"github.com/kolo-circ/kolo/node/internal/store"
)

// Export gathers everything that this node has on one member, and records who asked.
func (s *Service) Export(ctx context.Context, call recorder.Call, card string) (store.MemberFile, circ.Verdict, error) {
	call.Undated = true
	receipt, verdict, err := s.AppendOnceWithReceipt(ctx, call, func(_ *store.Tx, draft *store.Draft) (circ.Verdict, error) {
		member, verdict, err := s.members.Member(card)
		draft.Receipt.Member = int64(member.ID)
		return verdict, err
	})
	if err != nil || verdict.Outcome() != circ.Done {
		return store.MemberFile{}, verdict, err
	}
	member, err := s.members.MemberByID(circ.MemberID(receipt.GetMember()))
	if member.Number == "" {
		return store.MemberFile{}, circ.Refuse(circ.Finding{Reason: circ.MemberErased}), err
	}
	file, err := s.store.FileOn(ctx, member)
	return file, verdict, err
}
