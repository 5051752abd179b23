package web_test

import (
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/kolo-circ/kolo/internal/testkit/browsertest"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

func TestADayAtTheDeskAcrossTwoBranches(t *testing.T) {
	b, lib := browsertest.Start(t), stocked(t, Central, East)
	east, central := sitAt(t, b, lib, East, "clerk"), sitAt(t, b, lib, Central, "clerk")
	at := func(address string) {
		lib.Settle()
		b.Open(address)
		b.Settle()
	}

	b.Scan(append([]string{ana}, five...)...)
	b.Shows("#outcome.done", "Lent", "until 2 Jul 2026", "Alamut")
	Equal(t, "six scans lent five books", lib.At(Central).Loans(ana), five)
	Equal(t, "the focus", b.Value("document.activeElement.id"), "scan")
	picture(t, b, "desk")
	b.Do(chromedp.Reload())
	b.Shows(".log", "Сеобе", "Alamut")
	Equal(t, "refusals after a reload", b.Text(".refused"), "")

	b.Scan(marko, five[0])
	b.Shows("#outcome.refused", "is on loan to 0100001")
	picture(t, b, "refused")
	b.Scan("RESERVE", five[0])
	b.Shows("#outcome.done", "Reserved")
	b.Press("F4")
	b.Fill("text", "AU=andrić")
	b.Scan("")
	b.Shows("main", "Hits: 3", "На Дрини ћуприја", "Department 02")
	picture(t, b, "search")
	b.Scan("3")
	Equal(t, "lent from the hits", lib.At(Central).Loans(marko), "[001000006]")

	lib.Skip(35 * 24 * time.Hour)
	b.SignIn(east, "clerk", password)
	lib.Settle()
	b.Press("F2")
	b.Scan(five[0])
	b.Shows("#outcome.asks", "Take it here")
	picture(t, b, "question")
	b.Press("F8")
	b.Shows("#outcome .large", "Send to Department 01")
	picture(t, b, "send")
	b.Press("To send and expected")
	b.Shows("main", "Na Drini ćuprija")

	b.SignIn(central, "clerk", password)
	at(central)
	b.Press("F2")
	b.Scan(five[1], five[0])
	b.Shows("#outcome", "Pick-up shelf", "Марко")
	b.Shows(".log", "Shelf", "The fine")
	picture(t, b, "return")
	b.Scan("ACCOUNT " + ana)
	b.Shows(".tile", "0.80 BAM")
	b.Fill("#pay amount", "0,30")
	b.Do(chromedp.Click("#pay .primary"))
	b.Settle()
	b.Do(chromedp.DoubleClick("#pay .primary")) // the second click alone, which meets the next page's button
	b.Shows("#outcome.done", "Paid")
	Equal(t, "a double click pays once", lib.At(Central).Member(ana).GetBalance(), "0.50")

	b.Press("Esc")
	b.Scan(five[0])
	b.Shows("main", "Waiting for pick-up", "Queue at Department 01", "Arrived")
	at(east)
	b.Scan(ana)
	b.Press("Renew all")
	b.Shows("#outcome.done", "Renewed", "Сеобе", "Alamut")
	lib.Converged()
}

func TestTheDeskLendsWithItsLinkCut(t *testing.T) {
	b, lib := browsertest.Start(t), stocked(t, Central, East)
	lib.At(Central).Lend(marko, five[0]).Done()
	lib.Settle()
	sitAt(t, b, lib, East, "clerk")
	lib.Only(East)
	lib.Skip(3 * time.Hour)
	b.Awaits("#banner", "working alone")
	b.Shows("#banner", "(3 h old)")
	b.Scan(ana, "002000001")
	b.Shows("#outcome.done", "Lent")
	b.Press("F2")
	b.Scan(five[0])
	b.Press("F8")
	b.Shows("#outcome", "Send to Department 01", "settles by itself")
	picture(t, b, "alone")
	b.Press("Federation")
	b.Shows("#picture", "Out of reach", five[0])
	picture(t, b, "federation-alone")

	lib.Heal()
	b.Awaits("#picture", "Every move and request has settled")
	Equal(t, "the banner", b.Text("#banner"), "")
	lib.Everywhere("002000001", Shown{Status: "C", Member: ana})
	lib.Everywhere(five[0], Shown{Status: "B", HeldAt: "02"})
}

func TestMarkupStaysText(t *testing.T) {
	b, lib := browsertest.Start(t), stocked(t, Central)
	quoted := `"` + strings.ReplaceAll(markup, `"`, `""`) + `"`
	lib.At(Central).Import(Copies, "inventory_number,title,author,location\nX1,"+quoted+","+quoted+",CEN\n")
	lib.At(Central).Edit(ana, &kolov1.MemberFields{GivenName: new(markup), Note: new(markup)})
	address := sitAt(t, b, lib, Central, "clerk")
	intact := func() {
		t.Helper()
		Contains(t, b.Text("main"), markup)
		Equal(t, "elements that came from it", b.Value(`document.querySelectorAll("main img, main script").length + document.title.includes("taken")`), 0)
	}
	for _, scan := range []string{ana, "X1", "X1", "TI=onerror", "LOOK X1", "MEMBINFO"} {
		b.Scan(scan)
		intact()
	}
	b.Open(address + "/print/receipt?member=" + ana)
	intact()
}

func TestAScanNeverAnswersAQuestionAndIsNotLost(t *testing.T) {
	b, lib := browsertest.Start(t), stocked(t, Central)
	lib.At(Central).Import(Copies, "inventory_number,title,location\nY,Yes,CEN\nN1,No,CEN\n")
	sitAt(t, b, lib, Central, "clerk")
	b.Scan(ana, "001000007", "Y", "", "N1", five[0])
	b.Shows("#outcome.asks", "reading room")
	b.Shows("#waiting", "Scans that wait for your answer: 3")
	b.Press("F2")
	b.Press("Esc")
	Equal(t, "loans so far", lib.At(Central).Loans(ana), "[]")
	b.Press("F9")
	Equal(t, "the rest, after a no", lib.At(Central).Loans(ana), "[001000001 N1 Y]")
	b.Scan("001000007")
	b.Press("F8")
	b.Shows("#outcome.done", "Српски рјечник")

	b.Scan("0109999", "001000006")
	Equal(t, "a book after an unknown card", lib.At(Central).Look("001000006").GetStatus(), "free")
	b.Scan(ana)

	// A scanner that ends with Tab, one that meets a button, and one that meets an amount.
	b.Scan("ACCOUNT")
	b.Value(`document.querySelector("#pay .primary").focus()`)
	b.Scan(five[2])
	Contains(t, lib.At(Central).Loans(ana), five[2])
	for book, end := range map[string]string{five[3]: "Enter", five[4]: "Tab"} {
		b.Scan("ACCOUNT")
		// Only events made at once are sure to have a scanner's pace on a busy machine.
		b.Value(`for (const key of [..."` + book + `", "` + end + `"]) { const field = document.querySelector("#pay [name=amount]");
			field.dispatchEvent(new KeyboardEvent("keydown", {key, bubbles: true})); if (key.length === 1) field.value += key }`)
		b.Settle()
		Contains(t, lib.At(Central).Loans(ana), book)
	}
	Equal(t, "payments", lib.At(Central).Statement(ana), "")
}

func TestAKitHasAChecklistAndAVolumeItsIssues(t *testing.T) {
	b, lib := browsertest.Start(t), stocked(t, Central)
	sitAt(t, b, lib, Central, "clerk")
	b.Scan(ana, "001000014", five[0], "001000013")
	b.Shows(".kit", "Not lent yet", "Not scanned")
	Equal(t, "ticks", b.Value(`document.querySelectorAll(".kit .read").length`), 2)
	b.Scan("001000015")
	Equal(t, "a mixed stack", lib.At(Central).Loans(ana), "[001000001 001000013]")
	b.Scan("RENEW", "001000013", "001000014", "001000015")
	Equal(t, "renewals", lib.At(Central).Look("001000013").GetRenewals(), 1)

	b.Press("F2")
	b.Scan("001000013", "001000015")
	picture(t, b, "kit")
	b.Press("Return without the missing parts")
	Equal(t, "the lost part", lib.At(Central).Look("001000013").GetParts()[1].GetMissing(), "8")
	b.Shows("#outcome .large", "Keep at the desk")
	b.Scan("001000015")
	b.Shows("#outcome", "done already")
	Equal(t, "checklists", b.Text(".kit"), "")

	b.Scan(marko, "001000011")
	b.Fill("issue", "8")
	b.Press("Add")
	b.Fill("members", ana)
	b.Do(chromedp.Click("#routing button"))
	b.Shows("#routing", "Ana Primjerić")
	b.Do(chromedp.Click(`[type=checkbox][value="001000011,6"]`), chromedp.Click(`[type=checkbox][value="001000011,8"]`))
	picture(t, b, "serial")
	b.Press("Lend")
	Equal(t, "issues", lib.At(Central).Loans(marko), "[001000011,6 001000011,8]")
}

func TestScansThatMissedTheNodeAreNamed(t *testing.T) {
	b, lib := browsertest.Start(t), stocked(t, Central)
	address := sitAt(t, b, lib, Central, "clerk")
	b.Scan(ana)
	b.Value(`window.sound = fetch, window.fetch = () => Promise.reject(new TypeError("cut"))`)
	b.Type(five[0] + kb.Enter + five[1] + kb.Enter)
	b.Awaits("#waiting", "scans that wait: 2")
	b.Value(`void (window.fetch = window.sound)`)
	b.Settle()
	Equal(t, "sent once it answers", lib.At(Central).Loans(ana), five[:2])

	b.Scan("001000007", five[2])
	lib.Skip(31 * 24 * time.Hour)
	b.Awaits(".door", "Your sign-in has ended")
	b.SignIn(address, "clerk", password)
	b.Shows("#waiting", "may not have been recorded", five[2])
}

func TestAMemberIsEnrolledEditedAndErased(t *testing.T) {
	b, lib := browsertest.Start(t), stocked(t, Central)
	sitAt(t, b, lib, Central, "boss")
	b.Scan("NEW")
	b.Fill("family_name", "Izmišljenović", "given_name", "Lejla", "category", "011", "number", ana)
	b.Press("Enrol")
	b.Shows("#outcome.refused", "Use another card")
	b.Fill("number", "")
	b.Press("Enrol")
	b.Shows(".member-head", "Lejla Izmišljenović", "Pensioners", "0100003")

	b.Press("Details")
	b.Press("Edit")
	picture(t, b, "member-edit")
	b.Fill("expires", "2020-01-01")
	b.Press("Save")
	b.Scan(five[0])
	b.Shows("#outcome.refused", "expired on 1 Jan 2020")
	b.Press("F6")
	b.Shows("#outcome.done", "expired membership")
	b.Scan("RETURN "+five[0], "NOTE/MEMBER")
	b.Press("Renew the membership")
	b.Fill("amount", "50,5")
	b.Do(chromedp.Click("#special button"))
	b.Shows("main", "50.50 BAM", "Special member")
	b.Press("Block the card")
	b.Press("Replace the card")
	Equal(t, "the new card", lib.At(Central).Member("0100004").GetGivenName(), "Lejla")
	b.Press("Erase the member")
	b.Press("F8")
	b.Shows("#outcome.done", "Erased")
	Equal(t, "gone", lib.At(Central).Member("0100004") == nil, true)
}
