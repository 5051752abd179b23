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

// Fine gives what a loan's lateness costs by a time: every open day past a due
// date, also one that a renewal has since replaced, up to the cap.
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

// endLoan ends a loan as at a time, or moves its return earlier. The fine is part
// of the loan, and only its change is posted, so however the news travels it is
// charged once.
func (r *ruling) endLoan(loan Loan, at time.Time, where Code) {
	next := loan.endedAt(at, where)
	if !loan.Open() && !next.Returned.Before(loan.Returned) {
		return
	}
	next.Fine = r.policy().Fine(next, next.Returned)
	if !loan.Open() {
		next.Fine = min(next.Fine, loan.Fine) // the policy may have risen since
		// The unit was still seen at the later time, which other news must know.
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
