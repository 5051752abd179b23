package membership

import (
	"context"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	"github.com/kolo-circ/kolo/node/internal/store"
)

// Visit counts a visit; with no card, a non-member's.
func (s *Service) Visit(ctx context.Context, call recorder.Call, card string, kind circ.UseKind) (circ.Verdict, error) {
	return s.AppendOnce(ctx, call, func(_ *store.Tx, draft *store.Draft) (verdict circ.Verdict, err error) {
		var member circ.Member
		if kind != circ.OtherVisit {
			if member, verdict, err = s.Member(card); err != nil || verdict.Outcome() != circ.Done {
				return verdict, err
			}
		}
		decision := s.RulesFor(call).Visit(member, kind)
		draft.Add(0, decision.Effects)
		draft.Receipt.Member = int64(member.ID)
		return decision.Verdict, nil
	})
}

// NoteActivity records that a member was active today, because they gave the right PIN. It records that
// at most once a day.
func (s *Service) NoteActivity(ctx context.Context, m circ.Member) (verdict circ.Verdict, _ error) {
	if verdict = s.WaitWritable(ctx); verdict.Outcome() != circ.Done {
		return verdict, nil
	}
	err := s.store.Write(func(tx *store.Tx) (err error) {
		if verdict, err = s.CheckNotErased(m.ID); err != nil || verdict.Outcome() != circ.Done {
			return err
		}
		return s.CountPresence(tx, s.RulesFor(recorder.Call{Outside: true}), circ.Patron{Member: m.ID, Category: m.Category})
	})
	return verdict, err
}
