package federation

import (
	"errors"
	"time"

	"github.com/kolo-circ/kolo/internal/wire"
)

// The longest pauses before a blocked journal is asked for again. Each try costs a batch
// of traffic. Room on a disk may come at any moment; an upgrade restarts the node anyway.
const (
	longestPauseAfterFault = 30 * time.Second
	longestPauseAfterNewer = 15 * time.Minute
)

// blockage is why a journal's next entries cannot be stored here, and when to try again.
type blockage struct {
	cause error
	pause time.Duration
	until time.Time
}

// after gives the blockage once another try has failed. The pause doubles each time.
func (b blockage) after(cause error, now time.Time) blockage {
	longest := longestPauseAfterFault
	if errors.Is(cause, wire.ErrNewer) {
		longest = longestPauseAfterNewer
	}
	pause := min(max(2*b.pause, heartbeat), longest)
	return blockage{cause, pause, now.Add(pause)}
}

// retryBlocked ends every pause, for an operator who asks for a sync. The caller holds the lock.
func (f *Federation) retryBlocked() {
	for journal, blocked := range f.blocked {
		blocked.until = time.Time{}
		f.blocked[journal] = blocked
	}
	f.plan()
}
