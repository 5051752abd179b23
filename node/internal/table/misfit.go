package table

import (
	"fmt"
	"regexp"
	"slices"

	"github.com/kolo-circ/kolo/circ"
)

var (
	totals     = []string{"total", "totals", "sum", "ukupno", "svega", "skupaj"}
	pageNumber = regexp.MustCompile(`\b(?:page|stran|strana|stranica|str)[.:]? ?\d+(?: ?(?:/|of|od) ?\d+)?$`)
)

// misfit says why a row does not belong to the table, or gives nothing if it does.
func (r *Reader) misfit(cells []string, filled int) string {
	isText, first := r.Separator != 0, cells[slices.IndexFunc(cells, func(cell string) bool { return cell != "" })]
	short := isText && len(cells) < r.named
	lacking := slices.ContainsFunc(r.schema.Required, func(column Column) bool {
		at := slices.Index(r.columns, column)
		return at >= filled || cells[at] == ""
	})
	count := func() string {
		return fmt.Sprintf("the row has %d cells and the header %d", len(cells), len(r.columns))
	}
	switch {
	case lacking && slices.Contains(totals, keyOf(first)):
		return fmt.Sprintf("%q begins a row of totals: remove it", first)
	case (lacking || short) && pageNumber.MatchString(circ.Fold(cells[filled-1])):
		return fmt.Sprintf("%.60q is a page's header or footer: remove the row, or pass over it with --skip-bad", cells[filled-1])
	case filled == 1 && first == "```":
		return "it is a code fence: remove it"
	case short && len(cells) == 1:
		return fmt.Sprintf("%.60q stands alone on its line: remove it if it is a heading or a footer, or else give the row a cell for every column", first)
	case short:
		return count() + ": the file may be cut short; give the row a cell for every column"
	case isText && (filled > len(r.columns) || len(cells) > r.width):
		return count() + ": put quotes around text that has the separator in it"
	}
	return ""
}
