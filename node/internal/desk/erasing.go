package desk

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/failpoint"
	"github.com/kolo-circ/kolo/internal/wake"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/store"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

const (
	// runTime is how long a branch lets another's run stay open, and orphanTime that of one out of reach.
	runTime, orphanTime = 5 * time.Minute, 15 * time.Second
	// purgeRetry is how often the daily erasure is tried while a department is absent.
	purgeRetry = time.Hour
)

// erasures is every node's part in erasing members, whoever began it.
type erasures struct {
	// driving is held while a call at this node has a run open.
	driving   sync.Mutex
	shredding sync.Mutex
	// postponed is why the daily erasure has not run.
	postponed atomic.Pointer[[]circ.Finding]
}

// KeepErasures votes on runs, ends those that nobody drives, and shreds what the
// ledger has erased, until the context ends.
func (d *Desk) KeepErasures(ctx context.Context) {
	var watched, recovery uint64
	var since time.Time
	for failing := false; ; {
		advanced := d.Ledger.Changed()
		err := d.shred(ctx)
		if now := d.Ledger.RecoveredAt(); err == nil && now != recovery && d.Closed().Outcome() == circ.Done {
			if err = d.listUndone(ctx); err == nil {
				recovery = now
			}
		}
		if run, _ := d.Ledger.Erasures(); run != nil && d.Closed().Outcome() == circ.Done {
			if run.ID != watched {
				watched, since = run.ID, d.Now()
			}
			err = errors.Join(err, d.vote(ctx, run), d.abandonIfLeft(ctx, run, d.Now().Sub(since).Abs()))
		}
		if err != nil && !failing && ctx.Err() == nil {
			d.Logger.Error("an erasure cannot go on, and will be tried again", "cause", err)
		}
		failing = err != nil
		if !wake.Sleep(ctx, time.Second, advanced) {
			return
		}
	}
}

// listUndone names the members whom this node has erased, and a recovered ledger has not.
func (d *Desk) listUndone(ctx context.Context) error {
	_, err := inPages(ctx, d, d.Store.Members().Erased, same,
		func(member circ.MemberID) (bool, error) {
			erased, err := d.Ledger.IsErased(member)
			return !erased, err
		},
		func(tx *store.Tx, member circ.MemberID) error {
			return d.raise(tx, []circ.Exception{{Subject: int64(member), Finding: circ.Finding{Reason: circ.ErasureUndone, Member: member, Department: d.Here}}})
		})
	return err
}

// judge says why a member must stay, by all that this node has.
func (d *Desk) judge(terms circ.Erasure, id circ.MemberID) (circ.Member, []circ.Finding, error) {
	member, err := d.Store.Members().ByID(id)
	member.ID = id
	dossier, dossierErr := d.Store.Dossier(member)
	return member, d.Rules().ErasureBlockers(terms, dossier), cmp.Or(err, dossierErr)
}

// vote judges a run's members once nothing more can be recorded for them. They
// are frozen, so it holds no transaction while it reads, and no loan waits.
func (d *Desk) vote(ctx context.Context, run *raftstore.Run) error {
	votes, err := d.Store.Votes(run.ID)
	self := d.Peers.Self().Node
	if err != nil || slices.ContainsFunc(votes, func(v store.Vote) bool { return v.By == self }) {
		return err
	}
	if err := d.Store.Barrier(); err != nil {
		return err
	}
	if _, err := d.follow(ctx); err != nil {
		return err
	}
	vote := &peerv1.ErasureVote{Run: run.ID, MembersHead: d.Store.Head(federation.Journal{Book: federation.Members, Node: self})}
	for _, id := range run.Members {
		_, why, err := d.judge(run.Erasure, id)
		if err != nil || ctx.Err() != nil {
			return cmp.Or(err, ctx.Err())
		}
		vote.Objections = append(vote.Objections, wire.Map(why[:min(len(why), 1)], wire.FromFinding)...)
	}
	err = d.Store.Write(func(tx *store.Tx) error {
		draft, err := tx.Draft(d.Now(), "")
		if err != nil {
			return err
		}
		draft.ErasureVote = vote
		return tx.Append(draft)
	})
	failpoint.At(failpoint.ErasureVoted)
	return err
}

func (d *Desk) abandonIfLeft(ctx context.Context, run *raftstore.Run, open time.Duration) error {
	left := run.By.Department == d.Here || open >= runTime || open >= orphanTime && !d.Peers.Reaches(run.By.Department)
	// With no leader in reach the run simply stays open, and its members frozen.
	if !d.Peers.Self().Kind.Trusted() || !left || !d.Peers.ReachesLedger() || !d.erasures.driving.TryLock() {
		return nil
	}
	// A run that is still this one was begun by no call that is to come.
	d.erasures.driving.Unlock()
	_, err := d.propose(ctx, &ledgerv1.Command{Action: &ledgerv1.Command_EndErasure{EndErasure: &ledgerv1.EndErasure{Run: run.ID}}})
	return err
}

// shred takes what the ledger has erased out of this node's files.
func (d *Desk) shred(ctx context.Context) error {
	d.erasures.shredding.Lock()
	defer d.erasures.shredding.Unlock()
	since := d.Store.Shredded()
	_, through := d.Ledger.Erasures()
	if through <= since {
		return nil
	}
	failpoint.At(failpoint.ErasureCommitted)
	for students, erase := range map[bool]func(*store.MembersTx, []int64) error{
		false: (*store.MembersTx).EraseMembers, true: (*store.MembersTx).EraseStudents,
	} {
		for after := int64(0); ; {
			page, err := d.Ledger.Erased(students, since, after, pageSize)
			if err == nil && len(page) > 0 {
				after, err = page[len(page)-1], d.Store.WriteMembers(func(tx *store.MembersTx) error { return erase(tx, page) })
			}
			if err := cmp.Or(err, ctx.Err()); err != nil {
				return err
			} else if len(page) == 0 {
				break
			}
		}
	}
	failpoint.At(failpoint.ErasureDeleted)
	return d.Store.Shred(ctx, through)
}

// settleErasures waits until no run is open, and this node's files hold nothing erased.
func (d *Desk) settleErasures(ctx context.Context) (waited bool, _ error) {
	for ; ; waited = true {
		advanced := d.Ledger.Changed()
		run, _ := d.Ledger.Erasures()
		if run == nil {
			return waited, d.shred(ctx)
		}
		if !wake.Sleep(ctx, time.Second, advanced) {
			return waited, errors.New("department " + run.By.Department.String() + " has an erasure open")
		}
	}
}

// dailyPurge is the leader's, so that one node runs it.
type dailyPurge struct {
	done  circ.Date
	tried time.Time
}

func (p *dailyPurge) try(ctx context.Context, d *Desk) error {
	if !d.Ledger.Library().Policy.EraseDaily || d.Peers.Status().Leader != d.Here {
		d.erasures.postponed.Store(nil)
		return nil
	}
	if p.done == d.Today() || d.Now().Sub(p.tried).Abs() < purgeRetry || !d.Store.Ready() {
		return nil
	}
	p.tried = d.Now()
	call := Call{RequestID: rand.Text(), Action: "EraseMembers", Answers: map[circ.Reason]bool{circ.EraseMembers: true}}
	result, err := d.Erase(ctx, call, Purge{Erasure: circ.InactiveErasure()})
	d.erasures.postponed.Store(&result.Refusals)
	if err == nil && result.Outcome() == circ.Done {
		p.done = d.Today()
	}
	return err
}

// PurgePostponed says why the daily erasure has not run, if it has not.
func (d *Desk) PurgePostponed() []circ.Finding {
	if why := d.erasures.postponed.Load(); why != nil {
		return *why
	}
	return nil
}
