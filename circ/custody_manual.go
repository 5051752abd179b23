package circ

import "cmp"

// Borrow records a manual department's unit as lent to this one (CIR/DEP).
func (d Desk) Borrow(owner Code, u Unit) Decision {
	r, c := d.rule(u), u.Custody
	switch _, known := d.Library.Department(owner); {
	case !known:
		r.refuse(Finding{Reason: UnknownDepartment, Department: owner})
	case !d.isManual(owner):
		r.refuse(Finding{Reason: NotManual, Department: owner})
	case c.Home != owner:
		r.refuse(Finding{Reason: WrongHome, Department: c.Home, Detail: owner.String()})
	case c.Host != 0:
		r.refuse(Finding{Reason: LentToDepartment, Department: c.Host, Detail: c.Home.String()})
	case c.HeldAt != 0 && c.HeldAt != d.Here:
		r.refuse(Finding{Reason: InTransit, Department: c.HeldAt, Detail: owner.String()})
	}
	r.checkRead()
	r.showNote()
	r.count(HostLoan, owner)
	r.decision.Move = u.move(MoveLend, d.Here, d.when(), d.due(owner, d.policy().DepartmentLoan))
	return r.decide()
}

// GiveBack ends a manual department's loan to this one (RETURN/DEP). For a unit that was handed in here
// and is being sent on to a manual keeper, it ends the transit instead, since that keeper has no node
// to record the arrival.
func (d Desk) GiveBack(u Unit) Decision {
	r, c := d.rule(u), u.Custody
	kind, to := MoveBack, cmp.Or(u.Belongs, c.Home)
	switch {
	case c.HeldAt == d.Here && d.isManual(c.Keeper()):
		kind, to = MoveArrive, c.Keeper()
	case !d.isManual(c.Home):
		r.refuse(Finding{Reason: NotManual, Department: c.Home})
	case c.Host != d.Here:
		r.refuse(Finding{Reason: NotHostedHere, Department: c.Keeper()})
	case c.HeldAt != 0:
		r.refuse(Finding{Reason: InTransit, Department: c.HeldAt, Detail: d.Here.String()})
	case u.Status() == WrittenOff:
		r.checkIn(0)
	default:
		r.checkHostIsClear()
	}
	r.checkRead()
	if r.decision.Outcome() == Done {
		r.ask(Finding{Reason: GiveBack, Department: to})
	}
	r.decision.Move, r.decision.GoesTo = u.move(kind, 0, d.when(), 0), to
	return r.decide()
}

func (d Desk) isManual(code Code) bool {
	department, known := d.Library.Department(code)
	return known && !department.Kind.HasNode()
}
