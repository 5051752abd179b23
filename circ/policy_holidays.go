package circ

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/rickar/cal/v2"
	"github.com/rickar/cal/v2/at"
	"github.com/rickar/cal/v2/de"
	"github.com/rickar/cal/v2/hr"
	"github.com/rickar/cal/v2/hu"
	"github.com/rickar/cal/v2/it"
	"github.com/rickar/cal/v2/rs"
	"github.com/rickar/cal/v2/si"
)

// Country chooses a list of public holidays by its ISO 3166 code.
type Country string

var holidays = map[Country][]*cal.Holiday{
	"at": at.Holidays, "de": de.Holidays, "hr": hr.Holidays, "hu": hu.Holidays,
	"it": it.Holidays, "rs": rs.Holidays, "si": si.Holidays,
}

// ParseCountry accepts a country whose public holidays are known.
func ParseCountry(text string) (Country, error) {
	country := Country(strings.ToLower(text))
	if holidays[country] == nil {
		return "", fmt.Errorf("the public holidays of %q are not known: use one of %v, or list them in closed_dates",
			text, slices.Sorted(maps.Keys(holidays)))
	}
	return country, nil
}

func (c Country) holiday(day Date) bool {
	for _, holiday := range holidays[c] {
		actual, observed := holiday.Calc(int(day / 10000))
		if DateOf(actual, actual.Location()) == day || DateOf(observed, observed.Location()) == day {
			return true
		}
	}
	return false
}
