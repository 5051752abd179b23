package web_test

import (
	"crypto/rand"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/kolo-circ/kolo/internal/client"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/node/web"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

func asBoss(t *testing.T, lib *Library) plain {
	t.Helper()
	boss := open(t, serve(t, lib, Central, web.Options{}), &http.Transport{})
	boss.send("/sign-in", url.Values{"login": {"boss"}, "password": {password}})
	return boss
}

func TestTheCalendarsFormShowsItsHolidays(t *testing.T) {
	t.Parallel()
	lib := stocked(t, Central)
	lib.Policy("[calendar]\nholidays = \"at\"")
	Contains(t, asBoss(t, lib).send("/policy", nil).page, `<option value="at" selected>`)
}

func TestAnEntryIsOfferedForReversalOnce(t *testing.T) {
	t.Parallel()
	lib := stocked(t, Central)
	boss := asBoss(t, lib)
	charged, err := lib.At(Central).Accounts.Charge(t.Context(), &kolov1.ChargeRequest{RequestId: rand.Text(), Member: ana, Code: "CARD"})
	Check(t, client.Done(charged.GetAccount().GetResult().GetVerdict(), err))
	offers := func() int {
		return strings.Count(boss.send("/member?tab=account&member="+ana, nil).page, "/do/reverse")
	}
	Equal(t, "before", offers(), 1)
	boss.send("/do/reverse", boss.form("entry", charged.GetAccount().GetEntry(), "member", ana))
	Equal(t, "the balance", lib.At(Central).Member(ana).GetBalance(), "0.00")
	Equal(t, "after", offers(), 0)
}

func TestTheImportFormHasEveryFlagThatAMessageNames(t *testing.T) {
	t.Parallel()
	page, flags := asBoss(t, stocked(t, Central)).send("/import", nil).page, 0
	for _, pattern := range []string{"../internal/importer/*", "../internal/marc/*", "../internal/table/*", "../internal/api/import*", "../../circ/charset/*"} {
		for _, name := range Must(filepath.Glob(pattern + ".go")) {
			if strings.HasSuffix(name, "_test.go") {
				continue
			}
			for _, flag := range regexp.MustCompile(` (--[a-z][a-z-]+)`).FindAllSubmatch(Must(os.ReadFile(name)), -1) {
				flags++
				if !strings.Contains(page, "<code>"+string(flag[1])+"</code>") {
					t.Errorf("%s names %s, which labels no field", name, flag[1])
				}
			}
		}
	}
	Equal(t, "any were found", flags > 0, true)
}

func TestPagesShowWhatTheAPIOffersAndFinds(t *testing.T) {
	t.Parallel()
	lib := stocked(t, Central)
	lib.At(Central).Lend(ana, five[0]).Done()
	lib.At(Central).Import(Members, "number,family_name,expires\n0100003,Davnić,2011-01-01\n")
	boss := asBoss(t, lib)
	for path, want := range map[string]map[string]bool{
		"/copy?member=" + marko + "&number=" + five[0]: {`aria-label="Lend:`: false, "/do/write-off": true},
		"/copy?member=" + marko + "&number=" + five[1]: {`aria-label="Lend:`: true, "/do/write-off": false, "/do/release": false},
		"/search?q=Alamut&member=" + marko:             {`aria-label="Lend:`: true, "Membership expired": false},
		"/?member=0100003":                             {"Membership expired": true, "Special member": false},
	} {
		page := boss.send(path, nil).page
		for words, shown := range want {
			Equal(t, path+" has "+words, strings.Contains(page, words), shown)
		}
	}
}
