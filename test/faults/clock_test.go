//go:build unix

package faults

import (
	"context"
	"crypto/rand"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/client"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

const (
	yearsAhead  = 3 * 365 * day
	yearsBehind = -20 * 365 * day
)

// setClock makes the node's clock wrong by so much, now and after a restart.
func (p *process) setClock(wrongBy time.Duration) {
	p.cluster.clocksMoved.Store(true)
	p.clock = wrongBy
	p.order("clock %s", wrongBy)
}

// giveDate does what a clerk does when the desk asks for today's date.
func (p *process) giveDate(ctx context.Context) error {
	given, err := p.client.Load().Clock.SetToday(ctx, &kolov1.SetTodayRequest{
		RequestId: rand.Text(), Date: time.Now().UTC().Format(time.DateOnly), Answers: []*kolov1.Answer{{Reason: string(circ.UnlikelyDate), Yes: true}},
	})
	return client.Done(given.GetVerdict(), err)
}

// clockFaults may overlap with any of the [passingFaults].
var clockFaults = []fault{
	onProcess("a clock wrong by hours", func(s strike) bool {
		s.victim.setClock(s.clockError)
		return true
	}),
	clockJump("a clock that jumps years ahead", yearsAhead),
	clockJump("a clock that jumps years back", yearsBehind),
}

func clockJump(name string, wrongBy time.Duration) fault {
	return onProcess(name, func(s strike) bool {
		// Two branches that are wrong in the same way would make the library's time.
		if !s.farOffClock.TryLock() {
			return false
		}
		defer s.farOffClock.Unlock()
		before := s.victim.clock
		s.victim.setClock(wrongBy)
		s.wait()
		s.victim.setClock(before)
		return true
	})
}

var (
	clockYearsAhead  = clockYearsOff("a clock years ahead", yearsAhead)
	clockYearsBehind = clockYearsOff("a clock years behind", yearsBehind)
)

// clockYearsOff has a node work by a clock that is years wrong: first among its peers, and then
// alone, after a restart has reset the clock once more. Both times its daily jobs are asked to run.
// The usual checks find the harm: a wrong due date or fine, an erased member, an expired reservation.
func clockYearsOff(name string, wrongBy time.Duration) mishap {
	return mishap{name, func(r *run, s strike) func() {
		p, member := s.victim, r.members[3]
		reserved, lentLinked, lentAlone := r.spare(p.code), r.spare(p.code), r.spare(p.code)
		work := func(phase string, b book) {
			began := time.Now()
			r.do(call{verb: lend, at: p.code, book: b, member: member})
			_, err := p.client.Load().Notices.RunDailyJobs(r.life, &kolov1.RunDailyJobsRequest{})
			Check(r.t, err)
			r.demandProgress(name+", "+phase, began)
		}
		return func() {
			r.do(call{verb: reserve, at: p.code, book: reserved, member: member})
			before := p.clock
			p.setClock(wrongBy)
			work("linked", lentLinked)

			reconnect := r.cutOff(p.code)
			p.kill()
			p.clock = wrongBy - 365*day
			Check(r.t, p.start())
			work("alone", lentAlone)
			reconnect()
			p.setClock(before)
		}
	}}
}
