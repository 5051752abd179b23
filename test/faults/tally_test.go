//go:build unix

package faults

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/kolo-circ/kolo/circ"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// deed is what an operation must leave in a journal.
type deed struct {
	kind, copy string
	by         circ.Code
	party      string
}

// returnedOrHandedIn is a kind of deed that stands for either of those events.
const returnedOrHandedIn = "returned or handed in"

// tally has how often each deed may stand in the journals.
type tally map[deed]struct{ least, most int }

func (t tally) expect(d deed, least, most int) {
	bounds := t[d]
	bounds.least, bounds.most = bounds.least+least, bounds.most+most
	t[d] = bounds
}

func (t tally) add(r record) {
	number := r.book.number
	switch {
	case r.verb == borrow && (r.done() || r.result.GetVerdict().GetReason() == string(circ.CustodyChanged)):
		t.expect(deed{"lent_to_department", number, r.at, r.at.String()}, 1, 1)
	case !r.done():
	case r.verb == lend:
		t.expect(deed{"lent", number, r.at, r.member}, 1, 1)
	case r.verb == lendOut:
		t.expect(deed{"lent_to_department", number, r.at, r.host.String()}, 1, 1)
	case r.verb == renew && r.result.GetPending():
		t.expect(deed{kind: "renewed", copy: number}, 0, 1)
	case r.verb == renew:
		t.expect(deed{kind: "renewed", copy: number}, 1, 1)
	case r.verb == reserve && r.result.GetPending():
		t.expect(deed{kind: "reserved", copy: number, party: r.member}, 0, 1)
	case r.verb == reserve:
		t.expect(deed{kind: "reserved", copy: number, party: r.member}, 1, 1)
	case r.verb == charge:
		t.expect(deed{"charge", "", r.at, r.member}, 1, 1)
	case r.verb == pay:
		t.expect(deed{"payment", "", r.at, r.member}, 1, 1)
	case !r.isScan(), r.warned(circ.TurnedUp) && !r.handedIn(): // at the home, it is the host that ends such a loan
	case r.handedIn() && r.book.viaSchool: // filed again if the school turns out not to be the keeper
		t.expect(deed{"handed_in", number, r.at, ""}, 1, math.MaxInt16)
	case r.handedIn():
		t.expect(deed{"handed_in", number, r.at, ""}, 1, 1)
	case r.at == r.book.home:
		// At the home of a hosted copy, a scan may be a hand-in that no warning tells of.
		t.expect(deed{"handed_in", number, r.at, ""}, 0, 1)
		if r.returnedBy() != "" {
			t.expect(deed{returnedOrHandedIn, number, r.at, ""}, 1, math.MaxInt16)
		}
	case r.returnedBy() != "":
		t.expect(deed{"returned", number, r.at, r.returnedBy()}, 1, 1)
	}
}

func deedOf(by circ.Code, e *kolov1.Event) (_ deed, counted bool) {
	switch d := (deed{kind: e.GetKind(), copy: e.GetCopy(), by: by}); d.kind {
	case "reserved":
		d.by, d.party = 0, e.GetMember()
		return d, true
	case "lent", "handed_in", "charge", "payment":
		d.party = e.GetMember()
		return d, true
	case "returned": // one from elsewhere is the answer to a hand-in
		d.party = e.GetMember()
		return d, e.GetDepartment() == by.String()
	case "lent_to_department":
		d.party = e.GetDepartment()
		return d, true
	case "renewed":
		d.by = 0
		return d, true
	case "expired": // no run is long enough for that, so only a wrong clock can do it
		return d, true
	}
	return deed{}, false
}

// checkTally reads every department's events, and finds what was acknowledged
// and is missing, or stands twice, or was never acknowledged.
func (r *run) checkTally() (breaches []string) {
	// A stream of events has no end, so each department's journal is ended with a loan that can be awaited.
	for _, p := range r.nodes {
		marker := r.spare(p.code)
		r.tally.add(r.mustDo(call{verb: lend, at: p.code, book: marker, member: r.members[0]}))
		r.journalEnds = append(r.journalEnds, marker)
	}
	r.heal()
	t, found := r.tally, map[deed]int{}
	ctx, cancel := context.WithTimeout(r.life, patience)
	defer cancel()
	for _, p := range r.nodes {
		awaited := slices.DeleteFunc(slices.Clone(r.journalEnds), func(b book) bool { return b.home != p.code })
		stream, err := r.nodes[0].client.Load().Events.WatchEvents(ctx, &kolov1.WatchEventsRequest{Department: p.code.String()})
		Check(r.t, err)
		for len(awaited) > 0 {
			message, err := stream.Recv()
			Check(r.t, err)
			for _, event := range message.GetEvents() {
				if d, counted := deedOf(p.code, event); counted {
					found[d]++
					t.expect(d, 0, 0)
					if d.kind == "returned" || d.kind == "handed_in" {
						found[deed{returnedOrHandedIn, d.copy, d.by, ""}]++
					}
				}
				awaited = slices.DeleteFunc(awaited, func(b book) bool { return b.number == event.GetCopy() })
			}
		}
	}
	for d, bounds := range t {
		// A branch that became the keeper answers its own hand-in with a return.
		if found[d] < bounds.least || found[d] > bounds.most && d.kind != "returned" {
			breaches = append(breaches, fmt.Sprintf("%v stands %d times in the journals, and was acknowledged %v", d, found[d], bounds))
		}
	}
	return breaches
}

func TestTheTallyCatchesALostAndADoubledOperation(t *testing.T) {
	t.Parallel()
	r := newRun(t, newCluster(t, soundBinary, Central))
	once := r.mustDo(call{verb: lend, at: Central, book: r.books[2], member: r.members[0]})
	r.mustDo(call{verb: lend, at: Central, book: r.books[1], member: r.members[0]})
	r.tally.add(once)
	r.tally.add(once)
	Contains(t, r.checkTally(), "01-2 1 M00} stands 1 times", "01-1 1 M00} stands 1 times")
}
