package test

import (
	"os"
	"strings"
	"testing"
	"time"

	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

func TestEachNoticeGoesOnceFromOneNode(t *testing.T) {
	t.Parallel()
	lib, post := Start(t, Central, East, West), newPost(t, false)
	lib.Policy("[price.OVERDUE1]\namount = \"1.00\"\n[notices.ready]\nsubject = \"\"\"Čeka vas\n{titles}\"\"\"\nbody = \"{name}: {copies}\"")
	central, east := lib.At(Central), lib.At(East)
	Must(central.Notices.SetDelivery(t.Context(), post.settings("s")))
	load(t, lib, "inventory_number,title,location\n1,\"{name} \"\"Seobe\"\"\",EAST")
	ana, marko := lib.Member("email=ana@example.org", "phone=+387 61/123-456", "notices=email,sms"), lib.Member("email=marko@example.org")
	east.Lend(marko, "1").Done()
	east.Reserve(ana, "1").Done()
	lib.Settle()
	central.HandIn("1").Done()
	east.Return("1").Done()
	sent := func(count int) {
		t.Helper()
		Eventually(t, "the notices to go", func() bool { return len(post.all()) >= count && len(east.Waiting()) == 0 })
		lib.Settle()
		Equal(t, "messages", len(post.all()), count)
	}
	sent(2)
	Equal(t, "the messages", strings.Join(post.all(), "\n"), `mail <ana@example.org> Čeka vas {name} "Seobe" | Primjerić: 2026-06-05  {name} "Seobe" (1)
sms {"to":"+38761123456","text":"Department 02: ready for pick-up until 2026-06-05: {name} \"Seobe\""}`)

	east.Lend(ana, "1").Done()
	lib.Skip(28 * day)
	lib.Settle()
	sent(4)
	lib.Skip(9 * day)
	lib.Settle()
	sent(6)
	Contains(t, post.all(), "Due soon", "Overdue notice", "1.00 EUR")

	// A rebuilt node knows what its predecessor sent.
	token := central.Token(East)
	Check(t, east.Stop())
	Check(t, os.RemoveAll(east.Dir))
	Check(t, east.Join(t.Context(), token))
	lib.Skip(day)
	lib.Heal()
	sent(6)
	Equal(t, "the fee", central.Statement(ana), "notice 1.00")
	for _, secret := range []string{mailPassword, smsSecret, "ana@", "38761"} {
		Equal(t, "the log has "+secret, strings.Contains(lib.Log(), secret), false)
	}
	Equal(t, "a secret is given back", strings.Contains(Must(central.Notices.GetDelivery(t.Context(), &kolov1.GetDeliveryRequest{})).String(), "Zzyzx"), false)
}

func TestANoticeIsTriedAgainAndThenPrinted(t *testing.T) {
	t.Parallel()
	lib, post := Start(t, Central), newPost(t, true)
	central, borrower := lib.At(Central), lib.Member()
	ready := func(email string) (book, member string) {
		book, member = lib.Copy("CEN"), lib.Member("email="+email, "notices=email")
		central.Lend(borrower, book).Done()
		central.Reserve(member, book).Done()
		central.Return(book).Done()
		return book, member
	}
	waiting := func(want string) {
		t.Helper()
		Eventually(t, want, func() bool { return strings.Join(central.Waiting(), " ") == want })
	}
	book, member := ready("ana@example.org")
	waiting("ready:print")
	central.Lend(member, book).Done()
	waiting("")

	post.setDown(true)
	Must(central.Notices.SetDelivery(t.Context(), post.settings("s")))
	ready("marko@example.org")
	Eventually(t, "status to show the problem", func() bool { return len(central.Status().GetProblems()) > 0 })
	waiting("ready:email")
	post.setDown(false)
	lib.Skip(2 * time.Minute)
	waiting("")
	Equal(t, "only the one that still held", len(post.all()), 1)

	ready("nobody@example.org")
	ready("a@example.org\nBcc: b@example.org")
	waiting("ready:print ready:print")
	post.setDown(true)
	ready("lejla@example.org")
	lib.Only()
	lib.Skip(2 * day)
	lib.Heal()
	waiting("ready:print ready:print ready:print")
	first := Must(central.Notices.ListNotices(t.Context(), &kolov1.ListNoticesRequest{ToPrint: true})).GetNotices()[0]
	Contains(t, first, "could not be sent by email", "waiting for you until 2026-06-05")
	Must(central.Notices.MarkPrinted(t.Context(), &kolov1.MarkPrintedRequest{RequestId: "p", Ids: []string{first.GetId()}}))
	waiting("ready:print ready:print")
	Equal(t, "the log has an address", strings.Contains(lib.Log(), "nobody@"), false)
}

func TestDeliveryIsNeverInTheClearOrToAStranger(t *testing.T) {
	t.Parallel()
	central, post := Start(t, Central).At(Central), newPost(t, false)
	for want, c := range map[string]struct {
		change func(*kolov1.SetDeliveryRequest)
		to     string
	}{
		"unknown authority":  {func(r *kolov1.SetDeliveryRequest) { r.Email.Authority = "" }, "a@example.org"},
		"certificate":        {func(r *kolov1.SetDeliveryRequest) { r.Sms.Authority = "" }, "061"},
		"535":                {func(r *kolov1.SetDeliveryRequest) { r.Email.Password = "wrong" }, "a@example.org"},
		"it is not set up":   {func(r *kolov1.SetDeliveryRequest) { r.Sms.Url = "" }, "061"},
		"give an https URL":  {change: func(r *kolov1.SetDeliveryRequest) { r.Sms.Url = "http://sms.invalid" }},
		"lacks {to}":         {change: func(r *kolov1.SetDeliveryRequest) { r.Sms.Body = "text={text}" }},
		"HTTP does not":      {change: func(r *kolov1.SetDeliveryRequest) { r.Sms.Secret = "a\r\nb: c" }},
		"is not a server":    {change: func(r *kolov1.SetDeliveryRequest) { r.Email.Address = "mail" }},
		"a sender's address": {change: func(r *kolov1.SetDeliveryRequest) { r.Email.From = "" }},
	} {
		settings := post.settings(want)
		c.change(settings)
		verdict := Must(central.Notices.SetDelivery(t.Context(), settings)).GetVerdict()
		if c.to != "" {
			verdict = Must(central.Notices.SendTest(t.Context(), &kolov1.SendTestRequest{To: c.to})).GetVerdict()
		}
		Contains(t, verdict.GetMessage(), want)
	}
	settings := post.settings("form")
	settings.Sms.Body = "to={to}&m={text}"
	Must(central.Notices.SetDelivery(t.Context(), settings))
	Must(central.Notices.SendTest(t.Context(), &kolov1.SendTestRequest{To: "+387 61"}))
	Equal(t, "all that was taken", post.all(), "[sms to=%2B38761&m=This+is+a+test+from+Kolo%2C+department+01.]")
}

func TestOneRefusedNumberHoldsUpNoOtherSMS(t *testing.T) {
	t.Parallel()
	lib, post := Start(t, Central), newPost(t, false)
	central, borrower := lib.At(Central), lib.Member()
	Must(central.Notices.SetDelivery(t.Context(), post.settings("s")))
	for _, phone := range []string{barredPhone, "222"} {
		book := lib.Copy("CEN")
		central.Lend(borrower, book).Done()
		central.Reserve(lib.Member("phone="+phone, "notices=sms"), book).Done()
		central.Return(book).Done()
	}
	Eventually(t, "the second to go", func() bool { return len(post.all()) == 1 })
}

func TestOnlyTheLatestNoticeOfALoanWaitsAndIsCharged(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central)
	lib.Policy("[price.OVERDUE1]\namount = \"1.00\"\n[price.OVERDUE2]\namount = \"2.00\"")
	central, member := lib.At(Central), lib.Member()
	central.Lend(member, lib.Copy("CEN")).Done()
	for _, step := range []struct {
		after time.Duration
		want  string
	}{{28 * day, "due_soon:print 0.00"}, {10 * day, "overdue1:print 1.00"}, {7 * day, "overdue2:print 2.00"}} {
		lib.Skip(step.after)
		Eventually(t, step.want, func() bool {
			return strings.Join(append(central.Waiting(), central.Member(member).GetBalance()), " ") == step.want
		})
	}
}
