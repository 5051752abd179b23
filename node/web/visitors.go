package web

import (
	"slices"

	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

func visitsPage(v *visit) any {
	if !v.setting.Doing().ByCard {
		v.setting = setting{Mode: visiting}
	}
	l := v.server.library.Load()
	days := v.count(l.Today().AddDays(-13).String(), "", l.Status.GetDepartment(), "day")
	slices.Reverse(days)
	today := slices.DeleteFunc(slices.Clone(days), func(r *kolov1.StatisticsRow) bool { return r.GetPeriod() != l.Today().String() })
	return struct {
		Today *kolov1.StatisticsRow
		Days  []*kolov1.StatisticsRow
	}{sum(today), days}
}
