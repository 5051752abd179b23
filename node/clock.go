package node

import (
	"cmp"
	"errors"
	"time"

	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/recorder"
)

// Skipper lets time pass at once on all nodes of a library that runs in one process, as the demo does.
// A node takes skipped time as having really passed, so no skip makes it doubt its clock.
type Skipper interface {
	// Skipped gives all the time that has been skipped. The node adds it to its clock.
	Skipped() time.Duration
	// Skip adds to that.
	Skip(time.Duration) error
}

// The refusals of [Options.ClockOffset].
var (
	ErrNotPractice = errors.New("--clock works only in a practice library, and this is a real one: " +
		"leave it out, or found a library to rehearse in with `kolo init --practice`")
	ErrPracticeUnknown = errors.New("--clock works only in a practice library, and this node has yet to hear whether it joined one: " +
		"start it once without --clock, run `kolo sync`, and then start it with --clock")
)

func checkClockOffset(p recorder.Parts, offset time.Duration) error {
	switch library := p.Ledger.Library(); {
	case offset == 0 || library.Practice:
		return nil
	case len(library.Departments) == 0:
		return ErrPracticeUnknown
	}
	return ErrNotPractice
}

// lastRecord gives the time to judge the clock by when the folder remembers none, because it is new,
// restored or was last run by Kolo 1.0. It is zero in a library that has only just been founded.
func lastRecord(p recorder.Parts) (time.Time, error) {
	history, historyErr := p.Store.Before(federation.History, p.Here, 0, 1)
	members, membersErr := p.Store.Before(federation.Members, p.Here, 0, 1)
	var last int64
	for _, entry := range append(history, members...) {
		last = max(last, entry.GetAt())
	}
	if err := cmp.Or(historyErr, membersErr); err != nil {
		return time.Time{}, err
	}
	switch {
	case last != 0:
		return wire.Time(last), nil
	case len(p.Ledger.Library().Departments) == 1:
		return time.Time{}, nil
	}
	return p.Peers.Certified(), nil // a node that has just joined has the word of the branch that admitted it
}
