package test

import (
	"fmt"
	"sync"
	"testing"

	"github.com/kolo-circ/kolo/circ"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

var free = Shown{Status: "free"}

func TestALoanIsSeenEverywhere(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, West)
	book, member, other := lib.Copy("WEST", "loan_number=CN-7"), lib.Member("note=Ask for ID"), lib.Member()
	central, west := lib.At(Central), lib.At(West)

	Contains(t, central.Lend(member, book).Refused(circ.NotKeeper), "03")
	lent := west.On("2026-03-02T10:00").Lend(" "+member+"\r\n", "CN-7\n").Done()
	Equal(t, "due", lent.GetItems()[0].GetDue(), "2026-04-02")
	Contains(t, lent.GetVerdict().GetWarnings(), "Ask for ID")
	lib.Everywhere(book, Shown{Status: "C", Member: member})
	Contains(t, west.Lend(other, book).Refused(circ.OnLoan), member)

	returned := west.Return(book).Done()
	Equal(t, "returned by", returned.GetItems()[0].GetReturnedBy(), member)
	Contains(t, returned.GetVerdict().GetWarnings(), "overdue", "Ask for ID")
	lib.Everywhere(book, free)
	Equal(t, "returned", central.Look(book).GetReturned(), "2026-06-02")
	Contains(t, west.Return(book).Done().GetVerdict().GetWarnings(), "already_free")
	lib.Converged()
}

func TestLendingIsAllOrNoneAndReturningIsNot(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East)
	books, restricted, foreign, member := lib.Copies(2, "CEN"), lib.Copy("CEN", "availability=4"), lib.Copy("EAST"), lib.Member()
	central := lib.At(Central)

	central.Lend(member, books[0], foreign).Refused(circ.NotKeeper)
	central.Lend(member, books[0], "nothing").Refused(circ.UnknownCopy)
	central.Lend("nobody", books[0]).Refused(circ.UnknownMember)
	central.Lend(member, books[0], restricted).Asks(circ.Restricted)
	Equal(t, "loans", central.Loans(member), "[]")
	central.Lend(member, books[0], books[1], books[0]).Done()

	central.Return(books[0], foreign).Asks(circ.ReturnElsewhere)
	Equal(t, "loans after a question", central.Loans(member), books)
	central.Return("nothing", books[0]).Refused(circ.UnknownCopy)
	Equal(t, "loans after a partial return", central.Loans(member), books[1:])
}

func TestOneOfManyDesksGetsTheCopy(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central)
	books, member := lib.Copies(20, "CEN"), lib.Member("max_loans=5")
	var clerks sync.WaitGroup
	outcomes := make([]kolov1.Outcome, 3*len(books))
	for i := range outcomes {
		clerks.Go(func() { outcomes[i] = lib.At(Central).Lend(member, books[i/3]).GetVerdict().GetOutcome() })
	}
	clerks.Wait()
	done := 0
	for _, outcome := range outcomes {
		if outcome == kolov1.Outcome_OUTCOME_DONE {
			done++
		}
	}
	Equal(t, "loans made", done, 5)
	Equal(t, "loans stored", len(lib.At(Central).Loans(member)), 5)
}

func TestARequestTakesEffectOnce(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central)
	books, member := lib.Copies(2, "CEN", "availability=4"), lib.Member()
	central, once := lib.At(Central), lib.At(Central).WithID("r-1")

	once.Lend(member, books[0]).Asks(circ.Restricted)
	once.Yes(circ.Restricted).Lend(member, books[0]).Done()
	central.Return(books[0]).Done()
	lib.Only()
	lib.Heal()
	once.Lend(member, books[0]).Done()
	central.Shows(books[0], free)
	once.Lend(member, books[1]).Refused(circ.RequestIDReused)
	once.Return(books[0]).Refused(circ.RequestIDReused)

	enrolment := central.WithID("r-2")
	Equal(t, "the repeated enrolment", enrolment.Enrol("", "Primjerić"), enrolment.Enrol("", "Primjerić"))
	enrolment.Return(books[0]).Refused(circ.RequestIDReused)

	for id, want := range map[string]circ.Reason{"r-1": circ.RequestIDReused, "r-3": ""} {
		applied, err := central.Policy.ApplyPolicy(t.Context(), &kolov1.ApplyPolicyRequest{RequestId: id})
		Check(t, err)
		Equal(t, "a policy under "+id, applied.GetVerdict().GetReason(), want)
	}
	central.WithID("r-3").Return(books[0]).Refused(circ.RequestIDReused)
}

func TestRulesSpanDepartments(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East)
	lib.Policy("duplicate_title_check = true\n[category.006]\nmax_loans = 2")
	here, twin, third := lib.Copy("CEN", "title_id=T"), lib.Copy("EAST", "title_id=T"), lib.Copy("EAST")
	member, east := lib.Member(), lib.At(East)
	lib.At(Central).Lend(member, here).Done()
	lib.Settle()
	east.Lend(member, twin).Asks(circ.DuplicateTitle)
	east.Yes(circ.DuplicateTitle).Lend(member, twin).Done()
	east.Lend(member, third).Refused(circ.LimitReached)

	overridden, err := east.Desk.Lend(t.Context(), &kolov1.LendRequest{RequestId: "o", Member: member, Copies: []string{third}, Override: true})
	Check(t, err)
	Equal(t, "recorded", overridden.GetResult().GetItems()[0].GetWaived(), "[limit_reached]")
	lib.Settle()
	Equal(t, "exceptions", east.Reasons(), "[]")
}

func TestALoanIsRenewedAtAnyBranch(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, West)
	lib.Policy("[material.book]\nrenewal = \"14d\"\nmax_renewals = 1\n[calendar.department.03]\nclosed_weekdays = [\"monday\"]")
	book, member, east := lib.Copy("WEST"), lib.Member(), lib.At(East)
	lib.At(West).On("2026-03-02T10:00").Lend(member, book).Done()
	Equal(t, "due by the lender's calendar", east.On("2026-03-30T10:00").Renew(book).Done().GetItems()[0].GetDue(), "2026-04-14")
	for range 5 {
		east.Renew(book).Refused(circ.RenewalsUsed)
	}

	lib.Only(Central, East)
	Eventually(t, "the link to fall", func() bool {
		return !east.Status().GetPeers()[1].GetReachable() && !east.Status().GetPeers()[1].GetRelayed()
	})
	east.Renew(book).Refused(circ.KeeperUnreachable)
	lib.Heal()
	Equal(t, "exceptions", east.Reasons(), "[]")
}

func TestMembersAreNumberedAndMergedFieldByField(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East)
	central, east := lib.At(Central), lib.At(East)
	central.Enrol("0200002", "Uvezenić")
	lib.Settle()
	first := east.Enrol("", "Prvić")
	Equal(t, "numbers", []string{first, east.Enrol("", "Drugić")}, "[0200001 0200003]")
	Equal(t, "expiry", east.Member(first).GetExpires(), "2027-06-02")
	Equal(t, "a department as a borrower", central.Member("0200000").GetCategory(), "126")
	lib.Settle()

	lib.SetClockError(East, -5*hour)
	lib.Only(Central)
	central.Edit(first, &kolov1.MemberFields{Email: new("a@example.org")})
	central.Enrol("777", "Jedan")
	lib.Only(East)
	east.Edit(first, &kolov1.MemberFields{Phone: new("033"), FamilyName: new("Prvović")})
	east.Enrol("777", "Drugi")
	lib.Heal()
	merged := central.Member(first)
	Equal(t, "merged", fmt.Sprintln(merged.GetEmail(), merged.GetPhone(), merged.GetFamilyName()), "a@example.org 033 Prvović\n")
	Equal(t, "exceptions", central.Reasons(), "[number_given_twice]")
	lib.Converged()
}

func TestEventsResumeFromACursorOnAnyNode(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East)
	book, member, central := lib.Copy("CEN"), lib.Member(), lib.At(Central)
	central.Lend(member, book).Done()
	watch := func(desk *Desk, cursor string) func() (string, string) {
		stream, err := desk.Events.WatchEvents(t.Context(), &kolov1.WatchEventsRequest{Department: "01", Cursor: cursor})
		Check(t, err)
		return func() (string, string) {
			message, err := stream.Recv()
			Check(t, err)
			event := message.GetEvents()[0]
			return event.GetKind() + " " + event.GetCopy() + " " + event.GetMember() + event.GetDepartment(), message.GetCursor()
		}
	}
	event, cursor := watch(central, "")()
	Equal(t, "the past", event, "lent "+book+" "+member)

	next := watch(lib.At(East), cursor)
	central.Renew(book).Done()
	central.Return(book).Done()
	central.Lend("0200000", book).Done()
	for _, want := range []string{"renewed " + book + " " + member, "returned " + book + " " + member + "01", "lent_to_department " + book + " 02"} {
		event, _ = next()
		Equal(t, "the next event", event, want)
	}
}
