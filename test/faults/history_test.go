//go:build unix

package faults

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/kolo-circ/kolo/circ"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// history is what happened to one copy, from one settled state to the next.
type history struct {
	book          book
	before, after *kolov1.Copy
	records       []record
	// clocksMoved says that times may not order what the desks did.
	clocksMoved bool
	// besideRelease says that a node of Kolo 1.0 took part, which does not take every scan at the home for a hand-in.
	besideRelease bool
}

// checkCustody asks Porcupine whether the history fits the model.
func (h history) checkCustody() (breaches []string) {
	if h.book.losable {
		return nil
	}
	var operations []porcupine.Operation
	now, after := time.Now(), custodyOf(h.after)
	end := record{call: call{verb: settled, book: h.book, host: after.keeper, member: after.borrower}, began: now, ended: now}
	for _, r := range append(slices.Clone(h.records), end) {
		operations = append(operations, porcupine.Operation{Input: h.operation(r), Call: int64(r.began.Sub(now)), Return: int64(r.ended.Sub(now))})
	}
	model := porcupine.NondeterministicModel{
		Init: func() []any { return []any{custodyOf(h.before)} },
		Step: func(state, input, _ any) []any {
			s, _ := state.(custody)
			o, _ := input.(operation)
			return unfold(h.book.home, step(s, o)...)
		},
	}
	if result := porcupine.CheckOperationsTimeout(model.ToModel(), operations, time.Minute); result != porcupine.Ok {
		return []string{fmt.Sprintf("the history of copy %s is %s:\n%v", h.book.number, result, h)}
	}
	return nil
}

// operation works out which loans a scan may leave open. A hand-in names the loan that its desk
// knew of, and that one ends whatever the clocks say. Any other is placed by its time.
func (h history) operation(r record) operation {
	o := operation{record: r}
	if !r.isScan() || !r.done() {
		return o
	}
	// The model tells loans apart by their borrowers only. A hand-in that is filed again names no loan.
	o.mayMissKnownLoan = h.clocksMoved && (h.loansTo(r.returnedBy()) > 1 || r.book.viaSchool)
	o.mayMissUnknownLoan = h.clocksMoved
	if r.at == r.book.home && !r.handedIn() && (h.besideRelease || h.mayAwaitEarlierScan(r)) {
		o.mayMissUnknownLoan = true
		o.mayMissKnownLoan = o.mayMissKnownLoan || h.loansTo(r.returnedBy()) > 1
	}
	return o
}

// mayAwaitEarlierScan reports that the home may still have been asking the host for the copy. A scan
// then joins that request, and has the earlier scan's time.
func (h history) mayAwaitEarlierScan(r record) bool {
	return slices.ContainsFunc(h.records, func(other record) bool {
		unanswered := other.result.GetPending() || other.ended.After(r.began)
		return other.isScan() && other.at == r.at && other.result != r.result && other.began.Before(r.ended) && unanswered
	})
}

func (h history) loansTo(member string) (count int) {
	if h.before.GetMember() == member {
		count++
	}
	for _, r := range h.records {
		if r.verb == lend && r.member == member && r.done() {
			count++
		}
	}
	return count
}

func (h history) String() string {
	state := func(c *kolov1.Copy) string {
		return fmt.Sprintf("%s, kept by %s, borrower %q", c.GetStatus(), custodyOf(c).keeper, c.GetMember())
	}
	lines := []string{"  at first " + state(h.before)}
	for _, r := range slices.SortedFunc(slices.Values(h.records), func(a, b record) int { return a.began.Compare(b.began) }) {
		lines = append(lines, "  "+r.String())
	}
	return strings.Join(append(lines, "  at last "+state(h.after)), "\n")
}

// madeUp makes the history of a copy of East's from calls that came one after another. It ends with a borrower, or none.
func madeUp(borrower string, records ...record) history {
	b := book{number: "1", home: East}
	h := history{book: b, before: onShelf(b), after: onShelf(b)}
	h.after.Member = borrower
	for i, r := range records {
		r.book, r.began = b, time.Now().Add(time.Duration(i-len(records))*time.Minute)
		r.ended = r.began.Add(time.Second)
		h.records = append(h.records, r)
	}
	return h
}

func answered(c call, returnedBy string, warnings ...circ.Reason) record {
	verdict := &kolov1.Verdict{Outcome: kolov1.Outcome_OUTCOME_DONE}
	for _, reason := range warnings {
		verdict.Warnings = append(verdict.Warnings, &kolov1.Finding{Reason: string(reason)})
	}
	return record{call: c, result: &kolov1.DeskResult{Verdict: verdict, Items: []*kolov1.Copy{{ReturnedBy: returnedBy}}}}
}

func asPending(r record) record {
	r.result.Pending = true
	return r
}

func refused(c call, reason circ.Reason, member string) record {
	refusal := &kolov1.Finding{Reason: string(reason), Values: map[string]string{"member": member}}
	return record{call: c, result: &kolov1.DeskResult{Verdict: &kolov1.Verdict{Outcome: kolov1.Outcome_OUTCOME_REFUSED, Refusals: []*kolov1.Finding{refusal}}}}
}

func TestTheModelTellsSoundHistoriesFromBreaches(t *testing.T) {
	lendToA, lendToB := call{verb: lend, at: East, member: "A"}, call{verb: lend, at: East, member: "B"}
	lent, returned := answered(lendToA, ""), answered(call{verb: takeIn, at: East}, "A")
	handIn := func(known string) record { return answered(call{verb: takeIn, at: West}, known, circ.SendTo) }
	underWrongClocks := func(h history) history {
		h.clocksMoved = true
		return h
	}
	toBus, lentByBus := answered(call{verb: lendOut, at: East, host: Bus}, ""), answered(call{verb: lend, at: Bus, member: "A"}, "")
	scanAtHome := asPending(answered(call{verb: takeIn, at: East}, ""))
	stillAtBus := madeUp("A", toBus, lentByBus, scanAtHome)
	stillAtBus.after.Host = Bus.String()

	for name, c := range map[string]struct {
		history
		sound bool
	}{
		"a hand-in ends the loan":                  {madeUp("", lent, handIn("A")), true},
		"a hand-in leaves it open":                 {madeUp("A", lent, handIn("A")), false},
		"a pending hand-in leaves it open":         {madeUp("A", lent, asPending(handIn("A"))), false},
		"a hand-in misses an unknown loan":         {madeUp("A", lent, handIn("")), false},
		"a wrong clock hides an unknown loan":      {underWrongClocks(madeUp("A", lent, handIn(""))), true},
		"a wrong clock hides a known loan":         {underWrongClocks(madeUp("A", lent, handIn("A"))), false},
		"a scan at the home brings the copy back":  {madeUp("", toBus, lentByBus, scanAtHome), true},
		"a scan at the home leaves the loan open":  {stillAtBus, false},
		"a copy on loan is refused":                {madeUp("A", lent, refused(lendToB, circ.OnLoan, "A")), true},
		"a returned copy is refused as on loan":    {madeUp("", lent, returned, refused(lendToB, circ.OnLoan, "A")), false},
		"a keeper denies that it is one":           {madeUp("", toBus, scanAtHome, lent, returned, refused(lendToB, circ.LentToDepartment, "")), false},
		"a copy that was handed in is in transit":  {madeUp("", lent, handIn("A"), refused(lendToB, circ.InTransit, "")), true},
		"a copy that was returned is in transit":   {madeUp("", lent, returned, refused(lendToB, circ.InTransit, "")), false},
		"a copy is put aside with no reservation":  {madeUp("", refused(lendToB, circ.SetAside, "A")), false},
		"a copy is put aside for its reservation":  {madeUp("", answered(call{verb: reserve, at: East, member: "A"}, ""), refused(lendToB, circ.SetAside, "A")), true},
		"a sound node refuses, and says it is not": {madeUp("", refused(lendToB, circ.NodeBarred, "")), false},
	} {
		if breaches := append(c.checkCustody(), c.checkRefusals()...); len(breaches) == 0 != c.sound {
			t.Errorf("%s: the breaches are %v", name, breaches)
		}
	}
}
