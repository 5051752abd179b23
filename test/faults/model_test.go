//go:build unix

package faults

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/testkit/kolotest"
)

// custody is the model of one copy. It shares no code with the rules. Mirrors
// are stale by design, so only what a desk acknowledged is checked, never what
// it showed or refused.
type custody struct {
	keeper   circ.Code
	borrower string
	// What was accepted as pending may take effect at any later moment, or never.
	handIns   int
	takeBack  bool
	borrowers [10]bool
	givers    [10]bool
}

// unfold gives the states that pending operations can lead to.
func unfold(home circ.Code, states ...custody) (all []any) {
	for len(states) > 0 {
		s := states[0]
		states = states[1:]
		if slices.Contains(all, any(s)) {
			continue
		}
		all = append(all, s)
		then := func(possible bool, change func(*custody)) {
			next := s
			if possible {
				change(&next)
				states = append(states, next)
			}
		}
		then(s.borrower != "" && s.handIns > 0, func(s *custody) { s.borrower, s.handIns = "", s.handIns-1 })
		then(s.borrower == "" && (s.takeBack || s.givers[s.keeper]), func(s *custody) { s.keeper = home })
		for department, wants := range s.borrowers {
			then(wants && s.keeper == home, func(s *custody) { s.keeper = circ.Code(department) })
		}
	}
	return all
}

// step gives the states that an acknowledged operation can leave; none if it
// cannot have happened.
func step(s custody, r record) []custody {
	next, pending := s, r.result.GetPending()
	keeps, shelved := s.keeper == r.at, s.borrower == ""
	only := func(possible bool) []custody {
		if possible {
			return []custody{next}
		}
		return nil
	}
	switch {
	case r.verb == settled:
		next = custody{keeper: s.keeper, borrower: s.borrower}
		return only(s.keeper == r.host && s.borrower == r.member)
	case r.verb == lend:
		next.borrower = r.member
		return only(keeps && shelved)
	case r.verb == lendOut: // frozen from the moment it is acknowledged, pending or not
		next.keeper = r.host
		return only(keeps && shelved)
	case r.verb == borrow && pending:
		next.borrowers[r.at] = true
	case r.verb == borrow:
		next.keeper = r.at
		return only(s.keeper == r.book.home)
	case r.verb == giveBack && r.book.home != kolotest.School, slices.Contains([]verb{renew, reserve, cancel, charge, pay}, r.verb):
	case r.verb == release:
		return only(keeps && shelved)
	case r.verb == giveBack && pending:
		next.givers[r.at] = true
	case r.verb == giveBack && keeps:
		next.keeper = r.book.home
		return append(only(shelved), s) // or it only cleared a B, before borrowing again
	case r.verb == giveBack:
	case r.warned(circ.AlreadyFree):
		return only(keeps && shelved)
	case r.handedIn() && (pending || r.book.viaSchool):
		next.handIns = min(s.handIns+1, 8)
	case r.handedIn():
		next.borrower = ""
		return []custody{s, next}
	case r.returnedBy() != "":
		next.borrower = ""
		return only(keeps && s.borrower == r.returnedBy())
	case r.at != r.book.home: // an arrival
		return only(keeps)
	case pending: // an arrival, or a request to have it back
		next.takeBack = true
	default:
		next.keeper = r.at
		return only(shelved || keeps)
	}
	return []custody{next}
}

// checkCustody asks Porcupine whether each copy's history, from one settled
// state to the next, fits the model.
func checkCustody(before map[string]custody, records []record) (breaches []string) {
	histories := map[book][]porcupine.Operation{}
	for _, r := range records {
		if (r.done() || r.verb == settled) && !r.book.losable {
			histories[r.book] = append(histories[r.book], porcupine.Operation{Input: r, Call: int64(r.began.Sub(start)), Return: int64(r.ended.Sub(start))})
		}
	}
	for b, history := range histories {
		model := porcupine.NondeterministicModel{
			Init: func() []any { return []any{before[b.number]} },
			Step: func(state, input, _ any) []any {
				s, _ := state.(custody)
				r, _ := input.(record)
				return unfold(b.home, step(s, r)...)
			},
		}
		if result := porcupine.CheckOperationsTimeout(model.ToModel(), history, time.Minute); result != porcupine.Ok {
			breaches = append(breaches, fmt.Sprintf("the history of copy %s from %v is %s:\n%s", b.number, before[b.number], result, describe(history)))
		}
	}
	return breaches
}

var start = time.Now()

func describe(history []porcupine.Operation) string {
	slices.SortFunc(history, func(a, b porcupine.Operation) int { return int(a.Call - b.Call) })
	var out strings.Builder
	for _, operation := range history {
		r, _ := operation.Input.(record)
		fmt.Fprintf(&out, "  %s..%s at %s: %s member=%s host=%s pending=%v", r.began.Format("04:05.000"), r.ended.Format("04:05.000"),
			r.at, r.verb, r.member, r.host, r.result.GetPending())
		for _, warning := range r.result.GetVerdict().GetWarnings() {
			out.WriteString(" " + warning.GetReason())
		}
		if r.verb == takeIn {
			out.WriteString(" by=" + r.returnedBy())
		}
		out.WriteString("\n")
	}
	return out.String()
}
