package circ

import (
	"cmp"
	"slices"
	"time"
)

// FineCode is the code of a fine in an account.
const FineCode = "FINE"

// maxFinedDays bounds the count for a loan that was forgotten for decades.
const maxFinedDays = 36600

// Fine gives the fine for a loan up to a time. It charges for every open day past a due date, including
// due dates that a renewal has since replaced, up to the material's cap.
func (p *Policy) Fine(l Loan, by time.Time) Amount {
	terms := p.Terms(l.Material)
	if terms.FinePerDay == 0 || l.OnlyWrittenOff() {
		return 0
	}
	late := func(due Date, until time.Time) (days int) {
		last := min(DateOf(until, p.Zone), DateOf(by, p.Zone))
		for day, counted := due.AddDays(1), 0; day <= last && counted < maxFinedDays; day, counted = day.AddDays(1), counted+1 {
			if p.Calendar.Open(l.ID.Department(), day) {
				days++
			}
		}
		if days <= terms.GraceDays {
			return 0
		}
		return days
	}
	days := 0
	for _, renewal := range l.Renewals {
		days += late(renewal.Due, renewal.At)
	}
	days += late(l.Due, cmp.Or(l.WrittenOff, by))
	fine := Amount(days) * terms.FinePerDay
	if terms.FineCap > 0 {
		return min(fine, terms.FineCap)
	}
	return fine
}

// Fine gives the fine of the unit's latest loan; while that is open, what it would be now.
func (u Unit) Fine(p *Policy, now time.Time) Amount {
	loan, _ := u.LastLoan()
	if stored := slices.IndexFunc(u.Loans, func(l Loan) bool { return l.ID == loan.ID }); stored >= 0 && u.Loans[stored].Open() {
		return max(loan.Fine, p.Fine(loan, cmp.Or(loan.Returned, now)))
	}
	return loan.Fine
}

// endLoan ends a loan at a time, or moves the return of an ended loan earlier. The loan stores its
// total fine and only the difference is posted, so the fine is charged once, in whatever order news of
// the return arrives.
func (r *ruling) endLoan(loan Loan, at time.Time, where Code) {
	next := loan.endedAt(at, where)
	if !loan.Open() && !next.Returned.Before(loan.Returned) {
		return
	}
	next.Fine = r.policy().Fine(next, next.Returned)
	if !loan.Open() {
		next.Fine = min(next.Fine, loan.Fine) // the policy may have risen since
		// The keeper did have the unit at the later time. Keep that, so that other hand-ins are still ordered
		// against it.
		r.decision.Seen = latest(r.decision.Seen, loan.Returned)
	}
	next.ReturnStop = ""
	if where == r.Here {
		next.ReturnStop = r.Stop
	}
	r.decision.Loans = append(r.decision.Loans, next)
	r.postFor(loan, FineCharge, FineCode, next.Fine-loan.Fine)
	if loan.Open() {
		r.postFor(loan, LossCharge, LostCode, -loan.Charge)
	}
}

// postFor adds a posting for a loan, unless the amount is zero. A negative amount is posted as a
// [Credit].
func (r *ruling) postFor(loan Loan, kind PostingKind, code string, amount Amount) {
	if amount < 0 {
		kind = Credit
	}
	if amount != 0 {
		r.decision.Postings = append(r.decision.Postings, Posting{
			Kind: kind, Member: loan.Member, Amount: amount, Code: code, At: r.Now, Unit: loan.Unit, Loans: []ID{loan.ID},
		})
	}
}

func (r *ruling) warnOfFine(before Loan, fine Amount) {
	if fine > before.Fine {
		r.warn(Finding{Reason: Fined, Member: before.Member, Detail: (fine - before.Fine).String()})
	}
}
