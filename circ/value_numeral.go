package circ

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

var (
	// thousands matches a number with marks between its thousands. It leaves out one such as 1.234, whose
	// mark could also be the decimal one; pointOrNot matches that.
	thousands   = regexp.MustCompile(`^[1-9]\d{0,2}(?:((?:[ '\x{a0}\x{202f}]\d{3})+)(?:[.,]\d\d?)?|((?:\.\d{3})+),\d\d?|((?:,\d{3})+)\.\d\d?)$`)
	pointOrNot  = regexp.MustCompile(`^[1-9]\d{0,2}[.,]\d{3}$`)
	wholeNumber = regexp.MustCompile(`^(\d+)[.,]00?$`)
	exponent    = regexp.MustCompile(`^\d(?:[.,]\d+[Ee]\+?|[Ee]\+)0?[0-5]$`)
)

// ReadNumeral rewrites a quantity such as 1.234,50, 5,0 or 1.2E+01 in the plain
// form that the parsers take. Other text stays as it is.
func ReadNumeral(text string) (string, error) {
	if !strings.ContainsFunc(text, func(r rune) bool { return r < '0' || r > '9' }) {
		return text, nil
	}
	if pointOrNot.MatchString(text) {
		return "", fmt.Errorf("%q may have decimals or thousands: write it with no mark between thousands, and at most two decimals", text)
	}
	if parts := thousands.FindStringSubmatch(text); parts != nil {
		text = strings.ReplaceAll(text, string([]rune(cmp.Or(parts[1:]...))[0]), "")
	}
	if exponent.MatchString(text) {
		value, _ := strconv.ParseFloat(strings.ReplaceAll(text, ",", "."), 64) // the pattern admits only what parses
		return strconv.FormatFloat(value, 'f', -1, 64), nil
	}
	return wholeNumber.ReplaceAllString(text, "$1"), nil
}
