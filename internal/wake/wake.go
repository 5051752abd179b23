// Package wake lets goroutines wait for a condition instead of polling it.
package wake

import (
	"context"
	"sync"
	"time"
)

// Signal wakes all who wait on it. The zero value is ready.
type Signal struct {
	mu   sync.Mutex
	next chan struct{}
}

// Next gives a channel that the next Notify closes. Take it before reading
// the condition, or a change in between is missed.
func (s *Signal) Next() <-chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.next == nil {
		s.next = make(chan struct{})
	}
	return s.next
}

// Notify wakes the waiters.
func (s *Signal) Notify() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.next != nil {
		close(s.next)
		s.next = nil
	}
}

// Until waits for a condition that only changes together with a Notify.
func (s *Signal) Until(ctx context.Context, met func() bool) error {
	for {
		next := s.Next()
		if met() {
			return nil
		}
		select {
		case <-next:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// Sleep waits for a time or for an early wake-up, which may be nil. It reports
// whether the context still lives.
func Sleep(ctx context.Context, most time.Duration, early <-chan struct{}) bool {
	timer := time.NewTimer(most)
	defer timer.Stop()
	select {
	case <-timer.C:
	case <-early:
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}

// Fired reports whether a channel from [Signal.Next] has been closed.
func Fired(next <-chan struct{}) bool {
	select {
	case <-next:
		return true
	default:
		return false
	}
}
