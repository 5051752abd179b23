package web

import (
	"net/url"
	"slices"

	"github.com/kolo-circ/kolo/circ"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// setting says what a scan means: the mode, and the member being served. It is kept in addresses and
// forms, and not in the session, so that two tabs never mix up their members.
type setting struct {
	Mode   string
	Member string
	// From is the manual department that lends, Search the hits on show, and At a time to back-date to.
	From, Search, At string
}

func settingOf(form url.Values) setting {
	return setting{modeNamed(form.Get("mode")).Name, form.Get("member"), form.Get("lender"), form.Get("search"), form.Get("at")}
}

func (s setting) pairs() []string {
	return []string{"mode", s.Mode, "member", s.Member, "lender", s.From, "search", s.Search, "at", s.At}
}

func (s setting) link(path string, pairs ...string) string {
	s.Search = ""
	return changed(path, append(s.pairs(), pairs...)...)
}

// In gives the desk in another mode. It keeps the member where that mode serves one.
func (s setting) In(name string) setting {
	if modeNamed(name).ForMember {
		return setting{Mode: name, Member: s.Member}
	}
	return setting{Mode: name}
}

// Desk gives the address of the desk with this setting.
func (s setting) Desk() string {
	if s.Doing().ByCard {
		return s.link("/visits")
	}
	return s.link("/")
}

// Doing gives the mode.
func (s setting) Doing() mode { return modeNamed(s.Mode) }

// Modes lists all that the desk offers.
func (setting) Modes() []mode { return modes() }

// mode is one thing that a scanned copy can mean.
type mode struct {
	Name         string
	Label        text
	Prompt, done text
	Key          string
	// ForMember needs an open member, Dated can be back-dated, and TakesIn says where each copy goes.
	ForMember, Dated, TakesIn bool
	// ByCard counts a visit for each card, and opens no member.
	ByCard bool
	// Rare ones are offered on request.
	Rare bool
	call func(v *visit, copies []string) *kolov1.DeskResult
}

// The modes that other code names.
const (
	lending   = ""
	returning = "return"
	renewing  = "renew"
	reserving = "reserve"
	reading   = "reading"
	looking   = "look"
	holding   = "hold"
	counting  = "checkread"
	borrowing = "borrow"
	givingUp  = "giveback"
	visiting  = "visit"
	browsing  = "internet"
)

func modes() []mode {
	return []mode{
		{Name: lending, Label: text("Lend"), Prompt: text("Lend to {1}"), done: text("Lent"), Key: "F4", ForMember: true, Dated: true, call: lend(circ.Lent)},
		{Name: returning, Label: text("Return"), Prompt: text("Return: scan a copy"), Key: "F2", Dated: true, TakesIn: true, call: takeIn(passOn)},
		{Name: renewing, Label: text("Renew"), Prompt: text("Renew: scan a copy"), done: text("Renewed"), Dated: true, call: renew},
		{Name: reserving, Label: text("Reserve"), Prompt: text("Reserve for {1}"), done: text("Reserved"), ForMember: true, call: reserve},
		{Name: reading, Label: text("Reading room"), Prompt: text("Reading room: lend to {1}"), done: text("Lent for the reading room"), ForMember: true, call: lend(circ.ReadingRoom)},
		{Name: looking, Label: text("Look up"), Prompt: text("Look up: scan a copy"), Rare: true},
		{Name: holding, Label: text("Return and hold back"), Prompt: text("Return and hold back: scan a copy"), TakesIn: true, Rare: true, call: takeIn(holdBack)},
		{Name: counting, Label: text("Count reading"), Prompt: text("Count reading: scan a copy"), done: text("Counted"), Rare: true, call: checkRead},
		{Name: borrowing, Label: text("Borrow from a department"), Prompt: text("Borrow from {1}"), done: text("Borrowed"), Rare: true, call: borrow},
		{Name: givingUp, Label: text("Give back to a department"), Prompt: text("Give back: scan a copy"), done: text("Given back"), Rare: true, call: giveBack},
		{Name: visiting, Label: text("Visits"), Prompt: text("Count a visit: scan a card"), ByCard: true, Rare: true},
		{Name: browsing, Label: text("Internet"), Prompt: text("Count a visit for the internet: scan a card"), ByCard: true, Rare: true},
	}
}

func modeNamed(name string) mode {
	all := modes()
	return all[max(0, slices.IndexFunc(all, func(m mode) bool { return m.Name == name }))]
}

// lend makes the call of a mode that lends for home use or for the reading room.
func lend(as circ.Status) func(*visit, []string) *kolov1.DeskResult {
	return func(v *visit, copies []string) *kolov1.DeskResult {
		request := &kolov1.LendRequest{Member: v.setting.Member, Copies: copies, At: v.setting.At, ReadingRoom: as == circ.ReadingRoom, Override: v.override}
		if len(copies) == 0 {
			request.SearchId, request.Hits = v.setting.Search, v.field("text")
		}
		return got(v.Desk.Lend(v.ctx, request)).GetResult()
	}
}

// afterReturn says what becomes of a returned copy.
type afterReturn uint8

const (
	// passOn lets the copy go to the shelf, to a reservation or to another department.
	passOn afterReturn = iota
	// holdBack keeps the copy at the desk until staff release it.
	holdBack
)

// takeIn makes the call of a mode that returns copies.
func takeIn(then afterReturn) func(*visit, []string) *kolov1.DeskResult {
	return func(v *visit, copies []string) *kolov1.DeskResult {
		request := &kolov1.ReturnRequest{Copies: copies, At: v.setting.At, Hold: then == holdBack}
		for _, part := range v.form["part"] {
			request.Missing = append(request.Missing, &kolov1.MissingPart{Copy: part, Status: v.field("status-" + part)})
		}
		return got(v.Desk.Return(v.ctx, request)).GetResult()
	}
}

func renew(v *visit, copies []string) *kolov1.DeskResult {
	return got(v.Desk.Renew(v.ctx, &kolov1.RenewRequest{Copies: copies, At: v.setting.At})).GetResult()
}

func reserve(v *visit, copies []string) *kolov1.DeskResult {
	if len(copies) != 1 {
		return &kolov1.DeskResult{Verdict: v.refuse(text("Reserve one copy at a time."))}
	}
	return got(v.Reservations.Reserve(v.ctx, &kolov1.ReserveRequest{Member: v.setting.Member, Copy: copies[0]})).GetResult()
}

func checkRead(v *visit, copies []string) *kolov1.DeskResult {
	return got(v.Desk.CheckRead(v.ctx, &kolov1.CheckReadRequest{Copies: copies})).GetResult()
}

func borrow(v *visit, copies []string) *kolov1.DeskResult {
	if v.setting.From == "" {
		return &kolov1.DeskResult{Verdict: v.refuse(text("Choose the department that lends, as in CIR/DEP 09."))}
	}
	return got(v.Desk.Borrow(v.ctx, &kolov1.BorrowRequest{Department: v.setting.From, Copies: copies})).GetResult()
}

func giveBack(v *visit, copies []string) *kolov1.DeskResult {
	return got(v.Desk.GiveBack(v.ctx, &kolov1.GiveBackRequest{Copies: copies})).GetResult()
}
