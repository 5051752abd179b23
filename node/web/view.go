package web

import (
	"bytes"
	"crypto/rand"
	"html/template"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/kolo-circ/kolo/circ"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// library is what every page needs, and is the same for all who ask.
type library struct {
	Status      *kolov1.GetStatusResponse
	Departments []*kolov1.Department
	Prices      *kolov1.ListPricesResponse
	Zone        *time.Location
}

func (v *visit) readLibrary() *library {
	known := v.server.library.Load()
	if !v.may.Has(circ.MayWorkDesk) {
		return &library{Zone: known.Zone}
	}
	l := &library{
		Status:      got(v.Node.GetStatus(v.ctx, &kolov1.GetStatusRequest{})),
		Departments: got(v.Departments.ListDepartments(v.ctx, &kolov1.ListDepartmentsRequest{})).GetDepartments(),
		Prices:      got(v.Accounts.ListPrices(v.ctx, &kolov1.ListPricesRequest{})), Zone: known.Zone,
	}
	if v.err != nil {
		return known
	}
	if name := l.Status.GetTimezone(); name != l.Zone.String() {
		if zone, err := time.LoadLocation(name); err == nil {
			l.Zone = zone
		}
	}
	v.server.library.Store(l)
	return l
}

// Today goes by the node's clock.
func (l *library) Today() circ.Date { return circ.DateOf(l.Status.GetNow().AsTime(), l.Zone) }

// Barred reports that the node does no more desk work.
func (l *library) Barred() bool {
	return slices.ContainsFunc(l.Status.GetProblems(), func(f *kolov1.Finding) bool { return f.GetReason() == string(circ.NodeBarred) })
}

// Heard gives when the node last had any peer's records, or the zero time.
func (l *library) Heard() (last time.Time) {
	for _, peer := range l.Status.GetPeers() {
		if heard := peer.GetLastHeard(); heard != nil && heard.AsTime().After(last) {
			last = heard.AsTime()
		}
	}
	return last
}

// Open lists the departments that are not retired, of some kinds or of all.
func (l *library) Open(kinds ...string) []*kolov1.Department {
	return slices.DeleteFunc(slices.Clone(l.Departments), func(d *kolov1.Department) bool {
		return d.GetRetired() || len(kinds) > 0 && !slices.Contains(kinds, d.GetKind())
	})
}

// view is what a template sees.
type view struct {
	page
	*library
	Language circ.Language
	Login    string
	Practice bool
	Setting  setting
	// Member is the one whom a scan would lend to.
	Member *kolov1.Member
	// MoreLoans leads to those of their loans that did not fit.
	MoreLoans string
	Outcome   *outcome
	Kits      []kit
	Query     url.Values
	// Data is the page's own, and Body its rendering.
	Data any
	Body template.HTML

	may            circ.Privileges
	address, proof string
}

func (v *visit) bare(p page) *view {
	shown := &view{page: p, library: &library{}, Language: v.style.language, Login: v.login, may: v.may, Query: v.form, address: "/"}
	if v.r.Method == http.MethodGet {
		shown.address = changed(v.r.URL.RequestURI(), "r", "")
	}
	if v.session != nil {
		shown.proof = v.session.proof
	}
	return shown
}

func (v *visit) view(p page, data any) *view {
	shown := v.bare(p)
	shown.library, shown.Data = v.readLibrary(), data
	shown.Practice = v.isPractice(shown.library)
	return shown
}

// With gives a part of a page other data.
func (s view) With(data any) *view {
	s.Data = data
	return &s
}

// May reports whether the clerk has a privilege, given by name. Templates use it to hide what the API
// would refuse; the API does the enforcing.
func (s *view) May(name string) bool {
	grant, err := circ.ParseGrant(name + "@all")
	return err == nil && s.may.Has(grant.Privileges)
}

// Link keeps the desk's setting on the way to another page.
func (s *view) Link(path string, pairs ...string) string { return s.Setting.link(path, pairs...) }

// Here gives this page's address, with some of its query changed.
func (s *view) Here(pairs ...string) string { return changed(s.address, pairs...) }

// Hidden has what every form carries. Each form has an id of its own.
func (s *view) Hidden() template.HTML {
	var fields strings.Builder
	pairs := append(s.Setting.pairs(), "proof", s.proof, "id", rand.Text(), "back", s.address)
	for pair := range slices.Chunk(pairs, 2) {
		if pair[1] != "" {
			fields.WriteString(`<input type="hidden" name="` + pair[0] + `" value="` + template.HTMLEscapeString(pair[1]) + `">`)
		}
	}
	return template.HTML(fields.String()) //nolint:gosec // the names are ours, and the values escaped
}

type menuGroup struct {
	Title text
	Pages []page
}

// Menu has the pages that the clerk may use.
func (s *view) Menu() (groups []menuGroup) {
	for _, p := range pages() {
		if p.Group == "" || !s.may.Has(p.needs) || p.Path == "/bookmobile" && len(s.Open(string(circ.Bookmobile))) == 0 {
			continue
		}
		if len(groups) == 0 || groups[len(groups)-1].Title != p.Group {
			groups = append(groups, menuGroup{Title: p.Group})
		}
		groups[len(groups)-1].Pages = append(groups[len(groups)-1].Pages, p)
	}
	return groups
}

func (v *visit) show(p page) {
	shown := v.view(p, nil)
	if !v.may.Has(p.needs) && v.err == nil {
		v.err = status.Error(codes.PermissionDenied, "")
	}
	if v.setting.Member != "" {
		request := &kolov1.GetMemberRequest{Number: v.setting.Member, PageToken: v.field("loans")}
		if p.Path == "/print/receipt" {
			request.PageSize = maxEntries
		}
		v.member = got(v.Members.GetMember(v.ctx, request))
		if v.member.GetMember() == nil {
			v.setting.Member = ""
		}
	}
	v.out = &outcome{}
	if v.err == nil {
		shown.Data = p.read(v)
	}
	if v.err != nil {
		v.out.end(nil, v.err)
		v.fail(httpStatus(v.err), v.out.Headline, v.out.Findings)
		return
	}
	if v.setting.Member != "" {
		shown.Member, shown.MoreLoans = v.member.GetMember(), v.member.GetNextPageToken()
	}
	shown.Setting, shown.Kits, shown.Outcome = v.setting, v.session.openKits(), v.session.shown(v.field("r"))
	if v.out.Kind == refused && shown.Outcome == nil {
		shown.Outcome = v.out
	}
	v.render(http.StatusOK, p.template(), shown)
}

// found reports whether a page's own call was done. If not, the page shows its refusal.
func (v *visit) found(verdict *kolov1.Verdict) bool {
	if verdict.GetOutcome() != kolov1.Outcome_OUTCOME_DONE && verdict != nil {
		v.out.end(verdict, nil)
		v.out.Headline = text("Not found")
	}
	return verdict.GetOutcome() == kolov1.Outcome_OUTCOME_DONE
}

func httpStatus(err error) int {
	switch code := status.Code(err); code { //nolint:exhaustive // the rest are the node's own trouble
	case codes.PermissionDenied:
		return http.StatusForbidden
	case codes.InvalidArgument:
		return http.StatusBadRequest
	}
	return http.StatusServiceUnavailable
}

// fail shows a page with nothing but what went wrong.
func (v *visit) fail(code int, headline text, findings []*kolov1.Finding) {
	v.err = nil
	shown := v.view(page{Title: text("Not done")}, nil)
	shown.Outcome = &outcome{Kind: refused, Headline: headline, Findings: findings}
	v.render(code, "nothing", shown)
}

func (v *visit) render(code int, name string, shown *view) {
	var body bytes.Buffer
	if err := v.style.templates().ExecuteTemplate(&body, name, shown); err != nil {
		v.broken(name, err)
		return
	}
	shown.Body = template.HTML(body.String()) //nolint:gosec // a template's own output
	frame := "frame"
	if strings.HasPrefix(name, "print/") {
		frame = "paper"
	}
	v.write(code, frame, shown)
}

func (v *visit) fragment(name string, shown *view) { v.write(http.StatusOK, name, shown) }

func (v *visit) write(code int, name string, shown *view) {
	var whole bytes.Buffer
	if err := v.style.templates().ExecuteTemplate(&whole, name, shown); err != nil {
		v.broken(name, err)
		return
	}
	v.w.Header().Set("Content-Type", "text/html; charset=utf-8")
	v.w.WriteHeader(code)
	_, _ = whole.WriteTo(v.w) // a browser that has left needs no answer
}

func (v *visit) broken(name string, err error) {
	v.server.logger.Error("a page cannot be shown", "page", name, "cause", err)
	http.Error(v.w, v.style.Say(text("This page cannot be shown. The node's log says why.")), http.StatusInternalServerError)
}
