package web_test

import (
	"fmt"
	"html"
	"net/http"
	"regexp"
	"strings"
	"testing"

	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/node/web"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

var (
	scanForm    = regexp.MustCompile(`(?s)<div id="setting".*?<label`)
	hiddenField = regexp.MustCompile(`name="(\w+)" value="([^"]*)"`)
)

// scans types each text at the page that the one before led to, and gives the last page.
func (p plain) scans(from string, texts ...string) string {
	page := p.send(from, nil).page
	for _, text := range texts {
		form := p.form("text", text)
		for _, field := range hiddenField.FindAllStringSubmatch(scanForm.FindString(page), -1) {
			form.Set(field[1], html.UnescapeString(field[2]))
		}
		page = p.send("/do/scan", form).page
	}
	return page
}

func TestAScanMeansWhatTheDeskSays(t *testing.T) {
	t.Parallel()
	lib := stocked(t, Central)
	central, clerk := lib.At(Central), open(t, serve(t, lib, Central, web.Options{}), &http.Transport{})
	central.Import(Copies, "inventory_number,title,location\n2,Short,CEN\n")
	clerk.signIn(password)
	byName := "/?member=" + strings.Replace(central.Member(ana).GetReference(), "#", "%23", 1)
	for _, c := range []struct{ from, scans, shows, lent string }{
		{byName, "0109999 | 001000001", "On the shelf", ""},
		{byName, "00100999 | 001000001", "Lent", "001000001"},
		{"/", ana + " | RESERVE | TI=alamut | 1", "only lent by their numbers", ""},
		{"/", ana + " | AU=andrić | 2", "and a copy", ""},
		{"/", ana + " | AU=andrić | 1+2", "Lent", "001000001 001000006"},
		{"/", ana + " | 001000011 | 001000002", "Choose the issues", "001000002"},
		{"/", ana + " | 001000013 | TI=alamut | 001000014 | CIRCULATE 001000015", "Lent", "001000013"},
		{"/", ana + " | return of the native", "Hits: 0", ""},
		{"/", "LOOK 999 | VISIT/OTHER", "Visit counted", ""},
		{"/visits", ana + " | " + marko + " | 001000001", "On the shelf", ""},
	} {
		Contains(t, clerk.scans(c.from, strings.Split(c.scans, " | ")...), c.shows)
		Equal(t, c.scans, central.Loans(ana), "["+c.lent+"]")
		if c.lent == "001000013" {
			c.lent += " 001000014 001000015"
		}
		if c.lent != "" {
			central.Return(strings.Fields(c.lent)...).Done()
		}
	}
	counted := Must(central.Reports.GetStatistics(t.Context(), &kolov1.GetStatisticsRequest{})).GetRows()[0]
	Equal(t, "visits", fmt.Sprint(counted.GetVisits(), counted.GetOtherVisits()), "2 1")

	// A kit's checklist is dropped when the setting or the kit's state changes.
	clerk.scans("/?mode=return", "001000015")
	central.Lend(marko, "001000013", "001000014", "001000015").Done()
	Contains(t, clerk.scans("/?mode=return", "001000013", "001000014"), "Not returned yet")

	central.Lend(ana, lib.Copies(201, "CEN")...).Done()
	Contains(t, clerk.scans("/?member="+ana), ">200+<")
	Contains(t, clerk.send("/print/receipt?member="+ana, nil).page, "Loans: 201<")
}

func TestFormsSendAllThatTheyShow(t *testing.T) {
	t.Parallel()
	lib := stocked(t, Central)
	central, boss := lib.At(Central), open(t, serve(t, lib, Central, web.Options{}), &http.Transport{})
	boss.send("/sign-in", map[string][]string{"login": {"boss"}, "password": {password}})
	central.Import(Members, "number,family_name,enrolled,expires,last_visit\nOLD1,A,2010-01-01,2011-01-01,2015-01-01\nOLD2,B,2010-01-01,2011-01-01,2024-01-01\n")
	Contains(t, boss.send("/do/erase", boss.form("years", "5", "back", "/purge")).page, "This erases 1 of")
	Contains(t, boss.send("/do/erase", boss.form("years", "", "back", "/purge")).page, "This erases 2 of")

	for _, step := range [][2]string{{"/do/kiosk", "shelf=1"}, {"/do/edit-kiosk", ""}} {
		boss.send(step[0], boss.form("name", "Hall", "login", "Hall", "charset", "utf-8", "terminator", "cr", "language", "en", "bins", step[1]))
		Equal(t, "bins", Must(central.Kiosks.ListKiosks(t.Context(), &kolov1.ListKiosksRequest{})).GetKiosks()[0].GetBins(), "["+step[1]+"]")
	}
}
