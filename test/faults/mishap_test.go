//go:build unix

package faults

import (
	"slices"
	"time"

	"github.com/kolo-circ/kolo/circ"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// mishap is trouble with a course of its own, such as an operator's remedy, so no fault overlaps it.
type mishap struct {
	name string
	// prepare runs while all is settled, and gives what happens once the clerks are at work.
	prepare func(*run, strike) (befall func())
}

// cutOff takes a department's links down, until the function that it gives is called.
func (c *cluster) cutOff(code circ.Code) (reconnect func()) {
	return c.setWeatherAround(code, Weather{Down: true})
}

// setWeatherAround sets the weather on all of a department's routes, until the function that it gives is called.
func (c *cluster) setWeatherAround(code circ.Code, weather Weather) (calm func()) {
	set := func(weather Weather) {
		for _, p := range c.nodes {
			c.network.Between(code, p.code, weather)
		}
	}
	set(weather)
	return func() { set(Weather{}) }
}

func hasProblem(status *kolov1.GetStatusResponse, reason circ.Reason) bool {
	return slices.ContainsFunc(status.GetProblems(), func(f *kolov1.Finding) bool { return f.GetReason() == string(reason) })
}

// deskAlone restarts a node with its links down, and demands every kind of desk work of it.
// Meanwhile it and another desk overstep a member's limit together.
var deskAlone = mishap{"a desk alone after a restart", func(r *run, s strike) func() {
	here, member, limited := s.victim.code, r.members[0], r.limitedMember()
	own, theirs := r.spare(here), r.spare(s.other.code)
	return func() {
		reconnect := r.cutOff(here)
		defer reconnect()
		s.victim.kill()
		Check(r.t, s.victim.start())
		began := time.Now()
		for _, c := range []call{
			{verb: lend, member: member}, {verb: renew}, {verb: takeIn}, {verb: reserve, member: member}, {verb: cancel, member: member},
			{verb: charge, member: member}, {verb: pay, member: member}, {verb: enrol}, {verb: search}, {verb: lend, member: limited},
		} {
			c.at, c.book = here, own
			if answer := r.do(c); !answer.done() || answer.result.GetPending() || c.verb == search && len(answer.result.GetItems()) == 0 {
				r.breach("a desk that is alone does not work: %v", answer)
			}
		}
		r.do(call{verb: lend, at: s.other.code, book: theirs, member: limited})
		r.mustBeListed = append(r.mustBeListed, listing{reason: circ.LimitOverstepped, member: limited})
		if !s.victim.status().GetAlone() {
			r.breach("node %s does not say that it is alone", here)
		}
		r.demandProgress("a desk's time alone", began)
	}
}}
