package membership

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	"github.com/kolo-circ/kolo/node/internal/store"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// Saved is the result of a change to a member.
type Saved struct {
	circ.Verdict
	Member circ.Member
	// Entry is the change's entry in the members' journal.
	Entry circ.ID
}

type memberRule func(tx *store.MembersTx, desk circ.Desk, before circ.Member) (circ.Change, error)

// saveMember applies a rule to the member who has a card, and stores the change once for its request
// id. With a nil card it makes a new member.
func (s *Service) saveMember(ctx context.Context, call recorder.Call, card *string, rule memberRule) (Saved, error) {
	receipt, verdict, err := s.AppendToMembersOnce(ctx, call, func(tx *store.MembersTx, draft store.Written) (verdict circ.Verdict, err error) {
		var before circ.Member
		if card != nil {
			if before, verdict, err = s.person(tx, *card); err != nil || verdict.Outcome() != circ.Done {
				return verdict, err
			}
		}
		desk := s.RulesFor(call)
		change, err := rule(tx, desk, before)
		if err == nil {
			err = s.checkAgainstOthers(tx, before, &change)
		}
		if err != nil || change.Outcome() != circ.Done {
			return change.Verdict, err
		}
		id, err := tx.Change(draft, before, change.Member)
		draft.Receipt.Member, draft.Receipt.Record = int64(id), int64(draft.ID)
		for _, posting := range change.Postings {
			posting.Member = id
			draft.Postings = append(draft.Postings, wire.FromPosting(posting))
		}
		if present := change.Patron != (circ.Patron{}) || card == nil; present {
			use, _ := desk.Presence(circ.Patron{Member: id, Category: change.Member.Category})
			draft.Uses = []*peerv1.Use{wire.FromUse(use)}
		}
		lock, lockErr := tx.Lock(id)
		if !lock.Until.IsZero() && lock.Department == s.Here && lock.Actor == call.Actor {
			draft.Lock = wire.FromLock(lock.Next(s.Here, call.Actor, desk.Now, time.Time{}))
		}
		return change.Verdict, cmp.Or(err, lockErr)
	})
	saved := Saved{Verdict: verdict, Entry: circ.ID(receipt.GetRecord())}
	if err != nil || verdict.Outcome() != circ.Done {
		return saved, err
	}
	if _, err := s.CopyFeesToHistory(ctx); err != nil {
		return saved, err
	}
	saved.Member, err = s.MemberByID(circ.MemberID(receipt.GetMember()))
	return saved, err
}

// person finds the member who has a card, and refuses a department's number.
func (s *Service) person(tx *store.MembersTx, card string) (circ.Member, circ.Verdict, error) {
	member, verdict, err := s.member(tx.Members, card)
	if member.ID.Department() != 0 {
		verdict = circ.Refuse(circ.Finding{Reason: circ.NotAPerson, Member: member.ID})
	}
	return member, verdict, err
}

// checkAgainstOthers adds to a change a refusal if its new card number is taken, and a warning for each
// member who has the same papers.
func (s *Service) checkAgainstOthers(tx *store.MembersTx, before circ.Member, change *circ.Change) error {
	after := change.Member
	if change.Outcome() != circ.Done {
		return nil
	}
	if after.Number != before.Number {
		verdict, err := s.checkNumber(tx.Members, after.Number)
		change.Add(verdict)
		if err != nil {
			return err
		}
	}
	twins, err := duplicates(tx.Members, before, after)
	change.Warnings = append(change.Warnings, twins...)
	return err
}

// Duplicates warns of other members who already have a national id or a document that a change gives to
// this member.
func (s *Service) Duplicates(before, after circ.Member) ([]circ.Finding, error) {
	return duplicates(s.store.Members(), before, after)
}

func duplicates(book store.Members, before, after circ.Member) ([]circ.Finding, error) {
	if len(after.NewPapers(before)) == 0 {
		return nil, nil
	}
	holders, err := book.WithPapers(after)
	return before.Duplicates(holders), err
}

// Enrol adds a member, under a printed card's number or the department's next.
// With a student's id, that row of the student file fills in what the form lacks.
func (s *Service) Enrol(ctx context.Context, call recorder.Call, card, student string, form []circ.Edit) (Saved, error) {
	return s.saveMember(ctx, call, nil, func(tx *store.MembersTx, desk circ.Desk, _ circ.Member) (change circ.Change, err error) {
		var row circ.Member
		if student != "" {
			if row, change.Verdict, err = s.Student(student); err != nil || change.Outcome() != circ.Done {
				return change, err
			}
		}
		number, err := s.orNextNumber(tx, card)
		return desk.Enrol(slices.Concat(row.Changes(circ.Member{}), form, []circ.Edit{{Field: circ.FieldNumber, Value: number}})), err
	})
}

// editing wraps a rule so that it is refused while someone else holds the member's edit lock.
func (s *Service) editing(call recorder.Call, rule memberRule) memberRule {
	return func(tx *store.MembersTx, desk circ.Desk, before circ.Member) (change circ.Change, _ error) {
		lock, err := tx.Lock(before.ID)
		change.Verdict = desk.CheckLock(lock, s.peers.Skew(lock.Department), call.Actor)
		if err != nil || change.Outcome() != circ.Done {
			return change, err
		}
		return rule(tx, desk, before)
	}
}

// ChangeMember applies a rule to a member, unless someone else is editing them.
func (s *Service) ChangeMember(ctx context.Context, call recorder.Call, card string, rule func(circ.Desk, circ.Member) circ.Change) (Saved, error) {
	if call.Outside || call.Kiosk {
		return s.ChangeDespiteLock(ctx, call, card, rule) // a lock is among staff
	}
	return s.saveMember(ctx, call, &card, s.editing(call, withoutReads(rule)))
}

// ChangeDespiteLock applies a rule to a member, whoever is editing them.
func (s *Service) ChangeDespiteLock(ctx context.Context, call recorder.Call, card string, rule func(circ.Desk, circ.Member) circ.Change) (Saved, error) {
	return s.saveMember(ctx, call, &card, withoutReads(rule))
}

// withoutReads adapts a rule that needs nothing but the member.
func withoutReads(rule func(circ.Desk, circ.Member) circ.Change) memberRule {
	return func(_ *store.MembersTx, desk circ.Desk, m circ.Member) (circ.Change, error) {
		return rule(desk, m), nil
	}
}

// ReplaceCard gives a member a printed card's number, or the department's next.
func (s *Service) ReplaceCard(ctx context.Context, call recorder.Call, card, replacement string) (Saved, error) {
	return s.saveMember(ctx, call, &card, s.editing(call, func(tx *store.MembersTx, desk circ.Desk, m circ.Member) (circ.Change, error) {
		number, err := s.orNextNumber(tx, replacement)
		change := desk.Edit(m, []circ.Edit{{Field: circ.FieldNumber, Value: number}})
		if change.Outcome() == circ.Done && change.Member.Number == m.Number {
			change.Verdict = circ.Refuse(circ.Finding{Reason: circ.NumberTaken, Member: m.ID})
		}
		return change, err
	}))
}
