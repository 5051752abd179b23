package web

import (
	"cmp"

	"github.com/kolo-circ/kolo/circ"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

const (
	// maxDays is the longest span that is charted by the day, and maxMonths by the month.
	maxDays   = 62
	maxMonths = 60

	chartWidth, chartHeight = 900.0, 200.0
)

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
