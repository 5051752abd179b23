package circ

import (
	"slices"
	"time"
)

// Span is a run of days, both ends included.
type Span struct{ From, To Date }

// Closures are the days on which a library or a department is closed.
type Closures struct {
	Weekdays []time.Weekday
	Dates    []Span
	Holidays Country
}

func (c Closures) closed(day Date) bool {
	return slices.Contains(c.Weekdays, day.Weekday()) ||
		slices.ContainsFunc(c.Dates, func(s Span) bool { return s.From <= day && day <= s.To }) ||
		c.Holidays.holiday(day)
}

// Calendar says when each department is open.
type Calendar struct {
	Library Closures
	// Departments are closed on these days as well.
	Departments map[Code]Closures
}

// Open reports whether a department is open on a day.
func (c Calendar) Open(department Code, day Date) bool {
	return !c.Library.closed(day) && !c.Departments[department].closed(day)
}

// maxClosedDays ends the search for an open day in a department that is closed for good. Its due dates
// are then not moved.
const maxClosedDays = 3660

// Due counts a period from a day, and ends on one of the department's open days.
func (c Calendar) Due(department Code, from Date, period Period) Date {
	if period.unit != openDays || period.count == 0 {
		due, _ := c.nextOpen(department, period.After(from))
		return due
	}
	day := from
	for range period.count {
		var found bool
		if day, found = c.nextOpen(department, day.AddDays(1)); !found {
			return max(day, period.After(from))
		}
	}
	return day
}

func (c Calendar) nextOpen(department Code, from Date) (Date, bool) {
	for day, tries := from, 0; tries < maxClosedDays; day, tries = day.AddDays(1), tries+1 {
		if c.Open(department, day) {
			return day, true
		}
	}
	return from, false
}
