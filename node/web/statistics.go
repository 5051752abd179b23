package web

import (
	"cmp"
	"slices"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/kolo-circ/kolo/circ"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

const (
	// maxDays is the longest span that is charted by the day, and maxMonths by the month.
	maxDays   = 62
	maxMonths = 60

	chartWidth, chartHeight = 900.0, 200.0
)

// count gives at most 1,000 rows, which is more than a page can show.
func (v *visit) count(from, to, department string, by ...string) []*kolov1.StatisticsRow {
	return got(v.Reports.GetStatistics(v.ctx, &kolov1.GetStatisticsRequest{From: from, To: to, Department: department, By: by, PageSize: 1000})).GetRows()
}

func sum(rows []*kolov1.StatisticsRow) *kolov1.StatisticsRow {
	total := &kolov1.StatisticsRow{}
	for _, row := range rows {
		row.ProtoReflect().Range(func(field protoreflect.FieldDescriptor, value protoreflect.Value) bool {
			if into := total.ProtoReflect(); field.Kind() == protoreflect.Uint32Kind {
				into.Set(field, protoreflect.ValueOfUint32(uint32(into.Get(field).Uint()+value.Uint())))
			}
			return true
		})
	}
	return total
}

func visitsPage(v *visit) any {
	if !v.setting.Doing().ByCard {
		v.setting = setting{Mode: visiting}
	}
	l := v.desk.library.Load()
	days := v.count(l.Today().AddDays(-13).String(), "", l.Status.GetDepartment(), "day")
	slices.Reverse(days)
	today := slices.DeleteFunc(slices.Clone(days), func(r *kolov1.StatisticsRow) bool { return r.GetPeriod() != l.Today().String() })
	return struct {
		Today *kolov1.StatisticsRow
		Days  []*kolov1.StatisticsRow
	}{sum(today), days}
}

type box struct{ X, Y, Width, Height float64 }

// column is one period of the chart.
type column struct {
	*kolov1.StatisticsRow
	Lent, Returned box
	Middle         float64
	Labelled       bool
}

type gridLine struct {
	Y     float64
	Value uint32
}

// share is one row of the split, with its loans in per cent of the largest.
type share struct {
	*kolov1.StatisticsRow
	Key   string
	Width float64
}

type statisticsSheet struct {
	From, To circ.Date
	Split    string
	Total    *kolov1.StatisticsRow
	Columns  []column
	Grid     []gridLine
	Shares   []share
}

func statisticsPage(v *visit) any {
	sheet := statisticsSheet{Split: v.chosen("by", "department"), To: v.desk.library.Load().Today()}
	if to, err := circ.ParseDate(v.field("to")); err == nil {
		sheet.To = to
	}
	sheet.From = sheet.To.AddDays(-29)
	if from, err := circ.ParseDate(v.field("from")); err == nil {
		sheet.From = from
	}
	unit, periods := periodsOf(sheet.From, sheet.To)
	from, to, department := v.chosen("from", sheet.From.String()), v.chosen("to", sheet.To.String()), v.field("department")
	rows := v.count(from, to, department, unit)
	sheet.Total = sum(rows)
	sheet.Columns, sheet.Grid = chart(periods, rows)

	split, most := v.count(from, to, department, sheet.Split), uint32(1)
	slices.SortStableFunc(split, func(a, b *kolov1.StatisticsRow) int { return cmp.Compare(b.GetLoans(), a.GetLoans()) })
	for _, row := range split {
		most = max(most, row.GetLoans())
		key := cmp.Or(row.GetDepartment(), row.GetMaterial(), row.GetCategory(), row.GetStop())
		sheet.Shares = append(sheet.Shares, share{row, key, 100 * float64(row.GetLoans()) / float64(most)})
	}
	return sheet
}

// periodsOf names every day, month or year of a span, so that an empty one shows as a gap.
func periodsOf(from, to circ.Date) (unit string, periods []string) {
	unit, length, next := "day", len("2006-01-02"), func(d circ.Date) circ.Date { return d.AddDays(1) }
	if from.AddMonths(maxMonths) < to {
		unit, length, next = "year", len("2006"), func(d circ.Date) circ.Date { return d.AddMonths(12) }
	} else if from.AddDays(maxDays) < to {
		unit, length, next = "month", len("2006-01"), func(d circ.Date) circ.Date { return d.AddMonths(1) }
	}
	for day := from; day.String()[:length] <= to.String()[:length] && len(periods) < 2*maxDays; day = next(day) {
		periods = append(periods, day.String()[:length])
	}
	return unit, periods
}

func chart(periods []string, rows []*kolov1.StatisticsRow) (columns []column, grid []gridLine) {
	const lines, labels = 4, 7
	byPeriod, most := map[string]*kolov1.StatisticsRow{}, uint32(1)
	for _, row := range rows {
		byPeriod[row.GetPeriod()], most = row, max(most, row.GetLoans(), row.GetReturns())
	}
	step := roundStep((most + lines - 1) / lines)
	height := func(count uint32) float64 { return chartHeight * float64(count) / float64(step*lines) }
	for i := range uint32(lines + 1) {
		grid = append(grid, gridLine{chartHeight - height(i*step), i * step})
	}
	room := chartWidth / float64(max(len(periods), 1))
	width := min(room*0.38, 36)
	for i, period := range periods {
		row, middle := cmp.Or(byPeriod[period], &kolov1.StatisticsRow{Period: period}), room*(float64(i)+0.5)
		lent, returned := height(row.GetLoans()), height(row.GetReturns())
		columns = append(columns, column{
			row, box{middle - width, chartHeight - lent, width, lent}, box{middle, chartHeight - returned, width, returned},
			middle, i%((len(periods)+labels-1)/labels) == 0,
		})
	}
	return columns, grid
}

// roundStep gives the first of 1, 2, 5, 10, 20 and so on that is at least so much.
func roundStep(least uint32) uint32 {
	for power := uint32(1); ; power *= 10 {
		for _, step := range []uint32{power, 2 * power, 5 * power} {
			if step >= least {
				return step
			}
		}
	}
}
