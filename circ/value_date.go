package circ

import (
	"fmt"
	"time"
)

// Date is a day in the library's calendar, held as YYYYMMDD. Zero means none.
type Date int32

// DateOf gives the day on which an instant falls in a zone.
func DateOf(t time.Time, zone *time.Location) Date {
	year, month, day := t.In(zone).Date()
	return Date(year*10000 + int(month)*100 + day)
}

// ParseDate reads a date such as 2026-03-02.
func ParseDate(text string) (Date, error) {
	t, err := time.Parse(time.DateOnly, text)
	if err != nil || t.Year() < 1800 {
		return 0, fmt.Errorf("%q is not a date: write it as 2026-03-02", text)
	}
	return DateOf(t, time.UTC), nil
}

func (d Date) String() string {
	if d == 0 {
		return ""
	}
	return d.midnight().Format(time.DateOnly)
}

// midnight gives the start of the day in UTC, which has no summer time to upset arithmetic on days.
func (d Date) midnight() time.Time { return d.Start(time.UTC) }

// Start gives the day's first instant in a zone.
func (d Date) Start(zone *time.Location) time.Time {
	return time.Date(int(d/10000), time.Month(d/100%100), int(d%100), 0, 0, 0, 0, zone)
}

// NewYear gives the first day of the same year.
func (d Date) NewYear() Date { return d/10000*10000 + 101 }

// Since counts the days from an earlier day.
func (d Date) Since(earlier Date) int { return int(d.midnight().Sub(earlier.midnight()).Hours() / 24) }

// Weekday gives the day of the week.
func (d Date) Weekday() time.Weekday { return d.midnight().Weekday() }

// AddDays counts calendar days.
func (d Date) AddDays(days int) Date { return DateOf(d.midnight().AddDate(0, 0, days), time.UTC) }

// AddMonths keeps the day of the month, or takes a shorter month's last day.
func (d Date) AddMonths(months int) Date {
	t := d.midnight()
	last := time.Date(t.Year(), t.Month()+time.Month(months)+1, 0, 0, 0, 0, 0, time.UTC)
	return DateOf(last.AddDate(0, 0, min(t.Day()-last.Day(), 0)), time.UTC)
}

// ParseTime reads RFC 3339, or a time without an offset in the library's zone.
func ParseTime(text string, zone *time.Location) (time.Time, error) {
	for _, layout := range []string{
		time.RFC3339, "2006-01-02T15:04Z07:00",
		"2006-01-02T15:04:05", "2006-01-02T15:04", "2006-01-02 15:04:05", "2006-01-02 15:04",
	} {
		if t, err := time.ParseInLocation(layout, text, zone); err == nil && t.Year() > 1970 {
			return t.Truncate(time.Microsecond), nil
		}
	}
	return time.Time{}, fmt.Errorf("%q is not a time after 1970: write it as 2026-03-02T10:00, or in RFC 3339", text)
}

func latest(times ...time.Time) time.Time {
	var last time.Time
	for _, t := range times {
		if t.After(last) {
			last = t
		}
	}
	return last
}
