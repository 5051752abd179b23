package web_test

import (
	"crypto/rand"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/kolo-circ/kolo/internal/client"
	"github.com/kolo-circ/kolo/internal/testkit/browsertest"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/node/web"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

func TestTheDeskAsksForTheDateAndLosesNoScan(t *testing.T) {
	b, lib := browsertest.Start(t), stocked(t, Central)
	sitAt(t, b, lib, Central, "clerk")
	Equal(t, "a real library's mark", b.Text(".practice"), "")
	lib.SetClockError(Central, 3*365*24*time.Hour)
	b.Awaits("#banner", "doubts its computer's clock")

	b.Scan(ana, five[0])
	b.Shows("#outcome.asks", "What is today's date?")
	b.Press("F9")
	b.Shows("#outcome.noted", "Left as it was", five[0])

	b.Scan(five[0], five[1])
	picture(t, b, "date-question")
	b.Fill("today", "9026-06-03")
	b.Press("F8")
	b.Shows("#outcome.asks", "What is today's date?", "Check the year")
	Equal(t, "what was typed", b.Value(`document.querySelector("[name=today]").value`), "9026-06-03")
	b.Fill("today", "2062-06-03")
	b.Press("F8")
	b.Shows("#outcome.asks", "Is today really 3 Jun 2062?")
	b.Press("F9")
	b.Fill("today", "2026-06-03")
	b.Press("F8")
	b.Shows("#outcome.done", "Lent", "until 3 Jul 2026")
	Equal(t, "both scans were lent", lib.At(Central).Loans(ana), five[:2])
	b.Shows("#banner", "Today is 3 Jun 2026")

	b.Press("Clock")
	b.Fill("today", "2026-06-02")
	b.Press("Use this date")
	b.Shows("#times", "1 Jun 2029", "2 Jun 2026")
	Equal(t, "a clerk's form to accept", b.Text(`[action="/do/accept-clock"]`), "")

	sitAt(t, b, lib, Central, "boss")
	b.Press("Clock")
	picture(t, b, "clock")
	b.Do(chromedp.Click(`[name="checked"]`))
	b.Press("Accept the clock")
	b.Shows("main", "The clock is accepted", "trusts its clock")
	Equal(t, "the banner", b.Text("#banner"), "")
}

func TestAPracticeLibrarySaysSoOnEveryPageAndSkipsDays(t *testing.T) {
	b, lib := browsertest.Start(t), Prepare(t)
	lib.Practice = true
	central := lib.Found(Central).At(Central)
	book, member := lib.Copy("CEN"), lib.Member()
	central.Lend(member, book).Done()
	added, err := central.Staff.AddStaff(t.Context(), &kolov1.AddStaffRequest{RequestId: rand.Text(), Login: "boss", Roles: []string{"administrator"}, Password: password})
	Check(t, client.Done(added.GetVerdict(), err))

	address := serve(t, lib, Central, web.Options{}).URL()
	b.Open(address)
	b.Awaits(".door .practice", "Practice library")
	picture(t, b, "practice-sign-in")
	b.SignIn(address, "boss", password)
	b.Press("Clock")
	b.Fill("days", "100")
	b.Press("Skip")
	b.Shows("main", "The days have passed", "Today is 10 Sep 2026 here", "trusts its clock")
	picture(t, b, "practice-clock")
	lib.Settle()

	for _, path := range []string{"/", "/overdue", "/nowhere", "/print/receipt?member=" + member, "/print/slip?number=" + book, "/print/notices"} {
		b.Open(address + path)
		b.Awaits("main .practice", "Practice library")
	}
	picture(t, b, "practice-letter")
}
