package desk

import (
	"context"
	"errors"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/store"
)

// Posted is the end of a change to an account.
type Posted struct {
	circ.Verdict
	Member  circ.MemberID
	Entry   circ.ID
	Balance circ.Amount
}

// AccountRule decides a change to a member's account.
type AccountRule func(circ.Desk, circ.Member, circ.Account) circ.Decision

// Post changes a member's account, once for its request id.
func (d *Desk) Post(ctx context.Context, call Call, card string, rule AccountRule) (Posted, error) {
	return d.post(ctx, call, func() (circ.Member, circ.Verdict, error) { return d.Member(card) }, rule)
}

// Reverse undoes an entry in whoever's account it is.
func (d *Desk) Reverse(ctx context.Context, call Call, entry string) (Posted, error) {
	id := circ.ParseID(entry)
	return d.post(ctx, call, func() (circ.Member, circ.Verdict, error) {
		posting, found, err := d.Store.Posting(id)
		if !found {
			return circ.Member{}, circ.Refuse(circ.Finding{Reason: circ.UnknownEntry, Detail: entry}), err
		}
		barred, err := d.Barred(posting.Member)
		return circ.Member{ID: posting.Member}, barred, err
	}, func(desk circ.Desk, m circ.Member, a circ.Account) circ.Decision { return desk.Reverse(m, a, id) })
}

func (d *Desk) post(ctx context.Context, call Call, whose func() (circ.Member, circ.Verdict, error), rule AccountRule) (Posted, error) {
	receipt, verdict, err := d.recordOnce(ctx, call, func(tx *store.Tx, draft *store.Draft) (circ.Verdict, error) {
		member, verdict, err := whose()
		if err != nil || verdict.Outcome() != circ.Done {
			return verdict, err
		}
		account, err := tx.Account(member.ID)
		if err != nil {
			return verdict, err
		}
		desk := d.setting(call)
		decision := rule(desk, member, account)
		if decision.Outcome() != circ.Done {
			return decision.Verdict, nil
		}
		draft.Add(0, decision.Effects)
		draft.Receipt.Member, draft.Receipt.Record = int64(member.ID), draft.GetPostings()[0].GetId()
		presence, err := newPresence(tx.Reader, desk, decision.Patron)
		draft.Add(0, presence)
		return decision.Verdict, err
	})
	posted := Posted{Verdict: verdict, Member: circ.MemberID(receipt.GetMember()), Entry: circ.ID(receipt.GetRecord())}
	if err != nil || verdict.Outcome() != circ.Done {
		return posted, err
	}
	account, err := d.Store.Account(posted.Member)
	posted.Balance = account.Balance()
	return posted, err
}

// Donate charges a donation, and gives the special membership that comes with it.
func (d *Desk) Donate(ctx context.Context, call Call, card, code string, amount *circ.Amount, special circ.Special) (Posted, error) {
	saved, err := d.saveMember(ctx, call, &card, func(_ *store.MembersTx, desk circ.Desk, m circ.Member) (circ.Change, error) {
		return desk.Donate(m, code, amount, special), nil
	})
	posted := Posted{Verdict: saved.Verdict, Member: saved.Member.ID}
	if err != nil || saved.Outcome() != circ.Done {
		return posted, err
	}
	follower, _, followerErr := d.Store.Follower(saved.entry)
	for _, posting := range follower.GetPostings() {
		posted.Entry = circ.ID(posting.GetId())
	}
	account, err := d.Store.Account(posted.Member)
	posted.Balance = account.Balance()
	return posted, errors.Join(err, followerErr)
}
