package table

import (
	"bytes"
	"slices"
	"strings"
)

const separators = ",;\t|"

// findHeader sets the separator, and gives the header with the offset of its line.
func (r *Reader) findHeader(head []byte, n *names) (best candidate, start int) {
	// A title above the header need not be valid CSV, so each line is tried afresh.
	for line, rest := 1, head; line <= titleRows && len(rest) > 0; line++ {
		for _, separator := range separators {
			cells, err := newCSV(bytes.NewReader(rest), separator).Read()
			var this candidate
			if err != nil || !this.consider(n, cells, line) {
				continue
			}
			// If two separators fit the rows equally well, the comma loses, since it is the likelier to be part
			// of the text.
			tied := this.named == best.named && line == best.line && len(cells) > 1
			if this.named > best.named || tied && (len(best.cells) == 1 || fitting(rest, separator, len(cells)) >= fitting(rest, r.Separator, len(best.cells))) {
				best, r.Separator, start = this, separator, len(head)-len(rest)
			}
		}
		_, rest, _ = bytes.Cut(rest, []byte("\n"))
	}
	return best, start
}

// sampleRows is how many rows tell the shape of a file.
const sampleRows = 50

// rowsBelow gives the first rows under the header with which some text begins, less the empty ones.
func rowsBelow(text []byte, separator rune) (rows [][]string) {
	reader := newCSV(bytes.NewReader(text), separator)
	_, err := reader.Read()
	for err == nil && len(rows) < sampleRows {
		var cells []string
		if cells, err = reader.Read(); err == nil && trim(strings.Join(cells, "")) != "" {
			rows = append(rows, cells)
		}
	}
	return rows
}

// fitting counts the rows that have as many cells as the header.
func fitting(text []byte, separator rune, width int) int {
	return len(slices.DeleteFunc(rowsBelow(text, separator), func(cells []string) bool { return len(cells) != width }))
}

// usualWidth gives how many cells the rows have. That is the header's number, unless the system that
// wrote the file ends every row with an extra separator.
func usualWidth(rows [][]string, header int) int {
	if len(rows) < 2 {
		return header
	}
	narrowest := slices.MinFunc(rows, func(a, b []string) int { return len(a) - len(b) })
	if len(narrowest) <= header || trim(strings.Join(narrowest[header:], "")) != "" {
		return header
	}
	return len(narrowest)
}
