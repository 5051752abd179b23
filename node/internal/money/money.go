// Package money changes and reads members' accounts: charges, payments, waivers and
// their reversals. A fine is posted by the desk, with the return that causes it.
package money

import (
	"context"
	"errors"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/membership"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	"github.com/kolo-circ/kolo/node/internal/store"
)

// Service keeps the accounts at one node.
type Service struct {
	*recorder.Recorder
	members *membership.Service
	store   *store.Store
}

// New makes a node's money service.
func New(p recorder.Parts, members *membership.Service) *Service {
	return &Service{Recorder: recorder.New(p), members: members, store: p.Store}
}

// Account gives all of a member's postings, from every department.
func (s *Service) Account(member circ.MemberID) (circ.Account, error) { return s.store.Account(member) }

// PostedOn lists what a department posted on a day, for its cash report.
func (s *Service) PostedOn(department circ.Code, day circ.Date) ([]circ.Posting, error) {
	zone := s.Library().Policy.Zone
	return s.store.Posted(department, day.Start(zone), day.AddDays(1).Start(zone))
}

// Posted is the result of a change to an account.
type Posted struct {
	circ.Verdict
	Member circ.MemberID
	// Entry names the new posting, and Amount is what it added to the debt.
	Entry   circ.ID
	Amount  circ.Amount
	Balance circ.Amount
}

// AccountRule decides a change to a member's account.
type AccountRule func(circ.Desk, circ.Member, circ.Account) circ.Decision

// Post changes a member's account, once for its request id.
func (s *Service) Post(ctx context.Context, call recorder.Call, card string, rule AccountRule) (Posted, error) {
	return s.post(ctx, call, func() (circ.Member, circ.Verdict, error) { return s.members.Member(card) }, rule)
}

// Reverse undoes an entry in whoever's account it is.
func (s *Service) Reverse(ctx context.Context, call recorder.Call, entry string) (Posted, error) {
	id := circ.ParseID(entry)
	return s.post(ctx, call, func() (circ.Member, circ.Verdict, error) {
		posting, found, err := s.store.Posting(id)
		if !found {
			return circ.Member{}, circ.Refuse(circ.Finding{Reason: circ.UnknownEntry, Detail: entry}), err
		}
		barred, err := s.members.CheckNotErased(posting.Member)
		return circ.Member{ID: posting.Member}, barred, err
	}, func(desk circ.Desk, m circ.Member, a circ.Account) circ.Decision { return desk.Reverse(m, a, id) })
}

func (s *Service) post(ctx context.Context, call recorder.Call, whose func() (circ.Member, circ.Verdict, error), rule AccountRule) (Posted, error) {
	receipt, verdict, err := s.AppendOnceWithReceipt(ctx, call, func(tx *store.Tx, draft *store.Draft) (circ.Verdict, error) {
		member, verdict, err := whose()
		if err != nil || verdict.Outcome() != circ.Done {
			return verdict, err
		}
		account, err := tx.Account(member.ID)
		if err != nil {
			return verdict, err
		}
		desk := s.RulesFor(call)
		decision := rule(desk, member, account)
		if decision.Outcome() != circ.Done {
			return decision.Verdict, nil
		}
		draft.Add(0, decision.Effects)
		draft.Receipt.Member, draft.Receipt.Record = int64(member.ID), draft.GetPostings()[0].GetId()
		presence, err := recorder.NewPresence(tx.Reader, desk, decision.Patron)
		draft.Add(0, presence)
		return decision.Verdict, err
	})
	posted := Posted{Verdict: verdict, Member: circ.MemberID(receipt.GetMember()), Entry: circ.ID(receipt.GetRecord())}
	if err != nil || verdict.Outcome() != circ.Done {
		return posted, err
	}
	return s.withAmounts(posted)
}

// withAmounts fills in the new posting's amount, and the balance after it.
func (s *Service) withAmounts(posted Posted) (Posted, error) {
	posting, _, postingErr := s.store.Posting(posted.Entry)
	account, err := s.store.Account(posted.Member)
	posted.Amount, posted.Balance = posting.Amount, account.Balance()
	return posted, errors.Join(postingErr, err)
}

// Donate charges a donation, and gives the special membership that comes with it.
func (s *Service) Donate(ctx context.Context, call recorder.Call, card, code string, amount *circ.Amount, special circ.Special) (Posted, error) {
	saved, err := s.members.ChangeDespiteLock(ctx, call, card, func(desk circ.Desk, m circ.Member) circ.Change {
		return desk.Donate(m, code, amount, special)
	})
	posted := Posted{Verdict: saved.Verdict, Member: saved.Member.ID}
	if err != nil || saved.Outcome() != circ.Done {
		return posted, err
	}
	fees, _, err := s.store.CopiedFees(saved.Entry)
	if err != nil {
		return posted, err
	}
	for _, posting := range fees.GetPostings() {
		posted.Entry = circ.ID(posting.GetId())
	}
	return s.withAmounts(posted)
}
