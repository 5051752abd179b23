package erasure

import (
	"context"
	"crypto/rand"
	"sync/atomic"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/recorder"
)

// purgeRetry is how often the daily purge is tried while a department is absent.
const purgeRetry = time.Hour

// dailyPurge is how far this node has come with erasing the inactive each day.
type dailyPurge struct {
	done  circ.Date
	tried time.Time
	// postponed is why the last try did not run.
	postponed atomic.Pointer[[]circ.Finding]
}

// PurgeIfDue erases the inactive members once a day, if the policy asks for that. Only the
// ledger's leader does so, so that one node runs it. Call it from one goroutine.
func (s *Service) PurgeIfDue(ctx context.Context) error {
	p := &s.purge
	if !s.Library().Policy.EraseDaily || s.peers.Status().Leader != s.Here {
		s.purge.postponed.Store(nil)
		return nil
	}
	if p.done == s.Today() || s.Now().Sub(p.tried).Abs() < purgeRetry || !s.store.Ready() || s.DoubtsClock() {
		return nil
	}
	p.tried = s.Now()
	call := recorder.Call{RequestID: rand.Text(), Action: "EraseMembers", Answers: map[circ.Reason]bool{circ.EraseMembers: true}}
	result, err := s.Erase(ctx, call, Purge{Erasure: circ.InactiveErasure()})
	s.purge.postponed.Store(&result.Refusals)
	if err == nil && result.Outcome() == circ.Done {
		p.done = s.Today()
	}
	return err
}

// PurgePostponed says why the daily erasure has not run, if it has not.
func (s *Service) PurgePostponed() []circ.Finding {
	if why := s.purge.postponed.Load(); why != nil {
		return *why
	}
	return nil
}
