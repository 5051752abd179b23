//go:build unix

package upgrade

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
)

// underTraffic makes a change while errands run from every running node to every other.
// Each pair's last errand begins after the change, so every pair is shown to work afterwards too.
func (l *library) underTraffic(change func()) {
	l.t.Helper()
	ctx, cancel := context.WithCancel(l.t.Context())
	var (
		clerks   sync.WaitGroup
		changed  atomic.Bool
		mu       sync.Mutex
		failures error
	)
	defer clerks.Wait()
	defer cancel()
	sites := l.running()
	for _, home := range sites {
		for _, away := range sites {
			if home == away {
				continue
			}
			clerks.Go(func() {
				done, err := runErrands(ctx, &errand{cataloguer: sites[0], home: home, away: away}, &changed)
				mu.Lock()
				defer mu.Unlock()
				l.errands = append(l.errands, done...)
				failures = errors.Join(failures, err)
			})
		}
	}
	change()
	changed.Store(true)
	clerks.Wait()
	Check(l.t, failures)
}

// runErrands repeats an errand, each time with a new copy and new members.
func runErrands(ctx context.Context, pattern *errand, changed *atomic.Bool) (done []*errand, _ error) {
	for {
		isLast := changed.Load()
		e := *pattern
		if err := e.run(ctx); err != nil {
			return done, err
		}
		done = append(done, &e)
		if isLast {
			return done, nil
		}
	}
}
