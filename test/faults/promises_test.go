//go:build unix

package faults

import (
	"flag"
	"maps"
	"slices"
	"testing"

	"github.com/kolo-circ/kolo/circ"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
)

var (
	wantFaults     = flag.Int("faults", 30, "the least number of faults")
	wantOperations = flag.Int("operations", 1000, "the least number of operations")
)

var wholeLibrary = []circ.Code{Central, East, West, Bus, School}

// schedule has the mishaps of each round. A run goes through it at least once.
var schedule = [][]mishap{
	{deskAlone, wipedNode},
	{folderPutBack, thinLine},
	{clockYearsAhead, restoredBackup},
	{clockYearsBehind, folderDoubled},
}

// shuffled gives faults in an order that the seed decides.
func (r *run) shuffled(faults ...fault) []fault {
	faults = slices.Clone(faults)
	r.random.Shuffle(len(faults), func(i, j int) { faults[i], faults[j] = faults[j], faults[i] })
	return faults
}

func TestPromisesHoldUnderFaults(t *testing.T) {
	t.Parallel()
	r := newRun(t, newCluster(t, soundBinary, wholeLibrary...))
	for round := 0; r.faults < *wantFaults || r.operations < *wantOperations || round < len(schedule); round++ {
		r.backUp()
		faults := passingFaults
		// The checks of hand-ins and dates are at their strictest until a clock has been wrong.
		if round >= len(schedule)/2 {
			faults = slices.Concat(faults, clockFaults)
		}
		r.mustBeSound(r.round(schedule[round%len(schedule)], r.shuffled(faults...)))
		t.Logf("round %d: %d faults, %d operations", round+1, r.faults, r.operations)
	}
	r.mustBeSound(r.finish())
	r.report()
}

// report logs the run's figures, and fails one that was too tame to prove anything.
func (r *run) report() {
	t, lost := r.t, 0
	for _, c := range r.clerks {
		lost += c.lostReplies
	}
	t.Logf("no breach in %d operations (%d done, %d of them pending) under %d faults, %d lost replies and %d snapshot installs",
		r.operations, r.done, r.pending, r.faults, lost, r.logged("installed from a snapshot"))
	t.Logf("the lowest share of calls that a desk did in any phase was %d%%", r.lowestPercentDone)
	t.Logf("of %d members whose erasure raced with another desk, %d were erased", len(r.leavers.raced), r.leavers.erased)
	for _, name := range slices.Sorted(maps.Keys(r.struck)) {
		t.Logf("%5d  %s", r.struck[name], name)
	}
	if r.pending == 0 || lost == 0 || r.leavers.erased == 0 {
		t.Error("the run proves nothing: it lacks pending operations, lost replies or erasures")
	}
}
