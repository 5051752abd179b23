// Package table reads CSV and xlsx files as people save them, and matches their
// columns by name.
package table

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/kolo-circ/kolo/circ/charset"
	"github.com/kolo-circ/kolo/internal/formula"
)

// Limits on a table.
const (
	// MaxRow is the most bytes in a row, give or take a buffer.
	MaxRow = 1 << 20
	// MaxColumns is the most that a header may have.
	MaxColumns = 1000
	// titleRows is how far down the header may stand.
	titleRows  = 50
	sniffBytes = 64 << 10
)

// Row has a cell for each known column that the file has.
type Row struct {
	Line  int
	Cells map[Column]string
	// Dates are the columns whose cell a workbook holds as a date or a time.
	Dates []Column
}

// FaultError is something wrong at a line.
type FaultError struct {
	Line    int
	Problem string
	// Fatal says that the rest of the file cannot be trusted either.
	Fatal bool
}

func (e *FaultError) Error() string { return e.Problem }

func fatal(line int, format string, args ...any) error {
	return &FaultError{line, fmt.Sprintf(format, args...), true}
}

// File is a file on disk. It needs a name, since a workbook is opened by its path.
type File interface {
	io.ReaderAt
	Name() string
	Stat() (os.FileInfo, error)
}

// Options give what cannot be told from the file itself.
type Options struct {
	Encoding charset.Charset
	// Sheet names a workbook's sheet; empty takes the first with the header.
	Sheet   string
	Columns []Mapping
	// Scratch is a folder for a workbook's unpacked parts.
	Scratch string
	// Warn is told of what was left out or guessed.
	Warn func(line int, problem string)
}

// Detected is how a file is read.
type Detected struct {
	// Sheet is set for a workbook, and Encoding and Separator for CSV.
	Sheet      string
	Encoding   charset.Choice
	Separator  rune
	HeaderLine int
	// Columns has each named header in order, with no column if it is left out.
	Columns []Mapping
}

// source gives the cells of each row until io.EOF.
type source interface {
	read() (cells []string, line int, err error)
	// isDate reports a cell of the last row that is held as a date or a time.
	isDate(at int) bool
	io.Closer
}

// Reader reads the rows under a header.
type Reader struct {
	Detected
	source
	options Options
	schema  Schema
	header  []string
	columns []Column
	// needed counts the cells up to the last known column, and named those up to the last with a name.
	needed, named int
	// width is the most cells that a row of text may have.
	width        int
	warnedOfRest bool
}

// Open finds a file's form and header. After a fault too, the reader says what was detected, and must be closed.
func Open(file File, schema Schema, options Options) (*Reader, error) {
	r := &Reader{options: options, schema: schema}
	names, err := newNames(schema, options.Columns)
	if err != nil {
		return r, err
	}
	head := make([]byte, sniffBytes)
	n, _ := file.ReadAt(head, 0) // a short file is no error here
	head = head[:n]
	if bytes.HasPrefix(head, []byte("PK\x03\x04")) {
		err = r.openWorkbook(file, names)
	} else {
		err = r.openText(file, head, names)
	}
	if err == nil {
		err = r.matchColumns(names)
	}
	return r, err
}

// Close removes what was unpacked.
func (r *Reader) Close() error {
	if r.source == nil {
		return nil
	}
	return r.source.Close()
}

func isBlank(r rune) bool {
	return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' || r == 0 || r == 0x1A
}

func trim(cell string) string { return strings.TrimFunc(cell, isBlank) }

// Next gives the next row that is not empty, a [FaultError], or io.EOF.
func (r *Reader) Next() (Row, error) {
	for {
		cells, line, err := r.read()
		if err != nil {
			return Row{}, err
		}
		filled := 0
		for i, cell := range cells {
			cells[i] = trim(cell)
			if cells[i] != "" {
				filled = i + 1
			}
		}
		// Reports repeat their header on each page.
		if filled == 0 || filled >= r.needed && slices.Equal(cells[:r.needed], r.header[:r.needed]) {
			continue
		}
		if problem := r.misfit(cells, filled); problem != "" {
			return Row{}, &FaultError{Line: line, Problem: problem}
		}
		row := Row{Line: line, Cells: make(map[Column]string, len(r.columns))}
		for i := range max(filled, r.needed) {
			cell := ""
			if i < filled {
				cell = cells[i]
			}
			if i < r.needed && r.columns[i] != "" {
				row.Cells[r.columns[i]] = unwrap(cell)
				if r.isDate(i) {
					row.Dates = append(row.Dates, r.columns[i])
				}
			} else if cell != "" && !r.warnedOfRest && (i >= len(r.header) || r.header[i] == "") {
				r.warnedOfRest = true
				r.options.Warn(line, fmt.Sprintf("column %d has values and no name, so it was left out: check that no cells have slipped", i+1))
			}
		}
		return row, nil
	}
}

var forcedText = regexp.MustCompile(`^="([\w./ +-]*)"$`)

// unwrap takes off what only tells a spreadsheet that a cell is text.
func unwrap(cell string) string {
	if strings.HasPrefix(cell, `="`) {
		return forcedText.ReplaceAllString(cell, "$1")
	}
	return formula.Restore(cell)
}
