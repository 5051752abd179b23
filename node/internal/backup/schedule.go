package backup

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wake"
)

const (
	// The clock is polled, since it can be set, and a computer can sleep.
	lookEvery  = time.Second
	retryAfter = 10 * time.Minute
)

// Edition describes the node that a backup was made of. When it changes, a new backup is due even
// within the same period.
type Edition struct {
	// Incarnation is the node that made the backup. Once a node has been rebuilt, its earlier backups
	// cannot be restored.
	Incarnation circ.Incarnation
	// Branches is a checksum of the serving branches, which a restored node must know to find them.
	Branches uint32
}

// Plan says where and how often backups are written.
type Plan struct {
	Source Source
	// Only files in Dir that are named Prefix, a time and an edition are ever touched.
	Dir, Prefix string
	Every       time.Duration
	Keep        int
	// Fit reports whether the node is in a state that is worth backing up.
	Fit     func() bool
	Edition func() Edition
	Now     func() time.Time
	Logger  *slog.Logger
}

// Schedule writes one backup in each period in which the node runs, and again if
// the edition changes. The files' names are all its state, so a node that was off
// catches up when it starts.
// A nil Schedule has no backup and no fault.
type Schedule struct {
	plan  Plan
	mu    sync.Mutex
	last  time.Time
	fault error
}

// NewSchedule does nothing until [Schedule.Run].
func NewSchedule(plan Plan) *Schedule { return &Schedule{plan: plan} }

// Every gives the length of a period.
func (s *Schedule) Every() time.Duration { return s.plan.Every }

// Last gives when the newest backup was made, or zero.
func (s *Schedule) Last() time.Time {
	if s == nil {
		return time.Time{}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.last
}

// Fault says why the latest try failed, if it did.
func (s *Schedule) Fault() error {
	if s == nil {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.fault
}

// Run keeps the schedule until the context ends.
func (s *Schedule) Run(ctx context.Context) {
	var tried file
	for alive := true; alive; alive = wake.Sleep(ctx, lookEvery, nil) {
		now, edition := s.plan.Now(), s.plan.Edition()
		due := edition != tried.Edition || !s.plan.samePeriod(tried.made, now) || s.Fault() != nil && now.Sub(tried.made).Abs() >= retryAfter
		if !due || !s.plan.Fit() {
			continue
		}
		tried = file{now, edition}
		last, err := s.plan.catchUp(ctx, now, edition)
		if ctx.Err() != nil {
			return
		}
		if err != nil {
			s.plan.Logger.Error("the scheduled backup failed, and will be tried again", "cause", err)
		}
		s.mu.Lock()
		s.fault = err
		if !last.IsZero() {
			s.last = last
		}
		s.mu.Unlock()
	}
}
