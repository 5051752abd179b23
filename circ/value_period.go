package circ

import (
	"fmt"
	"strconv"
	"strings"
)

// Period is a length of time in days, open days or months. The zero value is
// unset, which differs from a period of no length.
type Period struct {
	count int
	unit  periodUnit
}

type periodUnit uint8

const (
	days periodUnit = iota + 1
	openDays
	months
)

const maxPeriod = 999

// Days makes a period of calendar days.
func Days(count int) Period { return Period{count, days} }

// Months makes a period of calendar months.
func Months(count int) Period { return Period{count, months} }

// ParsePeriod reads 21d, 1m, *5d (open days only) or 0.
func ParsePeriod(text string) (Period, error) {
	if text == "0" {
		return Days(0), nil
	}
	number, unit := "", days
	switch lower := strings.ToLower(text); {
	case strings.HasPrefix(lower, "*") && strings.HasSuffix(lower, "d"):
		number, unit = lower[1:len(lower)-1], openDays
	case strings.HasSuffix(lower, "d"):
		number = lower[:len(lower)-1]
	case strings.HasSuffix(lower, "m"):
		number, unit = lower[:len(lower)-1], months
	}
	count, err := strconv.Atoi(number)
	if err != nil || !digits(number) || count > maxPeriod {
		return Period{}, fmt.Errorf("%q is not a period: write 21d, 1m, or *5d for open days, up to %d", text, maxPeriod)
	}
	return Period{count, unit}, nil
}

func (p Period) String() string {
	switch p.unit {
	case days:
		return strconv.Itoa(p.count) + "d"
	case openDays:
		return "*" + strconv.Itoa(p.count) + "d"
	case months:
		return strconv.Itoa(p.count) + "m"
	}
	return ""
}

// IsSet reports whether a period was given.
func (p Period) IsSet() bool { return p.unit != 0 }

// Forbids reports a period of no length, which forbids the operation.
func (p Period) Forbids() bool { return p.IsSet() && p.count == 0 }

// After counts the period from a day, with no regard to closed days.
func (p Period) After(from Date) Date {
	if p.unit == months {
		return from.AddMonths(p.count)
	}
	return from.AddDays(p.count)
}

// Before counts the period back from a day.
func (p Period) Before(from Date) Date { return Period{-p.count, p.unit}.After(from) }

// Restriction is a copy's own periods (subfield u). An unset part falls
// through to the copy's availability, then to its material.
type Restriction struct{ Loan, Renewal Period }

// ParseRestriction reads "loan[,renewal]".
func ParseRestriction(text string) (r Restriction, err error) {
	loan, renewal, _ := strings.Cut(text, ",")
	if loan = strings.TrimSpace(loan); loan != "" {
		r.Loan, err = ParsePeriod(loan)
	}
	if renewal = strings.TrimSpace(renewal); renewal != "" && err == nil {
		r.Renewal, err = ParsePeriod(renewal)
	}
	return r, err
}

func (r Restriction) String() string {
	return strings.TrimSuffix(r.Loan.String()+","+r.Renewal.String(), ",")
}
