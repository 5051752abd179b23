package web

import (
	"slices"

	"github.com/kolo-circ/kolo/circ"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

func bookmobilePage(v *visit) any {
	l := v.server.library.Load()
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
