//go:build unix

package faults

import (
	"cmp"
	"fmt"
	"slices"
	"syscall"
	"testing"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/failpoint"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
)

const reader = "M1"

// crashDuring has every node that comes to a step die there, starts them again, and heals.
func (c *cluster) crashDuring(point failpoint.Point, operation func()) {
	c.t.Helper()
	for _, p := range c.nodes {
		p.order("crash %s", point)
	}
	finished := make(chan struct{})
	go func() {
		defer close(finished)
		operation()
	}()
	Eventually(c.t, "a crash at "+string(point), func() bool { return slices.ContainsFunc(c.nodes, func(p *process) bool { return !p.running() }) })
	for _, p := range c.nodes {
		p.order("crash none")
		Check(c.t, p.start())
	}
	<-finished
	c.heal()
}

func TestEveryMoveSurvivesACrashAtEveryStep(t *testing.T) {
	// East is the mover where it can be, so that the leader is another node.
	c := newCluster(t, soundBinary, Central, East, School)
	c.load(Members, "number,family_name\n"+reader+",Primjerić\n")
	ofMove := slices.DeleteFunc(slices.Clone(points), func(p failpoint.Point) bool { return p == failpoint.Heard || p == failpoint.Answered })
	lent, toEast, atCentral := call{verb: lend, at: East, member: reader}, call{verb: lendOut, at: Central, host: East}, call{verb: takeIn, at: Central}
	borrowed, toSchool := call{verb: borrow, at: East}, call{verb: lendOut, at: East, host: School}

	for _, move := range []struct {
		name   string
		home   circ.Code
		before []call
		call   call
		points []failpoint.Point
		want   Shown
	}{
		{"lend to a host", East, nil, call{verb: lendOut, at: East, host: Central}, ofMove, Shown{Status: "D", Host: "01"}},
		{"back to the home", Central, []call{toEast}, atCentral, points, Shown{Status: "free"}},
		{"return elsewhere", East, []call{lent}, atCentral, points, Shown{Status: "B", HeldAt: "01"}},
		{"arrive", East, []call{atCentral}, call{verb: takeIn, at: East}, ofMove, Shown{Status: "free"}},
		{"borrow", School, nil, borrowed, ofMove, Shown{Status: "D", Host: "02"}},
		{"give back", School, []call{borrowed}, call{verb: giveBack, at: East}, ofMove, Shown{Status: "free"}},
		{"hold for the school", School, nil, call{verb: takeIn, at: East}, points, Shown{Status: "B", HeldAt: "02"}},
		{"lend to the school", East, nil, toSchool, ofMove, Shown{Status: "D", Host: "09"}},
		{"back from the school", East, []call{toSchool}, call{verb: takeIn, at: East}, ofMove, Shown{Status: "free"}},
		{"force", School, nil, call{verb: seize, at: East}, ofMove, Shown{Status: "D", Host: "02"}},
		{"renew elsewhere", East, []call{lent}, call{verb: renew, at: Central}, points[:4], Shown{Status: "C", Member: reader}},
	} {
		for _, point := range move.points {
			b := book{number: fmt.Sprintf("%s at %s", move.name, point), home: move.home}
			c.load(Copies, fmt.Sprintf("inventory_number,title,location\n%s,T,%s\n", b.number, Department(b.home).Locations[0]))
			do := func(call call) record {
				call.book = b
				return c.node(call.at).insist(call, reliably)
			}
			for _, call := range move.before {
				Equal(t, b.number+": done before", do(call).done(), true)
				c.heal()
			}
			var answer record
			c.crashDuring(point, func() { answer = do(move.call) })
			// A restarted desk may refuse to pass a renewal on before its link is up.
			if answer.result.GetVerdict().GetReason() == string(circ.KeeperUnreachable) {
				answer = do(move.call)
			}
			Equal(t, b.number+": done", answer.done(), true)
			for _, p := range c.nodes {
				got := p.look(b.number)
				Equal(t, b.number, Shown{Status: got.GetStatus(), Host: got.GetHost(), HeldAt: got.GetHeldAt(), Member: got.GetMember()}, move.want)
				Equal(t, b.number+": renewed once, if at all", got.GetRenewals() == 1, move.call.verb == renew)
			}
		}
	}

	for _, point := range points[4:] {
		number := "a new home at " + string(point)
		c.load(Copies, "inventory_number,title,location\n"+number+",T,EAST\n")
		b := book{number: number}
		c.node(East).insist(call{verb: lend, book: b, member: reader}, reliably)
		c.load(Copies, "inventory_number,title,location\n"+number+",T,CEN\n")
		c.crashDuring(point, func() { c.node(East).insist(call{verb: takeIn, book: b}, reliably) })
		Equal(t, number, cmp.Or(c.node(Central).look(number).GetHost(), c.node(Central).look(number).GetHome()), "01")
	}
	Equal(t, "breaches", c.differences(), "[]")
	Equal(t, "exceptions", c.node(Central).status().GetExceptions(), 0)
}

func TestANodeThatDiesBeforeAnOrderIsNotTakenForRunning(t *testing.T) {
	central := newCluster(t, soundBinary, Central).node(Central)
	for range 10 {
		central.signal(syscall.SIGKILL)
		central.order("crash none")
		Equal(t, "running", central.running(), false)
		Check(t, central.start())
	}
}
