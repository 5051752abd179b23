//go:build unix

package faults

import (
	"fmt"
	"slices"

	"github.com/kolo-circ/kolo/circ"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// listing is an exception, as far as the harness can foresee it.
type listing struct {
	reason circ.Reason
	// copy is given for a copy that was lent twice only.
	copy, member string
}

// listed gives a node's exceptions of the kinds that the harness foresees.
func (p *process) listed() (all []listing) {
	for token, more := "", true; more; more = token != "" {
		page, err := p.client.Load().Exceptions.ListExceptions(p.cluster.life, &kolov1.ListExceptionsRequest{PageToken: token})
		Check(p.cluster.t, err)
		for _, e := range page.GetExceptions() {
			switch reason := circ.Reason(e.GetReason()); reason {
			case circ.LentTwice:
				all = append(all, listing{reason, e.GetCopy(), e.GetMember()})
			case circ.LimitOverstepped:
				all = append(all, listing{reason: reason, member: e.GetMember()})
			default:
			}
		}
		token = page.GetNextPageToken()
	}
	return all
}

// checkListed checks that every node lists the double loans and the overstepped limits that the mishaps caused, and no others.
func (r *run) checkListed() (breaches []string) {
	for _, p := range r.nodes {
		listed := p.listed()
		for _, l := range r.mustBeListed {
			if !slices.Contains(listed, l) {
				breaches = append(breaches, fmt.Sprintf("node %s does not list %v", p.code, l))
			}
		}
		for _, l := range listed {
			if !slices.Contains(r.mustBeListed, l) {
				breaches = append(breaches, fmt.Sprintf("node %s lists %v, which no mishap explains", p.code, l))
			}
		}
	}
	return breaches
}
