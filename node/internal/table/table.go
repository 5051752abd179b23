// Package table reads CSV files as people save them, and matches their columns
// by name.
package table

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	textunicode "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// MaxRow is the most bytes in a row, give or take a buffer.
const MaxRow = 1 << 20

const (
	sniffBytes = 64 << 10
	// titleRows is how far down the header may stand.
	titleRows = 20
)

// Column is a column's name in lower case, with _ between its words.
type Column string

// Row has a cell for each known column that the file has.
type Row struct {
	Line  int
	Cells map[Column]string
}

// FaultError is something wrong at a line.
type FaultError struct {
	Line    int
	Problem string
	// Fatal says that the rest of the file cannot be trusted either.
	Fatal bool
}

func (e *FaultError) Error() string { return e.Problem }

// Reader reads the rows under a header.
type Reader struct {
	// Format says what was detected.
	Format string
	// Ignored are the headers that name no known column.
	Ignored []string
	csv     *csv.Reader
	budget  *budget
	columns []Column
	// needed counts the cells up to the last known column.
	needed   int
	lastLine int
}

// Open finds a file's encoding, separator and header.
func Open(from io.Reader, required, optional []Column) (*Reader, error) {
	text := bufio.NewReaderSize(transform.NewReader(from, textunicode.BOMOverride(encoding.Nop.NewDecoder())), sniffBytes)
	head, err := text.Peek(sniffBytes)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if problem := foreign(head); problem != "" {
		return nil, &FaultError{Problem: problem, Fatal: true}
	}
	if bytes.IndexByte(head, '\n') < 0 && bytes.IndexByte(head, '\r') >= 0 {
		return Open(macLines{text}, required, optional)
	}
	known := slices.Concat(required, optional)
	telling := known[:max(len(required), 1)]
	separator, line := findHeader(head, known, len(telling))
	if line == 0 {
		return nil, &FaultError{Line: 1, Fatal: true, Problem: fmt.Sprintf("no row names the columns: the first row must have %s", list(telling))}
	}
	// A title above the header need not be valid CSV.
	for range line - 1 {
		if _, err := text.ReadSlice('\n'); err != nil {
			return nil, err
		}
	}
	r := &Reader{budget: &budget{from: io.MultiReader(strings.NewReader(strings.Repeat("\n", line-1)), text)}}
	r.Format = "CSV separated by " + map[rune]string{',': "commas", ';': "semicolons", '\t': "tabs"}[separator]
	r.csv = newCSV(r.budget, separator)
	header, _, err := r.read()
	if err != nil {
		return nil, err
	}
	return r, r.matchColumns(header, line, required, known)
}

func newCSV(from io.Reader, separator rune) *csv.Reader {
	reader := csv.NewReader(from)
	reader.Comma, reader.FieldsPerRecord, reader.TrimLeadingSpace = separator, -1, separator != '\t'
	return reader
}

func foreign(head []byte) string {
	switch trimmed := bytes.TrimSpace(head); {
	case len(trimmed) == 0:
		return "the file is empty: check that the export finished"
	case bytes.HasPrefix(head, []byte("PK\x03\x04")), bytes.HasPrefix(head, []byte("\xd0\xcf\x11\xe0")):
		return `the file is a spreadsheet or an archive: save it as "CSV UTF-8"`
	case bytes.HasPrefix(trimmed, []byte("<")):
		return "the file is XML: export it as ISO 2709 or CSV"
	case bytes.IndexByte(head, 0) >= 0:
		return `the file is not text, or is UTF-16 without a byte-order mark: save it as "CSV UTF-8"`
	}
	return ""
}

// findHeader picks the first line, and the separator, with the most known names.
func findHeader(head []byte, known []Column, required int) (separator rune, line int) {
	best := 0
	for i, text := range bytes.SplitN(head, []byte("\n"), titleRows+1) {
		if i == titleRows || best >= required {
			break
		}
		for _, candidate := range ",;\t" {
			cells, _ := newCSV(bytes.NewReader(text), candidate).Read() // a line that is no CSV is no header
			named := len(slices.DeleteFunc(cells, func(cell string) bool { return !slices.Contains(known, columnOf(cell)) }))
			if named > best {
				best, separator, line = named, candidate, i+1
			}
		}
	}
	return separator, line
}

func columnOf(header string) Column {
	words := strings.FieldsFunc(strings.ToLower(header), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	return Column(strings.Join(words, "_"))
}

func (r *Reader) matchColumns(header []string, line int, required, known []Column) error {
	for _, name := range header {
		column := columnOf(name)
		if !slices.Contains(known, column) {
			if column = ""; strings.TrimSpace(name) != "" {
				r.Ignored = append(r.Ignored, name)
			}
		} else if slices.Contains(r.columns, column) {
			return &FaultError{line, fmt.Sprintf("two columns are named %s: remove one", column), true}
		}
		if r.columns = append(r.columns, column); column != "" {
			r.needed = len(r.columns)
		}
	}
	missing := slices.DeleteFunc(slices.Clone(required), func(c Column) bool { return slices.Contains(r.columns, c) })
	if len(missing) > 0 {
		return &FaultError{line, fmt.Sprintf("the header lacks %s: add or rename a column", list(missing)), true}
	}
	return nil
}

func list(columns []Column) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(columns), "[]"), " ", ", ")
}

// Next gives the next row that is not empty, a [FaultError], or io.EOF.
func (r *Reader) Next() (Row, error) {
	for {
		cells, line, err := r.read()
		if err != nil {
			return Row{}, err
		}
		filled := len(cells)
		for filled > 0 && strings.TrimSpace(cells[filled-1]) == "" {
			filled--
		}
		wayOut := "put quotes around text that has the separator in it"
		switch {
		case filled == 0:
			continue
		case len(cells) < r.needed:
			wayOut = "the file may be cut short; give the row a cell for every column"
			fallthrough
		case filled > len(r.columns):
			return Row{}, &FaultError{Line: line, Problem: fmt.Sprintf("the row has %d cells and the header %d: %s", len(cells), len(r.columns), wayOut)}
		}
		row := Row{line, make(map[Column]string, len(r.columns))}
		for i, column := range r.columns[:r.needed] {
			row.Cells[column] = strings.TrimSpace(cells[i])
		}
		delete(row.Cells, "")
		return row, nil
	}
}

func (r *Reader) read() (cells []string, line int, err error) {
	r.budget.left = MaxRow
	cells, err = r.csv.Read()
	if malformed, is := errors.AsType[*csv.ParseError](err); is {
		// An open quote swallows the rows after it, so skipping it would lose them.
		return nil, 0, &FaultError{
			malformed.StartLine, `a quotation mark is out of place: put the whole cell in quotes, and double ("") each mark inside it`,
			malformed.Line > malformed.StartLine,
		}
	}
	if errors.Is(err, errRowTooLong) {
		return nil, 0, &FaultError{r.lastLine + 1, fmt.Sprintf("a row is over %d KiB: look for a quotation mark that is never closed", MaxRow>>10), true}
	}
	if err != nil {
		return nil, 0, err
	}
	r.lastLine, _ = r.csv.FieldPos(0)
	if at := slices.IndexFunc(cells, func(cell string) bool { return !utf8.ValidString(cell) }); at >= 0 {
		return nil, 0, &FaultError{r.lastLine, fmt.Sprintf(`%.60q is not UTF-8: save the file as "CSV UTF-8"`, cells[at]), true}
	}
	return cells, r.lastLine, nil
}

var errRowTooLong = errors.New("row too long")

// budget stops a row that never ends from filling the memory.
type budget struct {
	from io.Reader
	left int
}

func (b *budget) Read(into []byte) (int, error) {
	if b.left <= 0 {
		return 0, errRowTooLong
	}
	n, err := b.from.Read(into)
	b.left -= n
	return n, err
}

// macLines reads a file whose lines end in a carriage return alone.
type macLines struct{ io.Reader }

func (m macLines) Read(into []byte) (int, error) {
	n, err := m.Reader.Read(into)
	copy(into, bytes.ReplaceAll(into[:n], []byte("\r"), []byte("\n")))
	return n, err
}
