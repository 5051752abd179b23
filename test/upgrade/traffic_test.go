//go:build unix

package upgrade

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
)

// repetition says how often a clerk runs an errand.
type repetition int

const (
	runOnce repetition = iota
	runUntilWorkEnds
)

// underTraffic makes a change while every running node is busy with errands to the next.
func (l *library) underTraffic(change func()) {
	l.t.Helper()
	var ring []errand
	sites := l.running()
	for i, home := range sites {
		ring = append(ring, errand{cataloguer: sites[0], home: home, away: sites[(i+1)%len(sites)]})
	}
	l.whileErrandsRun(ring, runUntilWorkEnds, change)
}

// everyPair gives an errand from each running node to each other.
func (l *library) everyPair() (errands []errand) {
	sites := l.running()
	for _, home := range sites {
		for _, away := range sites {
			if home != away {
				errands = append(errands, errand{cataloguer: sites[0], home: home, away: away})
			}
		}
	}
	return errands
}

// whileErrandsRun gives each errand to a clerk, does some work meanwhile, and demands that every errand succeeds.
func (l *library) whileErrandsRun(errands []errand, repeat repetition, work func()) {
	l.t.Helper()
	ctx, cancel := context.WithCancel(l.t.Context())
	var (
		clerks    sync.WaitGroup
		workEnded atomic.Bool
		mu        sync.Mutex
		failures  error
	)
	defer clerks.Wait()
	defer cancel()
	for _, pattern := range errands {
		clerks.Go(func() {
			for {
				e := pattern
				err := e.run(ctx)
				mu.Lock()
				l.errands = append(l.errands, &e)
				failures = errors.Join(failures, err)
				mu.Unlock()
				if err != nil || repeat == runOnce || workEnded.Load() {
					return
				}
			}
		})
	}
	work()
	workEnded.Store(true)
	clerks.Wait()
	Check(l.t, failures)
}
