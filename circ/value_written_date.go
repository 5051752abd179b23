package circ

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// DateOrder says how to read a date such as 03/04/2030. One with points always has the day first.
type DateOrder uint8

// The orders. With none given, only a date that can be read one way is taken.
const (
	EitherFirst DateOrder = iota
	DayFirst
	MonthFirst
)

// AmbiguousDateError is a date that names two days.
type AmbiguousDateError struct{ Text string }

func (e *AmbiguousDateError) Error() string {
	return fmt.Sprintf("%q may have the day or the month first: write dates as 2026-03-02 or 2.3.2026", e.Text)
}

var (
	writtenDate = regexp.MustCompile(`^(\d{1,4}|[a-z]{3,10})([ ./-]+)(\d{1,2}|[a-z]{3,10}|[ivx]{1,2})[ .,/-]+(\d{1,4})\.?(?: ?g(?:od(?:ine)?)?\.?)?` +
		`(?:(?:t|,? )\d\d?[:.]\d\d(?:[:.]\d\d(?:[.,]\d+)?)?(?: ?[ap]m)?)?$`)
	// monthNames has the first letters of the English, Bosnian, Serbian and Slovenian names.
	monthNames  = []string{"jan", "feb", "mar", "apr", "may maj", "jun", "jul", "aug avg", "sep", "oct okt", "nov", "dec"}
	romanMonths = strings.Fields("i ii iii iv v vi vii viii ix x xi xii")
)

// ReadDate reads a date as people and other systems write it in files. A time of
// day is dropped, and one with an offset first gives its day in the zone.
func ReadDate(text string, order DateOrder, zone *time.Location) (Date, error) {
	if day, err := ParseDate(text); err == nil {
		return day, nil
	}
	plain := Fold(strings.Join(strings.Fields(text), " "))
	parts := writtenDate.FindStringSubmatch(plain)
	if parts == nil {
		return readStamp(text, zone)
	}
	day, separator, month, year := parts[1], parts[2], parts[3], parts[4]
	first, _ := strconv.Atoi(day) // a name is zero
	second, _ := strconv.Atoi(month)
	switch {
	case digits(day) && len(day) == 4:
		day, year = year, day
	case len(year) < 4:
		return 0, fmt.Errorf("%q has a short year, which may be of any century: write it with four digits", text)
	case !digits(month):
	case digits(day) && strings.Contains(separator, "."):
	case !digits(day), order == MonthFirst:
		day, month = month, day
	case order == DayFirst, first > 12, first == second:
	case second > 12:
		day, month = month, day
	default:
		return 0, &AmbiguousDateError{text}
	}
	if !digits(month) {
		month = strconv.Itoa(monthCalled(month))
	}
	date, err := ParseDate(fmt.Sprintf("%s-%02s-%02s", year, month, day))
	if err != nil {
		return 0, notADate(text)
	}
	return date, nil
}

// monthCalled reads a month's name or Roman numeral. Other text gives zero.
func monthCalled(name string) int {
	if at := slices.Index(romanMonths, name); at >= 0 || len(name) < 3 {
		return 1 + at
	}
	return 1 + slices.IndexFunc(monthNames, func(names string) bool { return strings.Contains(names, name[:3]) })
}

// readStamp reads the forms of a date that programs write, such as 20260302 or RFC 3339.
func readStamp(text string, zone *time.Location) (Date, error) {
	for _, layout := range []string{"20060102", time.RFC3339, "2006-01-02T15:04:05Z0700", "2006-01-02 15:04:05Z07:00", "2006-01-02 15:04:05Z07"} {
		if t, err := time.ParseInLocation(layout, text, zone); err == nil && t.Year() >= 1800 && t.Year() < 9999 {
			return DateOf(t, zone), nil
		}
	}
	if serial, _, _ := strings.Cut(strings.ReplaceAll(text, ",", "."), "."); len(serial) == 5 && digits(serial) {
		return 0, fmt.Errorf("%q is a spreadsheet's serial number of a day: format the column as a date, and save it again", text)
	}
	return 0, notADate(text)
}

func notADate(text string) error {
	return fmt.Errorf("%.60q is not a date: write it as 2026-03-02 or 2.3.2026", text)
}
