package circ

import (
	"cmp"
	"time"
)

// Deed is what a kiosk did on its own, while it could not reach the node.
type Deed string

// The deeds.
const (
	OfflineLoan    Deed = "loan"
	OfflineRenewal Deed = "renewal"
	OfflineReturn  Deed = "return"
	OfflineCancel  Deed = "cancellation"
)

// kioskSlack allows for a kiosk's slow clock. A deed that is dated this much before the unit's last
// event still counts as coming after that event.
const kioskSlack = time.Minute

// offline fits the time that a kiosk gave for a deed, which is d.At, into the unit's history. It gives
// the desk with that time corrected, and reports whether the deed came after every known event.
func (d Desk) offline(u Unit) (_ Desk, isLatest bool) {
	if d.At.IsZero() || d.At.After(d.Now) {
		d.At = d.Now
	}
	last := latest(u.previousEvent(), u.Seen)
	isLatest = last.Sub(d.At) <= kioskSlack
	if isLatest {
		d.At = latest(d.At, last)
		d.Now = latest(d.Now, d.At)
	}
	return d, isLatest
}

// LendOffline records a loan or a renewal that a kiosk has already made. If the deed breaks a rule it
// is still recorded, since the copy has left, and staff get an exception. It is refused if it would
// give the unit a second loan or keeper. due is the date that the kiosk gave, or zero.
func (d Desk) LendOffline(asked Deed, b Borrower, u Unit, due Date) Decision {
	d, isLatest := d.offline(u)
	r, deed := d.rule(u), OfflineLoan
	loan, open := u.Loan()
	own := open && loan.Member == b.ID && loan.Status == Lent && u.KeptBy(d.Here)
	if due < d.today() || due > d.today().AddDays(maxOfflineDays) {
		due = 0
	}
	const mayRenew, reachable = true, false
	asUsual := d.LendAtKiosk(b, u, mayRenew, reachable)
	switch {
	case own && (d.At.Sub(loan.Lent).Abs() < UndoTime || d.At.Sub(loan.Renewed()).Abs() < UndoTime):
		return Decision{} // the node had done it, and only its answer was lost
	case !isLatest:
		r.refuse(Finding{Reason: SeenSince, Time: latest(u.previousEvent(), u.Seen)})
	case own && len(loan.Renewals) < maxRenewals:
		deed = OfflineRenewal
		r.extend(loan, cmp.Or(due, d.due(d.Here, d.policy().renewalPeriod(u.Copy))))
	case asked == OfflineRenewal: // which does not show that the copy has left
		r.refuse(Finding{Reason: NotYourLoan})
	case r.checkKeeper() && r.checkIn(b.ID):
		for _, broken := range asUsual.Refusals {
			r.decision.Waived = append(r.decision.Waived, broken.Reason)
		}
		if first, _ := u.SetAside(); first.Member != b.ID {
			r.requeue()
		}
		r.end(Fulfilled, inHand, reservedBy(b.ID))
		r.decision.Request = asUsual.Request
		r.openLoan(b.Member, Lent, cmp.Or(due, d.due(d.Here, d.policy().loanPeriod(u.Copy))))
	}
	r.listBroken(deed, asUsual.Verdict)
	return r.decide()
}

const maxOfflineDays = 999

// ReturnOffline records a return that a kiosk has already taken. If the return is from before the
// unit's last event, or the unit has another keeper, it becomes a [HandIn] request, and the keeper
// works out which loan it ended.
func (d Desk) ReturnOffline(u Unit) Decision {
	taken := d.when()
	d, isLatest := d.offline(u)
	// A kiosk's time is in whole seconds.
	if loan, open := u.Loan(); open && loan.Lent.Sub(taken) > time.Second {
		d.At, isLatest = taken, false
	}
	asUsual := d.Return(u, Intake{})
	here, _ := d.Library.Department(d.Here)
	if isLatest && !asUsual.Has(ReturnAtKeeper) || asUsual.Has(NotMainPart) || here.Kind.Travels() && !u.KeptBy(d.Here) {
		return asUsual
	}
	r := d.rule(u)
	request := r.request(HandIn)
	if loan, _ := u.LastLoan(); loan.Lent.After(d.At) || loan.Returned.After(d.At) {
		request.Loan, request.LoanOpen = 0, false // it is not what the kiosk saw
	}
	if u.Custody.Since.After(d.At) {
		request.Epoch--
	}
	r.decision.Request = request
	if isLatest {
		r.decision.GoesTo = u.Custody.Keeper()
		r.listBroken(OfflineReturn, asUsual.Verdict)
	}
	return r.decide()
}

// listBroken adds an exception if the deed would have been refused had the kiosk been online. asUsual
// is the verdict that it would have got.
func (r *ruling) listBroken(deed Deed, asUsual Verdict) {
	if len(asUsual.Refusals) > 0 {
		r.decision.Exceptions = append(r.decision.Exceptions, Exception{
			Finding: r.about(Finding{Reason: OfflineBrokeRule, Department: r.Here, Time: r.At, Detail: string(deed)}), Cause: asUsual.Refusals[0],
		})
	}
}

// NotRecorded gives the exception that tells staff of a kiosk's offline deed which was refused.
func (d Desk) NotRecorded(deed Deed, scan string, member MemberID, cause Finding) Exception {
	if cause.Reason == UnknownMember {
		cause.Detail = Masked(cause.Detail)
	}
	return Exception{Cause: cause, Finding: Finding{
		Reason: OfflineNotRecorded, Copy: scan, Member: member, Department: d.Here, Time: d.when(), Detail: string(deed),
	}}
}
