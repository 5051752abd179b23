package desk

import (
	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/node/internal/store"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

var _ federation.Outbox = (*Service)(nil)

// Moves lists the oldest unsettled moves, for sending to the ledger. It lists none while the node is
// catching up, since the journal entries that settle them may still be on their way.
func (d *Service) Moves(most int) ([]circ.Move, error) {
	if d.CheckWritable().Outcome() != circ.Done {
		return nil, nil
	}
	moves, err := d.store.Moves(most)
	if err != nil {
		return nil, err
	}
	overtaken, err := d.overtaken(moves)
	if err != nil || len(overtaken) == 0 {
		return moves, err
	}
	if err := d.Settle(overtaken); err != nil {
		return nil, err
	}
	return d.Moves(most)
}

// overtaken finds the moves that this node inherited from the one it replaced, and that must not reach
// the ledger because the unit has since been lent. It gives a refusal for each.
func (d *Service) overtaken(moves []circ.Move) (refused []federation.Settlement, _ error) {
	for _, move := range moves {
		if move.ID.Incarnation() == d.peers.Self().Incarnation {
			continue
		}
		u, err := d.Unit(move.Unit)
		if err != nil {
			return nil, err
		}
		if _, judged, err := d.ledger.MoveResult(move.ID); err != nil {
			return nil, err
		} else if !judged && u.Overtaken(move) {
			refused = append(refused, federation.Settlement{Move: move, Refusal: circ.OnLoan})
		}
	}
	return refused, nil
}

// Filled gives a channel that is closed when there may be more moves.
func (d *Service) Filled() <-chan struct{} { return d.store.News.Next() }

// Settle takes moves that the ledger has judged out of the outbox, which ends the freeze on their
// units.
func (d *Service) Settle(settlements []federation.Settlement) error {
	return d.store.Write(func(tx *store.Tx) error {
		draft, err := tx.Draft(d.Now(), "")
		if err != nil {
			return err
		}
		for _, s := range settlements {
			draft.Settlements = append(draft.Settlements, &peerv1.Settlement{Id: int64(s.Move.ID), Refusal: string(s.Refusal)})
			if s.Refusal == "" {
				continue
			}
			u, _, err := d.viewOf(tx.Reader, s.Move.Unit)
			if err != nil {
				return err
			}
			draft.Add(u.ID, u.AfterRefusedMove(s.Move, d.isAwaited(s.Move.ID)))
		}
		return tx.Append(draft)
	})
}
