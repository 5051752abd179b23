package federation

import (
	"errors"

	"github.com/kolo-circ/kolo/internal/panics"
)

var errLinkPanicked = errors.New("a fault in Kolo ended the link")

// locked runs work under the federation's lock, and lets go of that even if work panics. A call
// survives its panic, so the node would otherwise hang at the lock.
func (f *Federation) locked(work func()) {
	f.mu.Lock()
	defer f.mu.Unlock()
	work()
}

// onLink runs some of a link's work. A panic in it ends that link alone, which is then dialled again.
func (f *Federation) onLink(l *link, work func() error) error {
	err := panics.Catch(work)
	if panics.Log(f.Logger, "the link to department "+l.peer.Department.String(), err) {
		return errLinkPanicked
	}
	return err
}
