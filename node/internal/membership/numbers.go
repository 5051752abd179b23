package membership

import (
	"cmp"
	"context"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	"github.com/kolo-circ/kolo/node/internal/store"
)

// checkNumber refuses a number that any member has, or has had.
func (s *Service) checkNumber(book store.Members, number string) (circ.Verdict, error) {
	if locked, err := s.ledger.IsLocked(number); locked || err != nil {
		return circ.Refuse(circ.Finding{Reason: circ.NumberLocked}), err
	}
	if holder, err := book.EverHad(number); holder != 0 || err != nil {
		return circ.Refuse(circ.Finding{Reason: circ.NumberTaken, Member: holder}), err
	}
	return circ.Verdict{}, nil
}

// orNextNumber gives card, if that is not empty. Otherwise it advances the department's counter to the
// next number that nobody has had, and gives that number.
func (s *Service) orNextNumber(tx *store.MembersTx, card string) (string, error) {
	if card != "" {
		return card, nil
	}
	counter, err := s.nextFree(tx)
	return circ.MemberNumber(s.Here, counter), cmp.Or(err, tx.SetCounter(counter))
}

func (s *Service) nextFree(tx *store.MembersTx) (int, error) {
	counter, err := tx.Counter()
	for free := false; !free && err == nil; {
		counter++
		free, err = s.isFree(tx, counter)
	}
	return counter, err
}

func (s *Service) isFree(tx *store.MembersTx, counter int) (bool, error) {
	verdict, err := s.checkNumber(tx.Members, circ.MemberNumber(s.Here, counter))
	return verdict.Outcome() == circ.Done, err
}

// DrawNumber takes the department's next number, and makes no member.
func (s *Service) DrawNumber(ctx context.Context, call recorder.Call) (string, circ.Verdict, error) {
	return s.count(ctx, call, func(tx *store.MembersTx) (int, error) {
		counter, err := s.nextFree(tx)
		return counter, cmp.Or(err, tx.SetCounter(counter))
	})
}

// Recount sets the counter back to the last number that was used, and gives the next.
func (s *Service) Recount(ctx context.Context, call recorder.Call) (string, circ.Verdict, error) {
	return s.count(ctx, call, func(tx *store.MembersTx) (int, error) {
		counter, err := tx.Counter()
		for free := true; free && counter > 0 && err == nil; {
			if free, err = s.isFree(tx, counter); free {
				counter--
			}
		}
		if err := cmp.Or(err, tx.SetCounter(counter)); err != nil {
			return 0, err
		}
		return s.nextFree(tx)
	})
}

// count runs a change to the department's counter once for its request id, and gives the member number
// for the value that move returns.
func (s *Service) count(ctx context.Context, call recorder.Call, move func(*store.MembersTx) (int, error)) (string, circ.Verdict, error) {
	receipt, verdict, err := s.AppendToMembersOnce(ctx, call, func(tx *store.MembersTx, draft store.Written) (circ.Verdict, error) {
		counter, err := move(tx)
		draft.Receipt.Record = int64(counter)
		return circ.Verdict{}, err
	})
	if receipt == nil {
		return "", verdict, err
	}
	return circ.MemberNumber(s.Here, int(receipt.GetRecord())), verdict, err
}
