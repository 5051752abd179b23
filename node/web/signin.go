package web

import (
	"net"
	"net/http"
	"slices"

	"golang.org/x/text/language"

	"github.com/kolo-circ/kolo/circ"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// cookieName has the port, since a browser sends a host's cookies to all its ports.
func (s *Server) cookieName() string {
	_, port, _ := net.SplitHostPort(s.address.String())
	if s.secure {
		return "__Host-kolo-" + port
	}
	return "kolo-" + port
}

func (v *visit) setCookie(name, value string, seconds int) {
	http.SetCookie(v.w, &http.Cookie{ //nolint:gosec // only loopback is without TLS
		Name: name, Value: value, Path: "/", MaxAge: seconds, HttpOnly: true, Secure: v.server.secure, SameSite: http.SameSiteStrictMode,
	})
}

func (v *visit) toSignIn() {
	if _, err := v.r.Cookie(v.server.cookieName()); err == nil || v.r.Method == http.MethodPost {
		v.setCookie(v.server.cookieName(), "", -1)
		v.redirect("/sign-in?ended=1")
		return
	}
	v.redirect("/sign-in")
}

func signInPage(v *visit) {
	shown := v.bare(page{Title: text("Sign in")})
	shown.Outcome, shown.Practice = v.out, v.isPractice(shown.library)
	v.fragment("sign-in", shown)
}

func signIn(v *visit) {
	signedIn := got(v.Staff.SignIn(v.ctx, &kolov1.SignInRequest{Login: v.field("login"), Password: v.form.Get("password")}))
	v.out = &outcome{}
	v.out.end(signedIn.GetVerdict(), v.err)
	if v.out.Kind != done {
		signInPage(v)
		return
	}
	v.setCookie(v.server.cookieName(), v.server.sessions.open(signedIn.GetToken()).id, 0)
	v.redirect("/")
}

func signOut(v *visit) {
	got(v.Staff.SignOut(v.ctx, &kolov1.SignOutRequest{})) // the token is forgotten either way
	v.server.sessions.close(v.session)
	v.setCookie(v.server.cookieName(), "", -1)
	v.redirect("/sign-in")
}

func changePassword(v *visit) *kolov1.Verdict {
	if v.form.Get("new") != v.form.Get("again") {
		return v.refuse(text("The two new passwords differ. Type them again."))
	}
	return got(v.Staff.ChangePassword(v.ctx, &kolov1.ChangePasswordRequest{Password: v.form.Get("password"), NewPassword: v.form.Get("new")})).GetVerdict()
}

const languageCookie = "kolo-language"

// languageNames has each language's own name for itself.
var languageNames = map[circ.Language]string{
	circ.English: "English", circ.Bosnian: "Bosanski", circ.Slovenian: "Slovenščina", circ.SerbianLatin: "Srpski", circ.SerbianCyrillic: "Српски",
}

func languageOf(r *http.Request) circ.Language {
	if cookie, err := r.Cookie(languageCookie); err == nil && slices.Contains(circ.Languages(), circ.Language(cookie.Value)) {
		return circ.Language(cookie.Value)
	}
	wanted, _, _ := language.ParseAcceptLanguage(r.Header.Get("Accept-Language")) // a bad header wants nothing
	for _, tag := range wanted {
		base, _ := tag.Base()
		script, _ := tag.Script()
		for _, name := range []string{base.String(), base.String() + "-" + script.String()} {
			if slices.Contains(circ.Languages(), circ.Language(name)) {
				return circ.Language(name)
			}
		}
	}
	return circ.English
}

func chooseLanguage(v *visit) {
	if chosen, err := circ.ParseLanguage(v.field("to")); err == nil {
		v.setCookie(languageCookie, string(chosen), 365*24*60*60)
	}
	v.redirect(v.field("back"))
}
