package circ

import "time"

// Seize takes custody from a keeper that is gone. That keeper has frozen
// nothing, so this is the one desk operation that can lead to two open loans.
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
	return r.decide()
}

// Seizure says which loans were unknown when a unit was taken by force: the
// keeper's, after the known one, in these epochs.
type Seizure struct {
	Keeper      Code
	From, Until Epoch
	Known       ID
}

// Conflicts finds what force, a recovered ledger or a replaced node has led to.
// unknown says that a seizure did not know of the loan. Each case is judged by
// the one desk whose view of it cannot be stale.
func (d Desk) Conflicts(u Unit, loan Loan, unknown bool) []Exception {
	reason := LentAfterForce
	lostItsUnit := loan.Open() && !loan.OnlyWrittenOff() && loan.ID.Department() == d.Here && u.Custody.Keeper() != d.Here
	if len(u.Open) > 1 && u.KeptBy(d.Here) {
		reason, loan = LentTwice, u.Open[len(u.Open)-1]
	} else if !unknown && !lostItsUnit {
		return nil
	}
	return []Exception{{Subject: int64(loan.ID), Finding: Finding{
		Reason: reason, Copy: u.Name(), Member: loan.Member, Department: loan.ID.Department(),
	}}}
}

// Overtaken reports a replaced node's move that turned up after its successor
// had lent the unit. The freeze was not in force then, so it must not be made.
func (u Unit) Overtaken(m Move) bool {
	return m.Kind != MoveSeize && m.Kind != MoveIssue && len(u.Open) > 0 && u.Ledger.After(m).Keeper() != u.Ledger.Keeper()
}
