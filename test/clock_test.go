package test

import (
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/client"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

const (
	threeYears  = 3 * 365 * day
	twentyYears = 20 * 365 * day
	// firstDay is the date of [Epoch], and firstDue that of a book which is lent on it.
	firstDay, firstDue = "2026-06-02", "2026-07-02"
)

func restartWithClock(t *testing.T, lib *Library, code circ.Code, ahead time.Duration) {
	t.Helper()
	Check(t, lib.Site(code).Stop())
	lib.SetClockError(code, ahead)
	Check(t, lib.Site(code).Start())
}

// runDaily gives the reason why the daily jobs were refused, if they were.
func runDaily(t *testing.T, at *Desk) string {
	t.Helper()
	return Reason(at.Notices.RunDailyJobs(t.Context(), &kolov1.RunDailyJobsRequest{}))
}

func awaitSource(t *testing.T, at *Desk, source circ.TimeSource) {
	t.Helper()
	Eventually(t, "the source of time "+string(source), func() bool { return at.Status().GetClock().GetSource() == string(source) })
}

func dueDate(r Result) string { return r.Done().GetItems()[0].GetDue() }

func TestASoleBranchThreeYearsAheadErasesNobody(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central)
	central := lib.At(Central)
	member := central.Enrol("", "Primjerić")
	lib.Policy("[privacy]\nerase_inactive_daily = true")

	restartWithClock(t, lib, Central, threeYears)
	purge := central.Erase()
	Equal(t, "the member is there after a purge", central.Member(member) != nil, true)
	Equal(t, "the purge", purge.GetVerdict().GetReason(), circ.ClockDoubted)
	Equal(t, "the daily jobs", runDaily(t, central), circ.ClockDoubted)
	Equal(t, "the problems", central.Problems(), "[clock_doubted]")

	// What is written during the doubt does not end it, even after a restart.
	Equal(t, "giving the clock's own date", central.SetToday("2029-06-01"), circ.UnlikelyDate)
	Equal(t, "insisting on it", central.Yes(circ.UnlikelyDate).SetToday("2029-06-01"), "")
	central.Enrol("", "Drugić")
	restartWithClock(t, lib, Central, threeYears)
	Equal(t, "a purge after that", central.Erase().GetVerdict().GetReason(), circ.ClockDoubted)

	restartWithClock(t, lib, Central, 0)
	Equal(t, "the problems once the clock is set", central.Problems(), "[]")
	Equal(t, "the member is there", central.Member(member) != nil, true)
}

func TestALinkedBranchThatIsAheadChargesExpiresAndUnlinksNothing(t *testing.T) {
	// Only the peers can show that 50 days is wrong, and their answer is slow to come.
	for name, ahead := range map[string]time.Duration{"three years": threeYears, "50 days": 50 * day} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			lib := Start(t, Central, East, West)
			lib.Policy("[privacy]\nunlink_after = \"30d\"\n[material.book]\nfine_per_day = \"0.10\"\n[price.OVERDUE1]\namount = \"1.00\"\n[price.OVERDUE3]\namount = \"1.00\"")
			east, books, member := lib.At(East), lib.Copies(4, "EAST"), lib.Member()
			east.Lend(member, books[0], books[1]).Done()
			east.Return(books[1]).Done()
			east.Reserve(member, books[2]).Done()
			lib.Settle()

			lib.Network.Between(East, Central, Weather{Delay: 100 * time.Millisecond})
			lib.Network.Between(East, West, Weather{Delay: 100 * time.Millisecond})
			restartWithClock(t, lib, East, ahead)
			refusal := runDaily(t, east)
			lib.Heal()
			Equal(t, "the account", east.Statement(member), "")
			Equal(t, "the reservation", east.Queue(books[2]), member+"O")
			Contains(t, Must(east.Reports.GetHistory(t.Context(), &kolov1.GetHistoryRequest{Copy: books[1]})), member)
			Equal(t, "the daily jobs", refusal, circ.ClockDoubted)

			Equal(t, "a loan goes by the library's time", dueDate(east.Lend(member, books[3])), firstDue)
			Equal(t, "East's problems", east.Problems(), "[clock_doubted]")
			Equal(t, "Central's", lib.At(Central).Problems(), "[clock_doubted_there]")
			Equal(t, "an erasure", lib.At(Central).Erase(lib.Member()).GetVerdict().GetReason(), circ.ClockDoubtedThere)

			lib.Only()
			lib.Skip(day)
			lib.Only(East)
			Equal(t, "the date after a night, alone", east.Status().GetClock().GetToday(), "2026-06-03")
			lib.SetClockError(East, 0)
			Equal(t, "the daily jobs once the clock is set", runDaily(t, east), "")
		})
	}
}

func TestABranchTwentyYearsBehindEnrolsAndLendsByTheLibrarysTime(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, West)
	lib.Policy("[material.book]\nfine_per_day = \"0.10\"")
	central, east, book := lib.At(Central), lib.At(East), lib.Copy("EAST")
	restartWithClock(t, lib, East, -twentyYears)
	visitor, borrower := east.Enrol("", "Primjerić"), east.Enrol("", "Drugić")
	east.Lend(borrower, book).Done()

	restartWithClock(t, lib, East, 0)
	lib.Skip(day)
	lib.Settle()
	east.Return(book).Done()
	Equal(t, "the account after a day's loan", east.Statement(borrower), "")
	Equal(t, "who is purged", central.Erase().GetErased(), "[]")
	Equal(t, "the membership", central.Member(visitor).GetExpires(), "2027-06-02")
	lib.Converged()
}

func TestADeskThatIsAloneAsksForTheDateOnce(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central)
	central, books, member := lib.At(Central), lib.Copies(4, "CEN"), lib.Member("pin=4711")
	hall := addKiosk(t, lib, central, nil)
	central.WithID("early").Lend(member, books[0]).Done()

	lib.SetClockError(Central, -twentyYears) // while it runs
	central.Lend(member, books[1]).Asks(circ.TodaysDate)
	central.Yes(circ.TodaysDate).Return(books[0]).Asks(circ.TodaysDate)
	central.WithID("early").Lend(member, books[0]).Done()
	Equal(t, "a payment", central.Pay(member, "1.00").GetResult().GetVerdict().GetReason(), circ.TodaysDate)
	Equal(t, "an import of members", central.Import(Members, "number,family_name\n7,Novak\n").GetVerdict().GetReason(), circ.TodaysDate)
	lib.Policy("[material.book]\nloan = \"1m\"")

	renewed := Must(asMember(t, central, member, "4711").Self.RenewOwn(t.Context(), &kolov1.RenewOwnRequest{RequestId: "r", Copies: books[:1]}))
	Equal(t, "a member from home", renewed.GetResult().GetVerdict().GetReason(), circ.ClockDoubted)
	Equal(t, "the kiosk's status", hall.ask("9900802.00")[:3], "98N")
	Contains(t, hall.ask("11YN@_AO01|AA%s|AB%s|AC|AD4711|", member, books[2]), "120", "out of order")
	hall.ask("11YY@_AO01|AA%s|AB%s|AC|", member, books[2])
	Equal(t, "a kiosk's offline loan is kept for staff", central.Reasons(), "[offline_not_recorded]")

	Equal(t, "a slip in the year", central.SetToday("2062-06-03"), circ.UnlikelyDate)
	Equal(t, "the right date", central.SetToday("2026-06-03"), "")
	Equal(t, "the due date", dueDate(central.Lend(member, books[1])), "2026-07-03")
	Equal(t, "the kiosk's status now", hall.again().ask("9900802.00")[:3], "98Y")
	restartWithClock(t, lib, Central, -twentyYears)
	Equal(t, "the due date after a restart", dueDate(central.Lend(member, books[3])), "2026-07-03")
	Equal(t, "the daily jobs", runDaily(t, central), circ.ClockDoubted)
}

func TestAnAcceptedClockStaysAccepted(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central)
	central := lib.At(Central)
	Equal(t, "with no doubt to end", central.AcceptClock(), false)
	added, err := central.Staff.AddStaff(t.Context(), &kolov1.AddStaffRequest{RequestId: rand.Text(), Login: "ana", Roles: []string{"administrator"}, Password: "made-up password"})
	Check(t, client.Done(added.GetVerdict(), err))
	signIn := func() *client.Client {
		return withToken(t, central, Must(central.Staff.SignIn(t.Context(), &kolov1.SignInRequest{Login: "ana", Password: "made-up password"})).GetToken())
	}
	holds := func(c *client.Client) bool {
		_, err := c.Staff.GetCaller(t.Context(), &kolov1.GetCallerRequest{})
		return err == nil
	}

	before := signIn()
	lib.SetClockError(Central, threeYears)
	during := signIn()
	Equal(t, "sign-ins during the doubt", []bool{holds(before), holds(during)}, "[true true]")
	Equal(t, "the doubt ends", central.WithID("once").AcceptClock(), true)
	Equal(t, "sign-ins after it", []bool{holds(before), holds(during)}, "[false true]")
	restartWithClock(t, lib, Central, threeYears)
	Equal(t, "the daily jobs after a restart", runDaily(t, central), "")

	ahead := signIn()
	lib.SetClockError(Central, 0)
	Equal(t, "a repeat, in a later doubt", central.WithID("once").AcceptClock(), false)
	Equal(t, "a new request", central.AcceptClock(), true)
	Equal(t, "a sign-in from three years ahead", holds(ahead), false)
	Contains(t, Must(central.Staff.ListAudit(t.Context(), &kolov1.ListAuditRequest{})), "AcceptClock")
}

func TestAClockCanBeAcceptedAgainstTheMajority(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, West)
	west := lib.At(West)
	lib.SetClockError(West, 2*day)
	awaitSource(t, west, circ.ByLibraryTime)
	Equal(t, "the doubt ends", west.AcceptClock(), true)
	restartWithClock(t, lib, West, 2*day)
	lib.Settle()
	Equal(t, "the problems", west.Problems(), "[clock_differs clock_differs]")
}

func TestARequestFromADoubtingBranchKeepsItsTime(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, West)
	lib.Policy("[material.book]\nloan = \"14d\"\nfine_per_day = \"0.10\"")
	central, east, book, member := lib.At(Central), lib.At(East), lib.Copy("CEN"), lib.Member()
	central.Lend(member, book).Done()
	lib.Skip(17 * day)
	lib.Settle()
	lib.SetClockError(East, threeYears)
	east.HandIn(book).Done()
	Equal(t, "the fine for three days", central.Statement(member), "fine 0.30")
	Equal(t, "the exceptions", central.Reasons(), "[]")
}

func TestALeaderWithAWrongClockKeepsTokensAndANewNodeDoubtsItsOwn(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East)
	central, east, book, member := lib.At(Central), lib.At(East), lib.Copy("EAST"), lib.Member()
	token := central.Token(East)
	Check(t, east.Stop())
	Check(t, os.RemoveAll(east.Dir))

	// The two clocks are wrong in different ways, so there is no majority.
	lib.SetClockError(Central, threeYears)
	lib.SetClockError(East, twentyYears)
	Check(t, east.Join(t.Context(), token))
	lib.Settle()
	east.Lend(member, book).Asks(circ.TodaysDate)

	lib.SetClockError(Central, 0)
	lib.SetClockError(East, 0)
	Equal(t, "the due date", dueDate(east.Lend(member, book)), firstDue)
	Eventually(t, "no problem", func() bool { return len(slices.Concat(central.Problems(), east.Problems())) == 0 })
}

func TestABookmobileGoesByItsBranchUnlessThatDoubts(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, Bus)
	central, bus, books, member := lib.At(Central), lib.At(Bus), lib.Copies(2, "BUS"), lib.Member()
	lib.SetClockError(Bus, 5*day)
	awaitSource(t, bus, circ.ByLibraryTime)
	Equal(t, "the due date", dueDate(bus.Lend(member, books[0])), firstDue)
	Equal(t, "the branch's doubt", central.Status().GetClock().GetDoubted(), false)

	lib.SetClockError(Bus, 0)
	lib.SetClockError(Central, threeYears)
	Eventually(t, "the bookmobile to hear", func() bool { return slices.Equal(bus.Problems(), []string{"clock_doubted_there"}) })
	Equal(t, "the next due date", dueDate(bus.Lend(member, books[1])), firstDue)
	awaitSource(t, central, circ.ByLastRecord)
}

func TestNoticesWaitWhileTheTimeIsUnsure(t *testing.T) {
	t.Parallel()
	lib, post := Start(t, Central), newPost(t, true)
	central, book := lib.At(Central), lib.Copy("CEN")
	Must(central.Notices.SetDelivery(t.Context(), post.settings("s")))
	central.Lend(lib.Member(), book).Done()
	central.Reserve(lib.Member("email=ana@example.org", "notices=email"), book).Done()

	lib.SetClockError(Central, threeYears)
	Equal(t, "the date", central.SetToday(firstDay), "")
	central.Return(book).Done()
	restartWithClock(t, lib, Central, threeYears) // a start looks at every notice, and a stop waits for that
	restartWithClock(t, lib, Central, threeYears)
	Equal(t, "what waits", central.Waiting(), "[ready:email]")
	lib.SetClockError(Central, 0)
	Eventually(t, "the notice to go", func() bool { return len(post.all()) == 1 })
}

func TestAFolderWithoutItsClockFileGoesByItsJournal(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central)
	central := lib.At(Central)
	central.Enrol("", "Primjerić")
	for _, content := range []string{"", `{"now":"2029-06-01T08:00:00Z","source":"stars"}`} {
		Check(t, central.Stop())
		Check(t, os.WriteFile(filepath.Join(central.Dir, "clock.json"), []byte(content), 0o600))
		restartWithClock(t, lib, Central, threeYears)
		Equal(t, "the daily jobs", runDaily(t, central), circ.ClockDoubted)
	}
}

func TestCertificatesFromAWrongClockAreMended(t *testing.T) {
	for name, ahead := range map[string]time.Duration{"ahead": threeYears, "behind": -twentyYears} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			lib := Prepare(t)
			lib.SetClockError(Central, ahead)
			lib.SetClockError(Bus, ahead)
			lib.Found(Central, Bus)
			central := lib.At(Central)
			fingerprint := central.Status().GetFingerprint()
			// An outside client checks the dates, and has the right time.
			outsiderTrusts := func(at *Desk) bool {
				roots := x509.NewCertPool()
				roots.AppendCertsFromPEM(Must(os.ReadFile(filepath.Join(central.Dir, federation.AuthorityFile))))
				config := &tls.Config{MinVersion: tls.VersionTLS13, RootCAs: roots, Time: lib.Now, NextProtos: []string{"h2"}}
				conn, err := (&tls.Dialer{Config: config}).DialContext(t.Context(), "tcp", at.Address())
				if err != nil && !strings.Contains(err.Error(), "expired or is not yet valid") {
					t.Fatal(err)
				}
				return err == nil && conn.Close() == nil
			}
			Equal(t, "trusted at first", outsiderTrusts(central), false)

			lib.SetClockError(Central, 0)
			lib.SetClockError(Bus, 0)
			Equal(t, "the doubt ends", central.AcceptClock(), true)
			Eventually(t, "mended certificates", func() bool { return outsiderTrusts(central) && outsiderTrusts(lib.At(Bus)) })
			Equal(t, "the fingerprint", central.Status().GetFingerprint(), fingerprint)
		})
	}
}
