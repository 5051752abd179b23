package web

import (
	"cmp"
	"slices"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/kolo-circ/kolo/circ"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// count gives at most 1,000 rows, which is more than a page can show.
func (v *visit) count(from, to, department string, by ...string) []*kolov1.StatisticsRow {
	return got(v.Reports.GetStatistics(v.ctx, &kolov1.GetStatisticsRequest{From: from, To: to, Department: department, By: by, PageSize: 1000})).GetRows()
}

func sum(rows []*kolov1.StatisticsRow) *kolov1.StatisticsRow {
	total := &kolov1.StatisticsRow{}
	for _, row := range rows {
		row.ProtoReflect().Range(func(field protoreflect.FieldDescriptor, value protoreflect.Value) bool {
			into := total.ProtoReflect()
			if field.Kind() == protoreflect.Uint32Kind {
				into.Set(field, protoreflect.ValueOfUint32(uint32(into.Get(field).Uint()+value.Uint())))
			}
			return true
		})
	}
	return total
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
	sheet := statisticsSheet{Split: v.chosen("by", "department"), To: v.server.library.Load().Today()}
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
