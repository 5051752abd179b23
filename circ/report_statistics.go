package circ

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
)

// Dimension is something that statistics can be split by.
type Dimension string

// The dimensions.
const (
	byDay        Dimension = "day"
	byMonth      Dimension = "month"
	byYear       Dimension = "year"
	byDepartment Dimension = "department"
	byMaterial   Dimension = "material"
	byCategory   Dimension = "category"
	byStop       Dimension = "stop"
)

// ParseDimension reads a dimension's name.
func ParseDimension(text string) (Dimension, error) {
	all := []Dimension{byDay, byMonth, byYear, byDepartment, byMaterial, byCategory, byStop}
	if by := Dimension(strings.ToLower(strings.TrimSpace(text))); slices.Contains(all, by) {
		return by, nil
	}
	return "", fmt.Errorf("statistics cannot be split by %.60q: use day, month, year, department, material, category or stop", text)
}

// Group names a row of statistics. What it is not split by is empty.
type Group struct {
	Period     string
	Department Code
	Material   Material
	Category   Category
	Stop       string
}

// Counts are a row's figures.
type Counts struct {
	Loans, ReadingRoom, Renewals, Returns, Reservations, WriteOffs int
	Uses                                                           map[UseKind]int
}

// Statistics add up what happened in a span of days.
type Statistics struct {
	Span
	Zone *time.Location
	By   []Dimension
	// Department limits them to one; zero counts all.
	Department Code
	Rows       map[Group]*Counts
}

// row finds or adds the row in which an event counts. An event outside the span or the department gets
// a row that is not kept, so callers need not check.
func (s *Statistics) row(day Date, g Group) *Counts {
	if day < s.From || day > s.To || s.Department != 0 && g.Department != s.Department {
		return &Counts{Uses: map[UseKind]int{}}
	}
	var key Group
	for _, by := range s.By {
		switch by {
		case byDay:
			key.Period = day.String()
		case byMonth:
			key.Period = max(key.Period, day.String()[:7])
		case byYear:
			key.Period = max(key.Period, day.String()[:4])
		case byDepartment:
			key.Department = g.Department
		case byMaterial:
			key.Material = g.Material
		case byCategory:
			key.Category = g.Category
		case byStop:
			key.Stop = g.Stop
		}
	}
	if s.Rows == nil {
		s.Rows = map[Group]*Counts{}
	}
	if s.Rows[key] == nil {
		s.Rows[key] = &Counts{Uses: map[UseKind]int{}}
	}
	return s.Rows[key]
}

// AddLoan counts a loan and its renewals at the lender, which for a hosted
// copy is the host, and its return where it was handed in.
func (s *Statistics) AddLoan(l Loan) {
	row := func(at time.Time, where Code, stop string) *Counts {
		return s.row(DateOf(at, s.Zone), Group{Department: where, Material: l.Material, Category: l.Category, Stop: stop})
	}
	lender := l.ID.Department()
	if l.Status == WrittenOff {
		row(l.WrittenOff, lender, "").WriteOffs++
	}
	switch {
	case l.OnlyWrittenOff(), l.Void:
		return // the first was counted as a loan to the department
	case l.ReadingRoom:
		row(l.Lent, lender, l.Stop).ReadingRoom++
	default:
		row(l.Lent, lender, l.Stop).Loans++
	}
	for _, renewal := range l.Renewals {
		row(renewal.At, lender, renewal.Stop).Renewals++
	}
	if !l.Open() {
		row(l.Returned, l.ReturnedAt, l.ReturnStop).Returns++
	}
}

// AddReservation counts a reservation where it queued.
func (s *Statistics) AddReservation(r Reservation) {
	s.row(DateOf(r.Placed, s.Zone), Group{Department: r.Department, Material: r.Material, Category: r.Category, Stop: r.Stop}).Reservations++
}

// AddUse counts a use.
func (s *Statistics) AddUse(u Use) {
	if u.Kind != Activity {
		s.row(u.Day, Group{Department: u.Department, Material: u.Material, Category: u.Category, Stop: u.Stop}).Uses[u.Kind]++
	}
}

// Groups lists the rows in order.
func (s *Statistics) Groups() []Group {
	return slices.SortedFunc(maps.Keys(s.Rows), func(a, b Group) int {
		return cmp.Or(cmp.Compare(a.Period, b.Period), cmp.Compare(a.Department, b.Department),
			cmp.Compare(a.Material, b.Material), cmp.Compare(a.Category, b.Category), cmp.Compare(a.Stop, b.Stop))
	})
}
