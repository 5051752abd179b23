package circ

import (
	"slices"
	"time"
)

// Seize takes custody by force from a keeper that cannot be reached. That keeper has not agreed to stop
// lending the unit, so this is the one desk operation that can lead to two open loans.
func (d Desk) Seize(u Unit, reachable bool) Decision {
	r, keeper := d.rule(u), u.Custody.Keeper()
	switch here, _ := d.Library.Department(d.Here); {
	case !here.Kind.Trusted():
		r.refuse(Finding{Reason: NotBranch})
	case keeper == d.Here:
		r.refuse(Finding{Reason: AlreadyKeeper})
	case reachable:
		r.refuse(Finding{Reason: KeeperReachable, Department: keeper})
	default:
		r.ask(Finding{Reason: TakeByForce, Department: keeper})
	}
	r.decision.Move = u.move(MoveSeize, d.Here, time.Time{}, d.due(d.Here, d.policy().DepartmentLoan))
	seizure := Seizure{Keeper: keeper, From: u.Custody.Handover, Until: u.Custody.After(*r.decision.Move).Epoch}
	if loan, known := u.LastLoan(); known && loan.ID.Department() == keeper {
		seizure.Known = loan.ID
	}
	r.decision.Seizure = &seizure
	r.takeOverQueue(keeper)
	return r.decide()
}

// Seizure records what a department knew when it took a unit by force, so that loans which it did not
// know of can be recognised later. Those are Keeper's loans after Known, made in the epochs between
// From and Until.
type Seizure struct {
	Keeper      Code
	From, Until Epoch
	Known       ID
}

// Overtaken reports that a move must be dropped because it would change the keeper of a unit that is on
// loan. This happens when a replaced node's move turns up late: its successor did not know that the
// unit was frozen, and has lent it.
func (u Unit) Overtaken(m Move) bool {
	return m.Kind != MoveSeize && m.Kind != MoveIssue && len(u.Open) > 0 && u.Ledger.After(m).Keeper() != u.Ledger.Keeper()
}

// Conflicts finds what force, a recovered ledger, a replaced node or a folder that went back has led to.
// unknown says that a seizure did not know of the loan. A case is judged by the one desk whose view of
// it cannot be stale. That desk has stopped if its folder went back, so then every desk judges.
func (d Desk) Conflicts(u Unit, loan Loan, unknown bool) (found []Exception) {
	list := func(reason Reason, loan Loan) {
		found = append(found, Exception{Subject: int64(loan.ID), Finding: Finding{
			Reason: reason, Copy: u.Name(), Member: loan.Member, Department: loan.ID.Department(),
		}})
	}
	if u.isOfAnotherCopy(loan) {
		return nil
	}
	lender := loan.ID.Department()
	lostItsUnit := loan.Open() && loan.Status != WrittenOff && lender != u.Custody.Keeper() && (lender == d.Here || loan.ID.IsSplitOff())
	switch {
	case len(u.Open) > 1 && slices.ContainsFunc(u.Open, func(l Loan) bool { return l.ID.IsSplitOff() }):
		for _, open := range u.Open {
			list(LentTwice, open) // neither is the later
		}
	case len(u.Open) > 1 && u.KeptBy(d.Here):
		list(LentTwice, u.Open[len(u.Open)-1])
	case unknown, lostItsUnit:
		list(LentAfterForce, loan)
	}
	return found
}
