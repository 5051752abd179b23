package circ_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	. "github.com/kolo-circ/kolo/circ"
)

const lejla MemberID = 103

// apply stores a decision in the scene, as a node and the ledger would.
func (s *scene) apply(e Effects) {
	for _, loan := range e.Loans {
		if known := slices.IndexFunc(s.Loans, func(l Loan) bool { return l.ID == loan.ID }); known >= 0 {
			s.Loans[known] = loan
		} else {
			loan.ID = EntryID(s.Here, 1, uint32(len(s.Loans)+1))
			s.Loans = append(s.Loans, loan)
		}
	}
	for _, r := range e.Reservations {
		s.Queue = slices.DeleteFunc(s.Queue, func(old Reservation) bool { return old.ID == r.ID })
		if r.ID == 0 {
			r.ID = s.mint(r.Department)
		}
		if r.Stands() {
			s.Queue = append(s.Queue, r)
		}
	}
	for _, r := range e.Remarks {
		s.Remarks = append(slices.DeleteFunc(s.Remarks, func(old Remark) bool { return old.Kind == r.Kind && old.Subject == r.Subject }), r)
	}
	if e.Move != nil {
		s.Ledger = s.Ledger.After(*e.Move)
	}
	if e.Seen.After(s.Seen) {
		s.Seen = e.Seen
	}
}

func (s *scene) mint(department Code) ID {
	s.minted++
	return EntryID(department, 1, 1000+s.minted)
}

// act is one operation in a story.
type act func(*scene) Decision

func member(id MemberID) Member { return Member{ID: id, Category: "006"} }

func everyone(Code) bool { return true }

func reserves(id MemberID) act {
	return func(s *scene) Decision { return s.Reserve(member(id), s.unit(), 0, everyone) }
}

func cancels(id MemberID) act {
	return func(s *scene) Decision { return s.Cancel(member(id), s.unit()) }
}

func borrows(id MemberID) act {
	return func(s *scene) Decision {
		if host := id.Department(); host != 0 {
			return s.LendToDepartment(host, s.unit(), Lent)
		}
		_, decisions := s.Lend(Borrower{Member: member(id)}, []Unit{s.unit()}, Lent)
		return decisions[0]
	}
}

func takesIn(in Intake) act { return func(s *scene) Decision { return s.Return(s.unit(), in) } }

var (
	returns  = takesIn(Intake{})
	holds    = takesIn(Intake{Hold: true})
	releases = func(s *scene) Decision { return s.Release(s.unit()) }
	renews   = func(s *scene) Decision { return s.Renew(s.unit(), keeperReachable) }
	expires  = func(s *scene) Decision { return Decision{Effects: s.Expire(s.unit())} }
	loses    = func(s *scene) Decision { return s.WriteOff(s.unit(), new(Amount(2500)), keeperReachable) }
)

// did turns an operation into a step that sets a scene up.
func did(acts ...act) func(*scene) {
	return func(s *scene) {
		for _, a := range acts {
			decision := a(s)
			if decision.Outcome() != Done {
				panic(fmt.Sprint("the setting cannot be made: ", decision.Verdict))
			}
			s.apply(decision.Effects)
		}
	}
}

func on(day int) func(*scene) { return func(s *scene) { s.Now = march(day) } }

// tell says how an operation ended and what it left, such as "done put_aside: W 102W@01".
func (s *scene) tell(d Decision) string {
	words := []string{map[Outcome]string{Done: "done", Refused: "refused", Asks: "asks"}[d.Outcome()]}
	for _, f := range map[Outcome][]Finding{Done: d.Warnings, Refused: d.Refusals, Asks: d.Questions}[d.Outcome()] {
		if f.Reason != MemberNote {
			words = append(words, string(f.Reason))
		}
	}
	if d.Outcome() != Done {
		return strings.Join(words, " ")
	}
	if d.Request != nil {
		words = append(words, "forwarded")
	}
	s.apply(d.Effects)
	state := []string{string(s.unit().Status())}
	for _, r := range s.unit().Queue {
		state = append(state, fmt.Sprintf("%d%s@%s", r.Member, r.Status, r.Department))
	}
	return strings.Join(words, " ") + ": " + strings.Join(state, " ")
}

type story struct {
	changes
	act
	want string
}

func tellAll(t *testing.T, stories map[string]story) {
	t.Helper()
	for name, c := range stories {
		t.Run(name, func(t *testing.T) {
			s := newScene(c.changes...)
			equal(t, "the end", s.tell(c.act(s)), c.want)
		})
	}
}

func then(first changes, more ...func(*scene)) changes { return slices.Concat(first, more) }
