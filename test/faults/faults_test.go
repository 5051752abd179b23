//go:build unix

package faults

import (
	"math/rand/v2"
	"slices"
	"syscall"
	"time"

	"github.com/kolo-circ/kolo/internal/failpoint"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/internal/wake"
)

// strike is a fault's victims and length, all drawn from the seed beforehand.
type strike struct {
	*cluster
	victim, other *process
	lasts         time.Duration
	point         failpoint.Point
	clockError    time.Duration
}

var points = []failpoint.Point{
	failpoint.Decided, failpoint.Recorded, failpoint.Heard, failpoint.Answered,
	failpoint.Proposing, failpoint.Committed, failpoint.Judged, failpoint.Settled,
}

func (c *cluster) draw(random *rand.Rand) strike {
	order := random.Perm(len(c.nodes))
	s := strike{
		cluster: c, victim: c.nodes[order[0]], other: c.nodes[order[1]], point: pick(random, slices.Concat(points, erasurePoints)...),
		lasts: time.Duration(50+random.IntN(1200)) * time.Millisecond, clockError: time.Duration(random.IntN(13)-6) * time.Hour,
	}
	switch random.IntN(60) {
	case 0:
		s.lasts += 9 * time.Second // long enough for a silent link to be given up
	case 1, 2, 3:
		s.lasts += 4 * time.Second // and for an election
	}
	return s
}

func (s strike) wait() { wake.Sleep(s.life, s.lasts, nil) }

// fault is one kind of trouble. It undoes itself, and reports whether it struck.
type fault struct {
	name   string
	strike func(strike) (bool, error)
}

// onProcess makes a fault that acts on one process, which no other fault touches meanwhile. It leaves
// the process running.
func onProcess(name string, harm func(strike) bool) fault {
	return fault{name, func(s strike) (bool, error) {
		if !s.victim.victim.TryLock() {
			return false, nil
		}
		defer s.victim.victim.Unlock()
		struck := harm(s)
		return struck, s.victim.start()
	}}
}

func onNetwork(name string, routes func(strike) []Route, weather func(strike) Weather) fault {
	return fault{name, func(s strike) (bool, error) {
		for _, route := range routes(s) {
			s.network.Set(route, weather(s))
		}
		s.wait()
		for _, route := range routes(s) {
			s.network.Set(route, Weather{})
		}
		return true, nil
	}}
}

func oneWay(s strike) []Route { return []Route{{From: s.victim.code, To: s.other.code}} }

func allOut(s strike) (routes []Route) {
	for _, p := range s.nodes {
		routes = append(routes, Route{From: s.victim.code, To: p.code})
	}
	return routes
}

func allAround(s strike) []Route {
	routes := allOut(s)
	for _, p := range s.nodes {
		routes = append(routes, Route{From: p.code, To: s.victim.code})
	}
	return routes
}

func down(strike) Weather    { return Weather{Down: true} }
func stalled(strike) Weather { return Weather{Stalled: true} }

// ofLeader turns a fault on whoever leads the ledger.
func ofLeader(f fault) fault {
	return fault{f.name, func(s strike) (bool, error) {
		leader := s.other.status().GetLeader()
		for _, s.victim = range s.nodes {
			if s.victim.code.String() == leader {
				return f.strike(s)
			}
		}
		return false, nil
	}}
}

func killed(s strike) bool {
	s.victim.kill()
	s.wait()
	return true
}

var isolation = onNetwork("a node cut off", allAround, down)

// passingFaults may overlap in any way.
var passingFaults = []fault{
	onProcess("kill -9", killed),
	ofLeader(onProcess("kill -9 of the leader", killed)),
	ofLeader(onProcess("the leader stopped", func(s strike) bool {
		s.victim.stop()
		s.wait()
		return true
	})),
	onProcess("a paused process", func(s strike) bool {
		s.victim.signal(syscall.SIGSTOP)
		s.wait()
		s.victim.signal(syscall.SIGCONT)
		return true
	}),
	onProcess("a crash point", func(s strike) bool {
		s.victim.order("crash %s", s.point)
		wake.Sleep(s.life, s.lasts, s.victim.exited)
		s.victim.order("crash none")
		return !s.victim.running()
	}),
	onProcess("a failing disk", func(s strike) bool {
		s.victim.order("disk full")
		s.wait()
		s.victim.order("disk ok")
		return true
	}),
	isolation,
	onNetwork("a node cut off silently", allAround, stalled),
	onNetwork("a broken link", oneWay, down),
	onNetwork("a one-way partition", allOut, stalled),
	onNetwork("a one-way link", oneWay, stalled),
	onNetwork("a link that is slow for a while", allAround, func(strike) Weather { return ThinLine }),
	onNetwork("delay", allAround, func(s strike) Weather { return Weather{Delay: s.lasts / 8} }),
}
