package erasure

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/failpoint"
	"github.com/kolo-circ/kolo/internal/wake"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	"github.com/kolo-circ/kolo/node/internal/store"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

const (
	// runTime is how long another branch's run may stay open before this one abandons it. orphanTime
	// applies instead if the branch that began the run is out of reach.
	runTime, orphanTime = 5 * time.Minute, 15 * time.Second
)

// Run does this node's part in erasures until the context ends. It votes on each run, abandons a run
// that its branch is no longer working on, and removes erased members from the node's files.
func (s *Service) Run(ctx context.Context) {
	var watched, recovery uint64
	var since time.Time
	for failing := false; ; {
		advanced := s.ledger.Changed()
		err := s.shred(ctx)
		if now := s.ledger.RecoveredAt(); err == nil && now != recovery && s.CheckWritable().Outcome() == circ.Done {
			if err = s.listUndone(ctx); err == nil {
				recovery = now
			}
		}
		if run, _ := s.ledger.Erasures(); run != nil && s.CheckWritable().Outcome() == circ.Done {
			if run.ID != watched {
				watched, since = run.ID, s.Now()
			}
			err = errors.Join(err, s.vote(ctx, run), s.abandonIfLeft(ctx, run, s.Now().Sub(since).Abs()))
		}
		if err != nil && !failing && ctx.Err() == nil {
			s.Logger.Error("an erasure cannot go on, and will be tried again", "cause", err)
		}
		failing = err != nil
		if !wake.Sleep(ctx, time.Second, advanced) {
			return
		}
	}
}

// listUndone raises an exception for each member whom this node has erased, but whose erasure the
// ledger lost when it was recovered.
func (s *Service) listUndone(ctx context.Context) error {
	_, err := recorder.InPages(ctx, s.Recorder, s.store.Members().Erased, recorder.Itself,
		func(member circ.MemberID) (bool, error) {
			erased, err := s.ledger.IsErased(member)
			return !erased, err
		},
		func(tx *store.Tx, member circ.MemberID) error {
			return s.Raise(tx, []circ.Exception{{Subject: int64(member), Finding: circ.Finding{Reason: circ.ErasureUndone, Member: member, Department: s.Here}}})
		})
	return err
}

// judge gives the reasons why a member cannot be erased, by all the records that this node has.
func (s *Service) judge(terms circ.Erasure, id circ.MemberID) (circ.Member, []circ.Finding, error) {
	member, err := s.store.Members().ByID(id)
	member.ID = id
	dossier, dossierErr := s.store.Dossier(member)
	return member, s.Rules().ErasureBlockers(terms, dossier), cmp.Or(err, dossierErr)
}

// vote judges a run's members and writes this node's vote, unless it has voted already or doubts its
// clock. It first waits for the transactions that are under way. After those nothing more can be recorded
// for the members, so it reads without a transaction, and holds up no loan.
func (s *Service) vote(ctx context.Context, run *raftstore.Run) error {
	votes, err := s.store.Votes(run.ID)
	self := s.peers.Self().Node
	if err != nil || slices.ContainsFunc(votes, func(v store.Vote) bool { return v.By == self }) {
		return err
	}
	if verdict, err := s.WaitClockTrusted(ctx); err != nil || verdict.Outcome() != circ.Done {
		return err
	}
	if err := s.store.Barrier(); err != nil {
		return err
	}
	if _, err := s.members.CopyFeesToHistory(ctx); err != nil {
		return err
	}
	vote := &peerv1.ErasureVote{Run: run.ID, MembersHead: s.store.Head(federation.Journal{Book: federation.Members, Node: self})}
	for _, id := range run.Members {
		_, why, err := s.judge(run.Erasure, id)
		if err != nil || ctx.Err() != nil {
			return cmp.Or(err, ctx.Err())
		}
		vote.Objections = append(vote.Objections, wire.Map(why[:min(len(why), 1)], wire.FromFinding)...)
	}
	err = s.store.Write(func(tx *store.Tx) error {
		draft, err := tx.Draft(s.Now(), "")
		if err != nil {
			return err
		}
		draft.ErasureVote = vote
		return tx.Append(draft)
	})
	failpoint.At(failpoint.ErasureVoted)
	return err
}

// abandonIfLeft ends a run with nobody erased, if the run seems to have broken off. open is how long
// this node has seen it open.
func (s *Service) abandonIfLeft(ctx context.Context, run *raftstore.Run, open time.Duration) error {
	left := run.By.Department == s.Here || open >= runTime || open >= orphanTime && !s.Reaches(run.By.Department)
	// With no leader in reach the run simply stays open, and its members frozen.
	if !s.peers.Self().Kind.Trusted() || !left || !s.peers.ReachesLedger() || !s.driving.TryLock() {
		return nil
	}
	// The lock was free, so no call here is working on this run, and a later call would begin a new one.
	// The lock need not be held while the run is ended.
	s.driving.Unlock()
	_, err := s.propose(ctx, &ledgerv1.Command{Action: &ledgerv1.Command_EndErasure{EndErasure: &ledgerv1.EndErasure{Run: run.ID}}})
	return err
}

// shred removes from this node's files the members and student rows that the ledger has erased.
func (s *Service) shred(ctx context.Context) error {
	s.shredding.Lock()
	defer s.shredding.Unlock()
	since := s.store.Shredded()
	_, through := s.ledger.Erasures()
	if through <= since {
		return nil
	}
	failpoint.At(failpoint.ErasureCommitted)
	for students, erase := range map[bool]func(*store.MembersTx, []int64) error{
		false: (*store.MembersTx).EraseMembers, true: (*store.MembersTx).EraseStudents,
	} {
		for after := int64(0); ; {
			page, err := s.ledger.Erased(students, since, after, recorder.PageSize)
			if err == nil && len(page) > 0 {
				after, err = page[len(page)-1], s.store.WriteMembers(func(tx *store.MembersTx) error { return erase(tx, page) })
			}
			if err := cmp.Or(err, ctx.Err()); err != nil {
				return err
			} else if len(page) == 0 {
				break
			}
		}
	}
	failpoint.At(failpoint.ErasureDeleted)
	return s.store.Shred(ctx, through)
}

// WaitSettled waits until no run is open, and this node's files hold nothing erased.
func (s *Service) WaitSettled(ctx context.Context) (waited bool, _ error) {
	for ; ; waited = true {
		advanced := s.ledger.Changed()
		run, _ := s.ledger.Erasures()
		if run == nil {
			return waited, s.shred(ctx)
		}
		if !wake.Sleep(ctx, time.Second, advanced) {
			return waited, errors.New("department " + run.By.Department.String() + " has an erasure open")
		}
	}
}
