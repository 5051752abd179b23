//go:build unix

package faults

import (
	"time"

	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
)

// thinLine puts a node behind the slowest link that Kolo promises to work on. The clerks work, and then
// pause, and the node must catch up before the link gets any faster.
var thinLine = mishap{"a slow link", func(r *run, s strike) func() {
	return func() {
		defer r.setWeatherAround(s.victim.code, ThinLine)()
		r.demandProgress("the time on a slow link", time.Now())
		for _, p := range r.nodes {
			p.desk.Lock()
			defer p.desk.Unlock()
		}
		r.awaitLevel()
	}
}}
