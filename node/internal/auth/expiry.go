package auth

import (
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/store"
)

// shiftTime is how long a sign-in holds whatever the date does, if it was made when the date was likely to change.
const shiftTime = 12 * time.Hour

// holds reports whether a sign-in of some length has yet to end. One that ends later than a new one
// would was made under a clock that ran ahead, and would otherwise last for as long as that was wrong.
func holds(expires, now time.Time, length time.Duration) bool {
	return now.Before(expires) && expires.Sub(now) <= length+circ.ClockTolerance
}

// staffHolds reports whether a sign-in of staff has yet to end. The caller holds the lock.
func (g *Gate) staffHolds(s store.Session, now time.Time) bool {
	if holds(s.Expires, now, staffTime) {
		return true
	}
	began, onShift := g.shifts[s.Key]
	return onShift && time.Since(began) < shiftTime
}

// beginShift keeps whoever gives the date, accepts the clock or skips days from being signed out by that.
// The shift goes by the monotonic clock, so it ends with the process.
func (g *Gate) beginShift(key string) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.shifts[key] = time.Now()
}
