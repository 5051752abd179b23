//go:build unix

package faults

import (
	"fmt"
	"testing"
	"time"

	"github.com/kolo-circ/kolo/circ"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
)

const (
	// callsPerPhase is how many calls each desk must answer before a phase may end.
	callsPerPhase = 60
	// leastPercentDone is far below the half or so that a sound desk does, since clerks also work blindly and get in each other's way.
	leastPercentDone = 15
)

// progress counts one desk's calls in a phase.
type progress struct{ calls, done int }

func progressSince(since time.Time, records []record, desk circ.Code) (p progress) {
	for _, r := range records {
		if r.at == desk && r.began.After(since) {
			p.calls++
			if r.done() {
				p.done++
			}
		}
	}
	return p
}

func (p progress) percent() int { return 100 * p.done / max(p.calls, 1) }

func (p progress) suffices() bool { return p.calls >= callsPerPhase && p.percent() >= leastPercentDone }

// demandProgress ends a phase of the traffic. It waits until every desk has answered enough calls
// since the phase began, and demands that each did a fair share of them. With no clerks at work it does nothing.
func (r *run) demandProgress(phase string, since time.Time) {
	r.t.Helper()
	if !r.underTraffic {
		return
	}
	for _, p := range r.nodes {
		var made progress
		Eventually(r.t, fmt.Sprintf("desk %s to answer calls during %s", p.code, phase), func() bool {
			r.mu.Lock()
			defer r.mu.Unlock()
			made = progressSince(since, r.records, p.code)
			return made.calls >= callsPerPhase
		})
		r.lowestPercentDone = min(r.lowestPercentDone, made.percent())
		if !made.suffices() {
			r.breach("during %s, desk %s did only %d of %d calls", phase, p.code, made.done, made.calls)
		}
	}
}

func TestOneSuccessIsNoProgress(t *testing.T) {
	since := time.Now()
	var records []record
	for i := range callsPerPhase {
		central, east := answered(call{at: Central}, ""), refused(call{at: East}, circ.OnLoan, "")
		if i == 0 {
			east = answered(call{at: East}, "")
		}
		central.began, east.began = since.Add(time.Second), since.Add(time.Second)
		records = append(records, central, east)
	}
	Equal(t, "a desk that did all", progressSince(since, records, Central).suffices(), true)
	Equal(t, "a desk that did one", progressSince(since, records, East).suffices(), false)
	Equal(t, "a desk that did all in an earlier phase", progressSince(since.Add(time.Minute), records, Central).suffices(), false)
}
