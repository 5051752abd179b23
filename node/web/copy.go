package web

import (
	"slices"
	"strings"

	"github.com/kolo-circ/kolo/circ"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

const (
	maxHistory  = 100
	hitsPerPage = 50
)

type queue struct {
	Department   string
	Reservations []*kolov1.Reservation
}

type copySheet struct {
	*kolov1.Copy
	// Queues are the keeper's, and the home's if that is another.
	Queues  []queue
	History []*kolov1.Event
	// Volume is a serial's bare number.
	Volume  string
	Routing []*kolov1.Member
}

func copyPage(v *visit) any {
	if v.field("number") == "" {
		return nil
	}
	looked := got(v.Desk.Look(v.ctx, &kolov1.LookRequest{Copy: v.field("number")}))
	if !v.found(looked.GetVerdict()) {
		return nil
	}
	c := looked.GetCopy()
	sheet := copySheet{Copy: c, History: v.history(c.GetCopy())}
	for _, code := range []string{c.GetHost(), c.GetHome()} {
		if code != "" && len(c.GetUnits()) == 0 {
			sheet.Queues = append(sheet.Queues, queue{code, slices.DeleteFunc(slices.Clone(c.GetReservations()), func(r *kolov1.Reservation) bool { return r.GetDepartment() != code })})
		}
	}
	if c.GetMaterial() == string(circ.Serial) {
		sheet.Volume = c.GetCopy()
		if comma := strings.LastIndex(sheet.Volume, ","); comma > 0 && len(c.GetUnits()) == 0 {
			sheet.Volume = sheet.Volume[:comma]
		}
		for _, number := range got(v.Catalogue.GetRouting(v.ctx, &kolov1.GetRoutingRequest{Copy: sheet.Volume})).GetRouting().GetMembers() {
			if m := got(v.Members.GetMember(v.ctx, &kolov1.GetMemberRequest{Number: number, PageSize: 1})).GetMember(); m != nil {
				sheet.Routing = append(sheet.Routing, m)
			}
		}
	}
	return sheet
}

// history gives the newest events first.
func (v *visit) history(number string) (events []*kolov1.Event) {
	for token, more := "", true; more; more = token != "" {
		page := got(v.Reports.GetHistory(v.ctx, &kolov1.GetHistoryRequest{Copy: number, PageSize: 1000, PageToken: token}))
		events, token = append(events, page.GetEvents()...), page.GetNextPageToken()
		events = events[max(0, len(events)-maxHistory):]
	}
	slices.Reverse(events)
	return events
}

func searchPage(v *visit) any {
	sheet := struct {
		*kolov1.SearchResponse
		Members []*kolov1.Member
	}{}
	query := v.field("q")
	if query == "" {
		return nil
	}
	sheet.SearchResponse = got(v.Catalogue.Search(v.ctx, &kolov1.SearchRequest{Query: query, PageSize: hitsPerPage, PageToken: v.field("page")}))
	if !v.found(sheet.GetVerdict()) {
		return nil
	}
	// Plain words may also be the name of a member who forgot their card, so members are searched too.
	v.setting.Search = sheet.GetSearchId()
	if !strings.ContainsAny(query, "=*") && v.field("page") == "" && len(query) <= circ.MaxName {
		sheet.Members = v.selectMembers(&kolov1.Selection{Name: query}, "").GetMembers()
		sheet.Members = sheet.Members[:min(len(sheet.Members), 10)]
	}
	return sheet
}

func cancelReservation(v *visit) *kolov1.Verdict {
	return v.result(v.Reservations.Cancel(v.ctx, &kolov1.CancelRequest{Member: v.field("whose"), Copy: v.field("copy")}))
}

func release(v *visit) *kolov1.Verdict {
	return v.result(v.Desk.Release(v.ctx, &kolov1.ReleaseRequest{Copies: v.form["copy"]}))
}

func writeOff(v *visit) *kolov1.Verdict {
	return v.result(v.Desk.WriteOff(v.ctx, &kolov1.WriteOffRequest{Copy: v.field("copy"), Charge: v.field("amount")}))
}

func setCopyNote(v *visit) *kolov1.Verdict {
	return v.result(v.Desk.SetNote(v.ctx, &kolov1.SetNoteRequest{Copy: v.field("copy"), Note: v.field("note")}))
}

func addIssue(v *visit) *kolov1.Verdict {
	return v.result(v.Catalogue.AddIssue(v.ctx, &kolov1.AddIssueRequest{Copy: v.field("copy"), Issue: v.field("issue")}))
}

func setRouting(v *visit) *kolov1.Verdict {
	return got(v.Catalogue.SetRouting(v.ctx, &kolov1.SetRoutingRequest{Copy: v.field("copy"), Members: v.list("members")})).GetVerdict()
}
