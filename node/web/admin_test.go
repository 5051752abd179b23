package web_test

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/kolo-circ/kolo/internal/testkit/browsertest"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/internal/testkit/marctest"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

func TestTheAdministratorSetsTheLibraryUp(t *testing.T) {
	b, lib := browsertest.Start(t), stocked(t, Central)
	sitAt(t, b, lib, Central, "boss")
	central := lib.At(Central)

	b.Press("Departments")
	b.Fill("#department code", "08", "#department name", "Bus", "kind", "bookmobile", "#department locations", "BUS")
	b.Press("Add")
	picture(t, b, "token")
	Check(t, lib.Site(Bus).Join(t.Context(), regexp.MustCompile(`\S+$`).FindString(b.Text(".secret"))))
	b.Press("Bookmobile")
	b.Scan(five[0], five[1])
	lib.Everywhere(five[1], Shown{Status: "D", Host: "08"})

	b.Press("Staff and kiosks")
	b.Fill("#staff login", "driver", "#staff department", "08", "#staff password", password)
	b.Press("Add")
	b.Shows("main", "clerk@08")
	b.Fill("#kiosk name", "Hall", "#kiosk charset", "cp852")
	b.Do(chromedp.Click("#kiosk button"))
	b.Shows("#outcome.done", "Password")
	Contains(t, Must(central.Kiosks.ListKiosks(t.Context(), &kolov1.ListKiosksRequest{})), "cp852")

	b.Press("Policy and calendar")
	b.Fill("#closing from", "2026-07-01", "#closing to", "2026-07-09")
	b.Press("Close on these days")
	Equal(t, "due after the closure", central.Lend(ana, five[2]).Done().GetItems()[0].GetDue(), "2026-07-10")
	b.Fill("document", "currency = \"EUR\"\nlone = 1")
	b.Do(chromedp.Click("#policy button"))
	b.Shows("#outcome.refused", "line 2")
	Contains(t, b.Value(`document.querySelector("textarea").value`), "lone = 1")
	lib.Policy("")
	b.Fill("document", `currency = "EUR"`)
	b.Do(chromedp.Click("#policy button"))
	b.Shows("#outcome.refused", "Someone has changed the policy")

	file := filepath.Join(t.TempDir(), "members.csv")
	Check(t, os.WriteFile(file, []byte("Card no;family_name;enrolled;expires\nOLD1;Davni\xe6;1.1.2010;1.1.2011\nBAD;;;\n"), 0o600))
	b.Press("Import")
	b.Press("If the preview is wrong")
	b.Fill("subject", "members", "columns", "Card no=number")
	b.Do(chromedp.SetUploadFiles("[type=file]", []string{file}))
	b.Press("Preview")
	b.Shows("main", "line 3", "family_name", "Davnić", "is a guess")
	picture(t, b, "import-preview")
	Equal(t, "after a preview", central.Member("OLD1") == nil, true)
	b.Do(chromedp.Click("[name=skip]"))
	b.Press("Import the file")
	b.Shows("#outcome.done", "Imported")

	catalogue := filepath.Join(t.TempDir(), "catalogue.mrc")
	Check(t, os.WriteFile(catalogue, []byte(marctest.Record("245 00$aNone")+marctest.Record("245 00$aOne", "952   $pNEW1$aBUS")), 0o600))
	b.Fill("subject", "copies", "columns", "")
	b.Do(chromedp.SetUploadFiles("[type=file]", []string{catalogue}))
	b.Press("Preview")
	b.Shows("main", "NEW1", "left out: 1 of 2")

	lib.Settle()
	b.Press("Purge")
	b.Press("Dry run")
	b.Shows("main", "Would be erased", "OLD1", "never expires")
	picture(t, b, "purge-dry-run")
	b.Press("Erase")
	Equal(t, "before the answer", central.Member("OLD1").GetFamilyName(), "Davnić")
	b.Press("F8")
	Equal(t, "after it", central.Member("OLD1") == nil, true)

	sitAt(t, b, lib, Bus, "driver")
	b.Press("Bookmobile")
	b.Fill("stop", "Village square")
	b.Press("Choose")
	b.Scan(ana, five[0])
	Equal(t, "the loan's stop", lib.At(Bus).Look(five[0]).GetStop(), "Village square")
	b.Press("Bookmobile")
	picture(t, b, "bookmobile-aboard")
}
