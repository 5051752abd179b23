// Package formula keeps a spreadsheet from running a cell of a CSV file.
package formula

import (
	"regexp"
	"strings"
)

// A cell also begins after a semicolon, wherever the comma is the decimal mark.
// Apostrophes that are there already get one more, so that it can be undone.
var (
	armed   = regexp.MustCompile(`(^|;)('*[\s"]*[=+\-@＝＋－＠])`)
	defused = regexp.MustCompile(`(^|;)'('*[\s"]*[=+\-@＝＋－＠])`)
)

// Defuse puts an apostrophe before whatever would begin a formula.
func Defuse(cell string) string {
	if !strings.ContainsAny(cell, "=+-@\uff1d\uff0b\uff0d\uff20") {
		return cell
	}
	return armed.ReplaceAllString(cell, "$1'$2")
}

// Restore undoes [Defuse].
func Restore(cell string) string {
	if !strings.HasPrefix(cell, "'") && !strings.Contains(cell, ";'") {
		return cell
	}
	return defused.ReplaceAllString(cell, "$1$2")
}
