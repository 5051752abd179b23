package web

import (
	"cmp"
	"slices"

	"github.com/kolo-circ/kolo/circ"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

const rowsPerPage = 200

// fill reads on until a page of ours is full, since one of the API's may be short or empty.
func fill[T any](token string, read func(token string) ([]T, string)) (rows []T, next string) {
	for more := true; more; more = token != "" && len(rows) < rowsPerPage {
		var page []T
		page, token = read(token)
		rows = append(rows, page...)
	}
	return rows, token
}

type copyList struct {
	Name   string
	Copies []*kolov1.Copy
	Next   string
}

// copies lists the oldest of a page first.
func (v *visit) copies(name, department, token string) copyList {
	rows, next := fill(token, func(token string) ([]*kolov1.Copy, string) {
		page := got(v.Reports.ListCopies(v.ctx, &kolov1.ListCopiesRequest{List: name, Department: department, PageToken: token}))
		return page.GetCopies(), page.GetNextPageToken()
	})
	slices.SortStableFunc(rows, func(a, b *kolov1.Copy) int { return cmp.Compare(b.GetAgeDays(), a.GetAgeDays()) })
	return copyList{name, rows, next}
}

func transitPage(v *visit) any { return v.copies(v.chosen("list", "to_send"), "", v.field("page")) }

func overduePage(v *visit) any { return v.copies("overdue", "", v.field("page")) }

func bookmobilePage(v *visit) any {
	l := v.desk.library.Load()
	all := l.Open(string(circ.Bookmobile))
	if len(all) == 0 {
		return nil
	}
	code := v.chosen("bus", l.Status.GetDepartment())
	bus := all[max(0, slices.IndexFunc(all, func(d *kolov1.Department) bool { return d.GetCode() == code }))]
	sheet := struct {
		*kolov1.Department
		Aboard bool
		List   copyList
		Stops  []string
	}{Department: bus, Aboard: bus.GetCode() == l.Status.GetDepartment(), List: v.copies("hosted", bus.GetCode(), v.field("page"))}
	if !sheet.Aboard {
		// At a branch, a scan on this page loads the copy.
		code, _ := circ.ParseCode(bus.GetCode()) // the API's own
		v.setting = setting{Member: circ.MemberNumber(code, 0)}
		v.member = got(v.Members.GetMember(v.ctx, &kolov1.GetMemberRequest{Number: v.setting.Member, PageSize: 1}))
		return sheet
	}
	for _, row := range v.count(l.Today().AddMonths(-3).String(), "", bus.GetCode(), "stop") {
		if row.GetStop() != "" {
			sheet.Stops = append(sheet.Stops, row.GetStop())
		}
	}
	return sheet
}

func setStop(v *visit) *kolov1.Verdict {
	return got(v.Desk.SetStop(v.ctx, &kolov1.SetStopRequest{Stop: v.field("stop")})).GetVerdict()
}

func pullPage(v *visit) any {
	pulled := got(v.Reservations.GetPullList(v.ctx, &kolov1.GetPullListRequest{Id: v.field("list")}))
	if v.field("list") != "" {
		v.found(pulled.GetVerdict())
	}
	return pulled.GetList()
}

func makePullList(v *visit) *kolov1.Verdict {
	made := got(v.Reservations.MakePullList(v.ctx, &kolov1.MakePullListRequest{}))
	if v.out.next = "/pull"; made.GetList().GetId() == "" {
		v.out.Kind, v.out.Headline = noted, text("Nothing new to fetch or to put back")
	}
	return made.GetVerdict()
}

type noticeList struct {
	Notices, ToPrint []*kolov1.Notice
	Next             string
}

func noticesPage(v *visit) any {
	var list noticeList
	list.Notices, list.Next = fill(v.field("page"), func(token string) ([]*kolov1.Notice, string) {
		page := got(v.Notices.ListNotices(v.ctx, &kolov1.ListNoticesRequest{PageToken: token}))
		return page.GetNotices(), page.GetNextPageToken()
	})
	list.ToPrint = slices.DeleteFunc(slices.Clone(list.Notices), func(n *kolov1.Notice) bool { return n.GetChannels() != "print" })
	return list
}

func markPrinted(v *visit) *kolov1.Verdict {
	return got(v.Notices.MarkPrinted(v.ctx, &kolov1.MarkPrintedRequest{Ids: v.form["notice"]})).GetVerdict()
}

func exceptionsPage(v *visit) any {
	return got(v.Exceptions.ListExceptions(v.ctx, &kolov1.ListExceptionsRequest{PageToken: v.field("page")}))
}

func clearException(v *visit) *kolov1.Verdict {
	return got(v.Exceptions.ClearExceptions(v.ctx, &kolov1.ClearExceptionsRequest{Ids: v.form["exception"]})).GetVerdict()
}

func auditPage(v *visit) any {
	records, next := fill(v.field("page"), func(token string) ([]*kolov1.AuditRecord, string) {
		page := got(v.Staff.ListAudit(v.ctx, &kolov1.ListAuditRequest{
			Department: v.field("department"), From: v.field("from"), To: v.field("to"), Actor: v.field("actor"), Overrides: v.field("overrides") != "", PageToken: token,
		}))
		return page.GetRecords(), page.GetNextPageToken()
	})
	return &kolov1.ListAuditResponse{Records: records, NextPageToken: next}
}

func receiptPaper(v *visit) any { return v.found(v.member.GetVerdict()) }

// slipPaper is a transit slip if the address says where to, and otherwise a pick-up slip.
func slipPaper(v *visit) any {
	looked := got(v.Desk.Look(v.ctx, &kolov1.LookRequest{Copy: v.field("number")}))
	if !v.found(looked.GetVerdict()) {
		return nil
	}
	slip := line{Copy: looked.GetCopy(), Place: v.field("to")}
	if slip.Place == "" {
		slip.For = putAsideFor(slip.Copy)
	}
	return slip
}
