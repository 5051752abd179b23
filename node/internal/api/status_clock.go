package api

import (
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

const clockDiffers circ.Reason = "clock_differs"

// clockTolerance is the difference from a peer's clock that an operator should see to.
const clockTolerance = 5 * time.Minute

// clockProblems lists what is wrong with this node's clock, or with a peer's.
func (s nodeService) clockProblems(p *presenter, peers federation.Status) (problems []*kolov1.Finding) {
	for _, peer := range peers.Peers {
		if peer.Reachable && peer.Skew.Abs() > clockTolerance {
			problems = append(problems, problem(clockDiffers, "The clocks here and at department %s differ by %v. Set the wrong one: due dates go by it.",
				p.Department(peer.Code), peer.Skew.Abs().Round(time.Minute)))
		}
	}
	return problems
}
