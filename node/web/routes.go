package web

import (
	"embed"
	"net/http"

	"github.com/kolo-circ/kolo/circ"
)

//go:embed templates static
var assets embed.FS

// page is one screen. Its template has its path's name.
type page struct {
	Path  string
	Title text
	// Group is its heading in the menu, where it stands for those with the privilege.
	Group text
	needs circ.Privileges
	read  func(*visit) any
}

func (p page) template() string {
	if p.Path == "/" {
		return "desk"
	}
	return p.Path[1:]
}

func pages() []page {
	const clerk, admin = circ.MayWorkDesk, circ.MayAdminister
	desk, lists, reports, library := text("Circulation"), text("Lists"), text("Reports"), text("Library")
	return []page{
		{"/", text("Desk"), desk, clerk, deskPage},
		{"/search", text("Search"), desk, clerk, searchPage},
		{"/members", text("Members"), desk, clerk, membersPage},
		{"/visits", text("Visits"), desk, clerk, visitsPage},
		{"/bookmobile", text("Bookmobile"), desk, clerk, bookmobilePage},
		{"/pull", text("Pull list"), lists, clerk, pullPage},
		{"/transit", text("To send and expected"), lists, clerk, transitPage},
		{"/overdue", text("Overdue"), lists, clerk, overduePage},
		{"/notices", text("Notices"), lists, clerk, noticesPage},
		{"/exceptions", text("Exceptions"), lists, clerk, exceptionsPage},
		{"/statistics", text("Statistics"), reports, clerk, statisticsPage},
		{"/cash", text("Cash"), reports, clerk, cashPage},
		{"/audit", text("Audit trail"), reports, circ.MayAudit, auditPage},
		{"/federation", text("Federation"), library, clerk, federationPage},
		{"/clock", text("Clock"), library, clerk, nothing},
		{"/departments", text("Departments"), library, admin, nothing},
		{"/staff", text("Staff and kiosks"), library, admin, staffPage},
		{"/policy", text("Policy and calendar"), library, admin, policyPage},
		{"/import", text("Import"), library, admin, nothing},
		{"/purge", text("Purge"), library, circ.MayErase, nothing},
		{"/member", text("Member"), "", clerk, memberPage},
		{"/enrol", text("Enrol a member"), "", clerk, enrolPage},
		{"/copy", text("Copy"), "", clerk, copyPage},
		{"/help", text("Keys and commands"), "", 0, helpPage},
		{"/password", text("Your password"), "", 0, nothing},
		{"/print/receipt", text("Loan receipt"), "", clerk, receiptPaper},
		{"/print/slip", text("Slip"), "", clerk, slipPaper},
		{"/print/notices", text("Notices"), "", clerk, noticesPage},
	}
}

func nothing(*visit) any { return nil }

func (s *Server) routes() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /static/{file}", http.FileServerFS(assets))
	mux.Handle("GET /sign-in", s.anyone(signInPage))
	mux.Handle("POST /sign-in", s.anyone(signIn))
	mux.Handle("GET /language", s.anyone(chooseLanguage))
	mux.Handle("POST /sign-out", s.signedIn(signOut))
	mux.Handle("GET /banner", s.signedIn(func(v *visit) { v.fragment("live", v.view(page{}, nil)) }))
	mux.Handle("GET /import/progress", s.signedIn(importProgress))
	mux.Handle("POST /import", s.signedIn(upload))
	for name, a := range actions() {
		mux.Handle("POST /do/"+name, s.signedIn(func(v *visit) { v.act(a) }))
	}
	for _, p := range pages() {
		pattern := "GET " + p.Path
		if p.Path == "/" {
			pattern += "{$}"
		}
		mux.Handle(pattern, s.signedIn(func(v *visit) { v.show(p) }))
	}
	mux.Handle("GET /", s.signedIn(func(v *visit) {
		v.fail(http.StatusNotFound, text("There is no such page"), nil)
	}))
	return mux
}
