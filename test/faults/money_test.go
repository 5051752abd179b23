//go:build unix

package faults

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/kolo-circ/kolo/circ"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// The terms of [policy], and the amounts of the clerks' calls. The harness reckons with them by itself, and asks no node.
const (
	loanDays                        = 21
	finePerDay, fineCap circ.Amount = 10, 500
	chargeX, payment    circ.Amount = 100, 30
)

const day = 24 * time.Hour

// dueDay gives the day on which a loan is due. The library is in UTC, and closed on Sundays.
func dueDay(lent time.Time) time.Time {
	due := lent.UTC().Truncate(day).Add(loanDays * day)
	if due.Weekday() == time.Sunday {
		return due.Add(day)
	}
	return due
}

func fineFor(lent, returned time.Time) (fine circ.Amount) {
	for late := dueDay(lent).Add(day); !late.After(returned); late = late.Add(day) {
		if late.Weekday() != time.Sunday {
			fine += finePerDay
		}
	}
	return min(fine, fineCap)
}

// dateSlack is how far from the true time a node may date something. It allows for two clocks that are
// hours wrong, and for a given date with a wrong time of day.
func (c *cluster) dateSlack() time.Duration {
	if c.clocksMoved.Load() {
		return 2 * day
	}
	return 0
}

// lateLoan is overdue when the run begins. Its member has no other, so their balance is its fine.
type lateLoan struct {
	book   book
	member string
	lent   time.Time
	// The fine falls due with the first return or renewal: not before notBefore, and not after surelyBy.
	// Each is zero while the history has no such call.
	notBefore, surelyBy time.Time
}

// planLateLoans picks every third copy. The loans differ in age, and the oldest cost the cap.
func (r *run) planLateLoans() {
	for i, b := range r.books {
		if b.home != School && i%3 == 0 {
			lent := time.Now().Add(-time.Duration(loanDays+10+2*i) * day)
			r.lateLoans = append(r.lateLoans, &lateLoan{book: b, member: fmt.Sprint("LATE", i), lent: lent})
		}
	}
}

func (r *run) makeLateLoans() {
	for _, late := range r.lateLoans {
		r.keep(r.mustDo(call{verb: lend, at: late.book.home, book: late.book, member: late.member, when: late.lent.Format(time.RFC3339)}))
	}
}

// note takes in a call that was done. Every desk knows of the loan, so any scan ends it. A pending renewal may yet be refused.
func (l *lateLoan) note(r record) {
	if r.book != l.book || !r.isScan() && r.verb != renew {
		return
	}
	if l.notBefore.IsZero() || r.began.Before(l.notBefore) {
		l.notBefore = r.began
	}
	if (r.isScan() || !r.result.GetPending()) && (l.surelyBy.IsZero() || r.ended.Before(l.surelyBy)) {
		l.surelyBy = r.ended
	}
}

// allows reports whether the history can have led to a balance. It is exact, but for a call that spans midnight, and wrong clocks.
func (l *lateLoan) allows(balance string, slack time.Duration) bool {
	if l.surelyBy.IsZero() && balance == circ.Amount(0).String() {
		return true
	}
	if l.notBefore.IsZero() {
		return false
	}
	latest := l.surelyBy
	if latest.IsZero() {
		latest = time.Now()
	}
	for fine := fineFor(l.lent, l.notBefore.Add(-slack)); fine <= fineFor(l.lent, latest.Add(slack)); fine += finePerDay {
		if balance == fine.String() {
			return true
		}
	}
	return false
}

// reckon adds a call that was done to what the members should owe.
func (r *run) reckon(done record) {
	r.owed[done.member] += map[verb]circ.Amount{charge: chargeX, pay: -payment}[done.verb]
	for _, late := range r.lateLoans {
		late.note(done)
	}
}

func (p *process) member(number string) *kolov1.Member {
	return Must(p.client.Load().Members.GetMember(p.cluster.life, &kolov1.GetMemberRequest{Number: number})).GetMember()
}

// checkBalances checks that every node shows the acknowledged postings, and each fine once.
func (r *run) checkBalances() []string {
	return inParallel(r.nodes, func(p *process) []string {
		ofMembers := inParallel(r.members, func(number string) []string {
			if balance := p.member(number).GetBalance(); balance != r.owed[number].String() {
				return []string{fmt.Sprintf("at %s, member %s owes %q, and should owe %s", p.code, number, balance, r.owed[number])}
			}
			return nil
		})
		return append(ofMembers, inParallel(r.lateLoans, func(late *lateLoan) []string {
			if balance := p.member(late.member).GetBalance(); !late.allows(balance, r.dateSlack()) {
				return []string{fmt.Sprintf("at %s, the fine for copy %s is %q; it was lent at %v, and first returned or renewed at %v, which makes %s",
					p.code, late.book.number, balance, late.lent.UTC(), late.notBefore.UTC(), fineFor(late.lent, late.notBefore))}
			}
			return nil
		})...)
	})
}

// checkDueDates finds the first loan that was not dated by the true time, whatever its desk's clock showed.
func (r *run) checkDueDates(records []record) (breaches []string) {
	for _, loan := range records {
		// A repeated call shows the copy as it now is, which may be on another loan.
		if loan.verb != lend || !loan.done() || loan.when != "" || loan.result.GetItems()[0].GetMember() != loan.member {
			continue
		}
		due := loan.result.GetItems()[0].GetDue()
		if due < dueDay(loan.began.Add(-r.dateSlack())).Format(time.DateOnly) || due > dueDay(loan.ended.Add(r.dateSlack())).Format(time.DateOnly) {
			return []string{fmt.Sprintf("a loan is due on the wrong day, %s: %v", due, loan)}
		}
	}
	return nil
}

func TestALateLoanAllowsOnlyTheFineOfItsHistory(t *testing.T) {
	lent := time.Date(2026, 6, 2, 8, 0, 0, 0, time.UTC) // due on Tuesday the 23rd
	allowed := func(records ...record) []string {
		late := &lateLoan{lent: lent}
		for _, r := range records {
			r.began = time.Date(2026, 6, 30, 8, 0, 0, 0, time.UTC)
			r.ended = r.began
			late.note(r)
		}
		return slices.DeleteFunc([]string{"0.00", "0.50", "0.60", "0.70", "1.20"}, func(balance string) bool { return !late.allows(balance, 0) })
	}
	Equal(t, "untouched", allowed(), "[0.00]")
	Equal(t, "returned a week late, with one Sunday", allowed(answered(call{verb: takeIn}, "")), "[0.60]")
	Equal(t, "renewed, and then returned", allowed(answered(call{verb: renew}, ""), answered(call{verb: takeIn}, "")), "[0.60]")
	Equal(t, "a year late", fineFor(lent, lent.AddDate(1, 0, 0)), fineCap)
}
