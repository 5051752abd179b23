package api

import (
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/wire"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

const clockDiffers circ.Reason = "clock_differs"

// clockTolerance is the difference from a peer's clock that an operator should see to.
const clockTolerance = 5 * time.Minute

// clockProblems lists what is wrong with this node's clock, or with a peer's.
func (s nodeService) clockProblems(p *presenter, peers federation.Status) (problems []*kolov1.Finding) {
	state := s.Clock.State()
	problems = wire.Map(state.CheckTrusted().Refusals, p.finding)
	doubted := map[circ.Code]bool{}
	for _, peer := range s.Clock.Peers() {
		doubted[peer.Department] = peer.Doubted
	}
	for _, peer := range peers.Peers {
		if doubted[peer.Code] {
			problems = append(problems, p.finding(circ.Finding{Reason: circ.ClockDoubtedThere, Department: peer.Code}))
		} else if peer.Reachable && peer.Skew.Abs() > clockTolerance && state.KnowsDate() {
			problems = append(problems, problem(clockDiffers, "The clocks here and at department %s differ by %v. Set the wrong one: due dates go by it.",
				p.Department(peer.Code), peer.Skew.Abs().Round(time.Minute)))
		}
	}
	return problems
}

func (b *Backend) presentClock(state circ.ClockState) *kolov1.Clock {
	clock := &kolov1.Clock{
		Doubted: state.Doubted(), Source: string(state.Source), Shows: timestamp(state.Clock()), LastRecord: timestamp(state.LastRecord),
		MovedSeconds: int64(b.Clock.Moved().Seconds()), CanSkip: b.canSkip(),
	}
	if state.KnowsDate() {
		clock.Today = circ.DateOf(state.Now, b.Desk.Library().Policy.Zone).String()
	}
	return clock
}
