package desk

import (
	"cmp"
	"context"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/store"
)

// CheckNumber refuses a number that any member has, or has had.
func (d *Desk) CheckNumber(book store.Members, number string) (circ.Verdict, error) {
	if locked, err := d.Ledger.IsLocked(number); locked || err != nil {
		return circ.Refuse(circ.Finding{Reason: circ.NumberLocked}), err
	}
	if holder, err := book.EverHad(number); holder != 0 || err != nil {
		return circ.Refuse(circ.Finding{Reason: circ.NumberTaken, Member: holder}), err
	}
	return circ.Verdict{}, nil
}

// orNextNumber advances the department's counter past every known number, unless a card is given.
func (d *Desk) orNextNumber(tx *store.MembersTx, card string) (string, error) {
	if card != "" {
		return card, nil
	}
	counter, err := d.nextFree(tx)
	return circ.MemberNumber(d.Here, counter), cmp.Or(err, tx.SetCounter(counter))
}

func (d *Desk) nextFree(tx *store.MembersTx) (int, error) {
	counter, err := tx.Counter()
	for free := false; !free && err == nil; {
		counter++
		free, err = d.isFree(tx, counter)
	}
	return counter, err
}

func (d *Desk) isFree(tx *store.MembersTx, counter int) (bool, error) {
	verdict, err := d.CheckNumber(tx.Members, circ.MemberNumber(d.Here, counter))
	return verdict.Outcome() == circ.Done, err
}

// DrawNumber takes the department's next number, and makes no member.
func (d *Desk) DrawNumber(ctx context.Context, call Call) (string, circ.Verdict, error) {
	return d.count(ctx, call, func(tx *store.MembersTx) (int, error) {
		counter, err := d.nextFree(tx)
		return counter, cmp.Or(err, tx.SetCounter(counter))
	})
}

// Recount sets the counter back to the last number that was used, and gives the next.
func (d *Desk) Recount(ctx context.Context, call Call) (string, circ.Verdict, error) {
	return d.count(ctx, call, func(tx *store.MembersTx) (int, error) {
		counter, err := tx.Counter()
		for free := true; free && counter > 0 && err == nil; {
			if free, err = d.isFree(tx, counter); free {
				counter--
			}
		}
		if err := cmp.Or(err, tx.SetCounter(counter)); err != nil {
			return 0, err
		}
		return d.nextFree(tx)
	})
}

func (d *Desk) count(ctx context.Context, call Call, move func(*store.MembersTx) (int, error)) (string, circ.Verdict, error) {
	receipt, verdict, err := d.recordMembers(ctx, call, func(tx *store.MembersTx, draft store.Written) (circ.Verdict, error) {
		counter, err := move(tx)
		draft.Receipt.Record = int64(counter)
		return circ.Verdict{}, err
	})
	if receipt == nil {
		return "", verdict, err
	}
	return circ.MemberNumber(d.Here, int(receipt.GetRecord())), verdict, err
}
