//go:build unix

package faults

import (
	"cmp"
	"slices"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/testkit/kolotest"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// custody is the model of one copy. It shares no code with the rules. Mirrors are stale by
// design, so it checks what a desk acknowledged, and what a keeper refused, but not what one showed.
type custody struct {
	keeper   circ.Code
	borrower string
	// keeperKnows says that the keeper has shown that it knows it is one. Until then its replica may be behind.
	keeperKnows bool
	// A copy that is neither is surely not B.
	maybeInTransit, maybeHeldBack bool
	// loanMustEnd says that a pending hand-in has to end the present loan before all is settled.
	loanMustEnd bool
	// What was accepted as pending may take effect at any later moment, or never.
	handIns   int
	takeBack  bool
	borrowers [10]bool
	givers    [10]bool
}

// custodyOf gives the state of a copy that all nodes show alike.
func custodyOf(c *kolov1.Copy) custody {
	keeper, _ := circ.ParseCode(cmp.Or(c.GetHost(), c.GetHome())) // a copy that no node shows has keeper zero, which fits nothing
	isB := c.GetStatus() == "B"
	return custody{keeper: keeper, borrower: c.GetMember(), keeperKnows: true, maybeInTransit: isB, maybeHeldBack: isB}
}

func (s custody) keptBy(keeper circ.Code) custody {
	s.keeperKnows = s.keeperKnows && s.keeper == keeper
	s.keeper = keeper
	return s
}

func (s custody) returned() custody {
	s.borrower, s.loanMustEnd = "", false
	return s
}

// inHand is the state once the keeper has had the copy on its desk.
func (s custody) inHand() custody {
	s.keeperKnows, s.maybeInTransit, s.maybeHeldBack = true, false, false
	return s
}

func (s custody) surelyKeptBy(department circ.Code) bool {
	return s.keeper == department && s.keeperKnows
}

// onlyIf gives the state, or none.
func (s custody) onlyIf(possible bool) []custody {
	if possible {
		return []custody{s}
	}
	return nil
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
		if s.borrower != "" && s.handIns > 0 {
			next := s.returned()
			next.handIns, next.maybeInTransit = s.handIns-1, true
			states = append(states, next)
		}
		if s.borrower == "" && (s.takeBack || s.givers[s.keeper]) {
			states = append(states, s.keptBy(home))
		}
		for department, wants := range s.borrowers {
			if wants && s.keeper == home {
				states = append(states, s.keptBy(circ.Code(department)))
			}
		}
	}
	return all
}

// operation is a record as the model takes it.
type operation struct {
	record
	// A hand-in must end the loan that is open, unless one of these lets it miss
	// a loan that its desk knew of, or one that it did not.
	mayMissKnownLoan, mayMissUnknownLoan bool
}

// step gives the states that an answered call can leave; none if it cannot have happened.
func step(s custody, o operation) []custody {
	pending, keeps, shelved := o.result.GetPending(), s.keeper == o.at, s.borrower == ""
	switch {
	case o.verb == settled:
		return s.onlyIf(s.keeper == o.host && s.borrower == o.member && !s.loanMustEnd)
	case !o.done():
		return s.onlyIf(!slices.ContainsFunc(o.obstacles(), func(f *kolov1.Finding) bool { return !s.allowsRefusal(o.record, f) }))
	case o.isScan():
		return stepScan(s, o)
	case o.verb == lend:
		s.borrower = o.member
		return s.inHand().onlyIf(keeps && shelved)
	case o.verb == lendOut: // frozen from the moment it is acknowledged, pending or not
		return s.inHand().keptBy(o.host).onlyIf(keeps && shelved)
	case o.verb == release:
		return s.inHand().onlyIf(keeps && shelved)
	case o.verb == borrow && pending:
		s.borrowers[o.at] = true
	case o.verb == borrow:
		return s.keptBy(o.at).onlyIf(s.keeper == o.book.home)
	case o.verb != giveBack, o.book.home != kolotest.School:
	case pending:
		s.givers[o.at] = true
	case keeps:
		return append(s.keptBy(o.book.home).onlyIf(shelved), s) // or it only cleared a B, before borrowing again
	}
	return []custody{s}
}

// stepScan is [step] for a scan in return mode. A home may not have heard that its copy is back
// from a host, so its scan can be either of two things.
func stepScan(s custody, o operation) (states []custody) {
	atHome := o.at == o.book.home
	if !o.handedIn() {
		next := s.returned().inHand()
		next.maybeHeldBack = o.verb == hold
		states = next.onlyIf(s.keeper == o.at && s.borrower == o.returnedBy())
	}
	if o.handedIn() || atHome && !s.surelyKeptBy(o.at) && o.verb != hold && !o.warned(circ.AlreadyFree) {
		states = append(states, stepHandIn(s, o)...)
	}
	return states
}

// stepHandIn is [step] for a scan away from the keeper. One at the home may also end the stay at the host.
func stepHandIn(s custody, o operation) (states []custody) {
	atHome, mayMiss := o.at == o.book.home, o.mayMissUnknownLoan
	if s.borrower == o.returnedBy() {
		mayMiss = o.mayMissKnownLoan
	}
	s.maybeInTransit = true
	// A hand-in for the school is filed again, after the call, if the school turns out not to be the keeper.
	if o.result.GetPending() || o.handedIn() && o.book.viaSchool {
		s.handIns, s.takeBack = min(s.handIns+1, 8), s.takeBack || atHome
		s.loanMustEnd = s.loanMustEnd || s.borrower != "" && !mayMiss
		return []custody{s}
	}
	return slices.Concat(s.returned().onlyIf(true), s.returned().keptBy(o.at).onlyIf(atHome), s.onlyIf(mayMiss))
}

// allowsRefusal judges the refusals that a keeper makes by its own records, which are never stale.
// [explains] judges the rest.
func (s custody) allowsRefusal(r record, refusal *kolov1.Finding) bool {
	lends, sure := r.verb == lend || r.verb == lendOut, s.surelyKeptBy(r.at)
	switch circ.Reason(refusal.GetReason()) {
	case circ.NotKeeper, circ.LentToDepartment, circ.Moving, circ.HoldAtKeeper, circ.ReturnAtKeeper, circ.KeeperUnreachable:
		return !sure || r.verb == borrow
	case circ.OnLoan, circ.AlreadyBorrowed:
		return s.keeper == r.at && s.borrower != "" && (s.borrower == r.member || refusal.GetReason() == string(circ.OnLoan))
	case circ.InTransit:
		return !sure || s.maybeInTransit || s.handIns > 0
	case circ.IsHeldBack:
		return !lends || s.maybeHeldBack
	case circ.NotOnLoan:
		return !sure || s.borrower == ""
	default:
		return true
	}
}
