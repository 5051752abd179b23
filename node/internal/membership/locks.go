package membership

import (
	"context"
	"slices"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	"github.com/kolo-circ/kolo/node/internal/store"
)

const maxLocksShown = 1000

// LockChange says what to do with the edit lock on a member.
type LockChange uint8

// The changes to a lock.
const (
	// TakeLock and ReleaseLock are refused while someone else has the lock.
	TakeLock LockChange = iota
	ReleaseLock
	// BreakLock releases the lock whoever has it.
	BreakLock
)

// SetLock takes or releases the edit lock on a member.
func (s *Service) SetLock(ctx context.Context, call recorder.Call, card string, change LockChange) (circ.Member, circ.Verdict, error) {
	receipt, verdict, err := s.AppendToMembersOnce(ctx, call, func(tx *store.MembersTx, draft store.Written) (circ.Verdict, error) {
		member, verdict, err := s.person(tx, card)
		if err != nil || verdict.Outcome() != circ.Done {
			return verdict, err
		}
		desk, until := s.RulesFor(call), time.Time{}
		lock, err := tx.Lock(member.ID)
		if verdict = desk.CheckLock(lock, s.peers.Skew(lock.Department), call.Actor); change == BreakLock && verdict.Has(circ.Locked) {
			verdict, draft.Receipt.Waived = circ.Verdict{}, []string{string(circ.Locked)}
		}
		if change == TakeLock {
			until = desk.Now.Add(circ.LockTime)
		}
		draft.Lock, draft.Receipt.Member = wire.FromLock(lock.Next(s.Here, call.Actor, desk.Now, until)), int64(member.ID)
		return verdict, err
	})
	if err != nil || verdict.Outcome() != circ.Done {
		return circ.Member{}, verdict, err
	}
	member, err := s.MemberByID(circ.MemberID(receipt.GetMember()))
	return member, verdict, err
}

// Locks lists the locks that hold, in all departments.
func (s *Service) Locks() ([]circ.Lock, error) {
	locks, err := s.store.Members().Locks(maxLocksShown)
	return slices.DeleteFunc(locks, func(l circ.Lock) bool { return !l.Holds(s.Now(), s.peers.Skew(l.Department)) }), err
}
