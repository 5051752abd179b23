package web_test

import (
	"crypto/rand"
	"io"
	"net"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/kolo-circ/kolo/federation"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/node/web"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// plain is a browser with no script.
type plain struct {
	t       *testing.T
	client  *http.Client
	address string
}

type answer struct {
	code   int
	path   string
	header http.Header
	page   string
}

func open(t *testing.T, desk *web.Server, transport *http.Transport) plain {
	t.Helper()
	t.Cleanup(transport.CloseIdleConnections)
	return plain{t, &http.Client{Jar: Must(cookiejar.New(nil)), Transport: transport}, desk.URL()}
}

// send posts a form, or with none gets a page. Headers are name and value in turn.
func (p plain) send(path string, form url.Values, headers ...string) answer {
	method := map[bool]string{true: http.MethodGet, false: http.MethodPost}[form == nil]
	request := Must(http.NewRequestWithContext(p.t.Context(), method, p.address+path, strings.NewReader(form.Encode())))
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	for pair := range slices.Chunk(headers, 2) {
		request.Header.Set(pair[0], pair[1])
		if pair[0] == "Host" {
			request.Host = pair[1]
		}
	}
	response := Must(p.client.Do(request)) //nolint:bodyclose // just below
	defer response.Body.Close()
	return answer{response.StatusCode, response.Request.URL.Path, response.Header, string(Must(io.ReadAll(response.Body)))}
}

func (p plain) signIn(password string) answer {
	return p.send("/sign-in", url.Values{"login": {"clerk"}, "password": {password}})
}

// form fills a new form, with names and values in turn.
func (p plain) form(pairs ...string) url.Values {
	form := url.Values{"id": {rand.Text()}, "proof": {regexp.MustCompile(`name="proof" value="(\w+)"`).FindStringSubmatch(p.send("/help", nil).page)[1]}}
	for pair := range slices.Chunk(pairs, 2) {
		form.Set(pair[0], pair[1])
	}
	return form
}

func TestOnlyTheDesksOwnFormsAct(t *testing.T) {
	t.Parallel()
	lib := stocked(t, Central)
	desk := serve(t, lib, Central, web.Options{})
	stranger, clerk := open(t, desk, &http.Transport{}), open(t, desk, &http.Transport{})
	Contains(t, clerk.signIn(password).header.Get("Content-Security-Policy"), "default-src 'none'", "frame-ancestors 'none'")
	loan := clerk.form("member", ana, "text", five[0])

	Equal(t, "a stranger's page", stranger.send("/member?member="+ana, nil).path, "/sign-in")
	Equal(t, "a stranger's form", stranger.send("/do/scan", loan).path, "/sign-in")
	Equal(t, "another site's form", clerk.send("/do/scan", loan, "Sec-Fetch-Site", "same-site").code, http.StatusForbidden)
	Equal(t, "another site's name", clerk.send("/", nil, "Host", "example.org").code, http.StatusMisdirectedRequest)
	Equal(t, "no proof", clerk.send("/do/scan", clerk.form("member", ana, "text", five[0], "proof", "")).code, http.StatusForbidden)
	Equal(t, "an upload with no proof", clerk.send("/import", url.Values{}).code, http.StatusForbidden)
	Equal(t, "too large", clerk.send("/do/scan", clerk.form("text", strings.Repeat("1", 1<<20))).code, http.StatusBadRequest)
	Equal(t, "loans", lib.At(Central).Loans(ana), "[]")
	Contains(t, clerk.send("/do/scan", loan).page, "Lent")

	for _, elsewhere := range []string{"//127.0.0.1:1/", `/\127.0.0.1:1/`, "http://127.0.0.1:1/", "/\t/127.0.0.1:1"} {
		response := Must(clerk.client.Transport.RoundTrip(Must(http.NewRequestWithContext(t.Context(), http.MethodGet, desk.URL()+"/language?back="+url.QueryEscape(elsewhere), http.NoBody)))) //nolint:bodyclose // just below
		Check(t, response.Body.Close())
		Equal(t, "the way back from "+elsewhere, response.Header.Get("Location"), "/")
	}
}

func TestAClerkHasOnlyTheirOwnPrivileges(t *testing.T) {
	t.Parallel()
	lib := stocked(t, Central)
	clerk := open(t, serve(t, lib, Central, web.Options{}), &http.Transport{})
	Equal(t, "the menu names the staff", strings.Contains(clerk.signIn(password).page, `href="/staff"`), false)
	Equal(t, "their page", clerk.send("/staff", nil).code, http.StatusForbidden)
	Contains(t, clerk.send("/do/staff", clerk.form("login", "me", "role", "administrator", "password", password)).page, "You may not do this here")
	clerk.send("/do/scan", clerk.form("member", ana, "text", five[0]))
	Contains(t, Must(lib.At(Central).Staff.ListAudit(t.Context(), &kolov1.ListAuditRequest{Actor: "clerk"})), five[0])

	Must(lib.At(Central).Staff.EditStaff(t.Context(), &kolov1.EditStaffRequest{RequestId: "off", Login: "clerk", Disabled: new(true)}))
	Equal(t, "once disabled", clerk.send("/", nil).path, "/sign-in")
}

func TestAFormThatIsSentTwiceActsOnce(t *testing.T) {
	t.Parallel()
	lib := stocked(t, Central)
	clerk := open(t, serve(t, lib, Central, web.Options{}), &http.Transport{})
	clerk.signIn(password)
	charge := clerk.form("member", ana, "code", "CARD")
	var twins sync.WaitGroup
	for range 3 {
		twins.Go(func() { clerk.send("/do/charge", charge) })
	}
	twins.Wait()
	// These scans push the charge out of the session's memory, so only the node can recognise its repeat.
	for spare, i := clerk.form(), 0; i < 201; i++ {
		clerk.client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
		clerk.send("/do/scan", spare)
	}
	clerk.send("/do/charge", charge)
	charge.Set("amount", "1,5")
	clerk.send("/do/charge", charge)
	Equal(t, "charges", lib.At(Central).Statement(ana), "charge 3.00, charge 1.50")
}

func TestAnIdleSignInEndsThoughItsPageRefreshes(t *testing.T) {
	t.Parallel()
	lib := stocked(t, Central)
	lib.Freeze()
	clerk := open(t, serve(t, lib, Central, web.Options{Now: lib.Now, Idle: 10 * time.Minute}), &http.Transport{})
	clerk.signIn(password)
	for _, step := range []struct{ poll, want string }{{"", "/banner"}, {"", "/banner"}, {"1", "/banner"}, {"1", "/sign-in"}} {
		lib.Skip(9 * time.Minute)
		Equal(t, "the page", clerk.send("/banner", nil, "Kolo-Poll", step.poll).path, step.want)
	}
	clerk.signIn(password)
	cookies := clerk.client.Jar.Cookies(Must(url.Parse(clerk.address)))
	clerk.send("/sign-out", clerk.form())
	clerk.client.Jar.SetCookies(Must(url.Parse(clerk.address)), cookies)
	Equal(t, "after signing out", clerk.send("/", nil).path, "/sign-in")
}

func TestAGuesserAtOneBrowserDoesNotLockOutAnother(t *testing.T) {
	t.Parallel()
	lib := stocked(t, Central)
	lib.Freeze()
	desk := serve(t, lib, Central, web.Options{})
	clerk := open(t, desk, &http.Transport{})
	guesser := open(t, desk, &http.Transport{DialContext: (&net.Dialer{LocalAddr: &net.TCPAddr{IP: net.IPv4(127, 0, 0, 2)}}).DialContext})
	clerk.signIn(password)
	for tries := 0; !strings.Contains(guesser.signIn("a guess").page, "too many wrong tries"); tries++ {
		Equal(t, "the guesser is slowed in time", tries < 30, true)
	}
	Equal(t, "the clerk", clerk.signIn(password).path, "/")
}

func TestBeyondLoopbackItNeedsTLS(t *testing.T) {
	t.Parallel()
	lib := stocked(t, Central)
	site := lib.Site(Central)
	_, err := web.Start(site.Dir, web.Options{Listen: ":0"})
	Contains(t, err, "needs a certificate")

	desk := serve(t, lib, Central, web.Options{TLS: true, Certificate: site.Server().Certificate})
	clerk := open(t, desk, &http.Transport{TLSClientConfig: Must(federation.ClientTLS(site.Dir))})
	clerk.client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	Contains(t, clerk.signIn(password).header.Get("Set-Cookie"), "__Host-", "Secure", "HttpOnly", "SameSite=Strict")
	Contains(t, clerk.send("/", nil, "Accept-Language", "de, sl;q=0.8").page, `lang="sl">`+"\n<head>")
}
