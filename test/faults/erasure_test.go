//go:build unix

package faults

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/kolo-circ/kolo/internal/failpoint"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/internal/wake"
)

var erasurePoints = []failpoint.Point{
	failpoint.ErasureBegun, failpoint.ErasureVoted, failpoint.ErasureDecided, failpoint.ErasureCommitted, failpoint.ErasureDeleted,
}

// leaver gives the number of a member who may be erased. It is also in their name.
func leaver(i int) string { return fmt.Sprintf("Qxleaver%05dx", i) }

func leaversFile(count int) string {
	var file strings.Builder
	file.WriteString("number,family_name\n")
	for i := range count {
		fmt.Fprintf(&file, "%s,%[1]s\n", leaver(i))
	}
	return file.String()
}

// race is one branch's erasure of a member, and another desk's charge or note at the same time.
type race struct{ erasure, rival record }

type leavers struct {
	raced                  []race
	stock, checked, erased int
}

func (r *run) raceErasures(until context.Context) {
	random := rand.New(rand.NewPCG(r.seed, uint64(len(r.leavers.raced)))) //nolint:gosec // seeded on purpose
	for len(r.leavers.raced) < r.leavers.stock && wake.Sleep(until, 300*time.Millisecond, nil) {
		member, branch, other := leaver(len(r.leavers.raced)), pick(random, r.nodes[:3]...), pick(random, r.nodes...)
		var one race
		var erasing sync.WaitGroup
		erasing.Go(func() { one.erasure = branch.serve(call{verb: erase, member: member}, reliably) })
		time.Sleep(time.Duration(random.IntN(150)) * time.Millisecond)
		if len(r.leavers.raced)%3 == 0 {
			erasing.Wait() // on a busy machine every other rival comes first, and nobody would be erased
		}
		one.rival = other.serve(call{verb: pick(random, charge, note), at: other.code, member: member}, reliably)
		erasing.Wait()
		r.leavers.raced = append(r.leavers.raced, one)
	}
}

func (p *process) knows(member string) bool {
	return p.member(member) != nil
}

// checkLeavers checks the members who could be erased. Each must be on every node or on none, none may
// be erased after a desk recorded something for them, and no file may have a trace of one who was.
func (r *run) checkLeavers() (breaches []string) {
	var gone []string
	knownAtEach := inParallel(r.nodes, func(p *process) (known []string) {
		for i := range r.leavers.raced {
			if p.knows(leaver(i)) {
				known = append(known, leaver(i))
			}
		}
		return known
	})
	knownBy := map[string]int{}
	for _, number := range knownAtEach {
		knownBy[number]++
	}
	for i, one := range r.leavers.raced {
		known := knownBy[leaver(i)]
		if known == 0 {
			gone = append(gone, leaver(i))
		}
		if known%len(r.nodes) != 0 || known == 0 && one.rival.done() || known > 0 && one.erasure.done() {
			breaches = append(breaches, fmt.Sprintf("%d nodes know %s after %v and %v", known, leaver(i), one.erasure.result, one.rival.result))
		}
		if i >= r.leavers.checked && one.rival.verb == charge {
			r.tally.add(one.rival)
		}
	}
	r.leavers.checked, r.leavers.erased = len(r.leavers.raced), len(gone)
	return append(breaches, Traces(r.t, r.dir, gone...)...)
}

func TestAnErasureSurvivesACrashAtEveryStep(t *testing.T) {
	c := newCluster(t, soundBinary, Central, East, Bus)
	c.load(Members, leaversFile(len(erasurePoints)))
	for i, point := range erasurePoints {
		erasure, central := call{verb: erase, member: leaver(i)}, c.node(Central)
		c.crashDuring(point, func() { c.node(East).insist(erasure, reliably) })
		for _, p := range c.nodes {
			Equal(t, "all nodes agree after a crash at "+string(point), p.knows(leaver(i)), central.knows(leaver(i)))
		}
		if central.knows(leaver(i)) {
			Equal(t, "the next try", central.insist(erasure, reliably).result.GetVerdict().GetReason(), "")
			c.heal()
		}
		Equal(t, "what is left after a crash at "+string(point), Traces(t, c.dir, leaver(i)), "[]")
	}
	Equal(t, "breaches", c.differences(), "[]")
}
