package desk

import (
	"context"
	"slices"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/store"
)

const maxLocksShown = 1000

// SetLock takes or releases the lock on a member. Only with force is it taken from someone else.
func (d *Desk) SetLock(ctx context.Context, call Call, card string, locked, force bool) (circ.Member, circ.Verdict, error) {
	receipt, verdict, err := d.recordMembers(ctx, call, func(tx *store.MembersTx, draft store.Written) (circ.Verdict, error) {
		member, verdict, err := d.person(tx, card)
		if err != nil || verdict.Outcome() != circ.Done {
			return verdict, err
		}
		desk, until := d.setting(call), time.Time{}
		lock, err := tx.Lock(member.ID)
		if verdict = desk.CheckLock(lock, d.Peers.Skew(lock.Department), call.Actor); force && verdict.Has(circ.Locked) {
			verdict, draft.Receipt.Waived = circ.Verdict{}, []string{string(circ.Locked)}
		}
		if locked {
			until = desk.Now.Add(circ.LockTime)
		}
		draft.Lock, draft.Receipt.Member = wire.FromLock(lock.Next(d.Here, call.Actor, desk.Now, until)), int64(member.ID)
		return verdict, err
	})
	if err != nil || verdict.Outcome() != circ.Done {
		return circ.Member{}, verdict, err
	}
	member, err := d.MemberByID(circ.MemberID(receipt.GetMember()))
	return member, verdict, err
}

// Locks lists the locks that hold, in all departments.
func (d *Desk) Locks() ([]circ.Lock, error) {
	locks, err := d.Store.Members().Locks(maxLocksShown)
	return slices.DeleteFunc(locks, func(l circ.Lock) bool { return !l.Holds(d.Now(), d.Peers.Skew(l.Department)) }), err
}
