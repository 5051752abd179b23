package table

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/kolo-circ/kolo/circ/charset"
)

// foreign names a file that is no table, by its first bytes.
func foreign(head []byte) string {
	if marked := charset.Marked(head); marked != (charset.Charset{}) {
		head = []byte(marked.Decode(head))
	}
	const saveAs = `save it as xlsx or "CSV UTF-8"`
	starts := func(text string) bool { return bytes.HasPrefix(bytes.TrimLeft(head, "\ufeff \t\r\n"), []byte(text)) }
	switch {
	case len(head) < sniffBytes/4 && trim(string(head)) == "":
		return "the file is empty: check that the export finished"
	case starts("\xd0\xcf\x11\xe0"):
		return "the file is an old Excel workbook (xls), or has a password: " + saveAs + ", with none"
	case starts("\x1f\x8b"), starts("7z\xbc\xaf"), starts("Rar!"):
		return "the file is compressed: unpack it first"
	case starts("%PDF"):
		return "the file is a PDF: export the table itself, and " + saveAs
	case starts("<"):
		return "the file is XML or HTML: open it in a spreadsheet, and " + saveAs
	case starts("=LDR"):
		return "the file is MARC as text (mrk): compile it to ISO 2709 or MARCXML"
	case bytes.IndexByte(head[:min(len(head), 16)], 0) >= 0, bytes.Count(head, []byte{0x1E}) > 0 && bytes.Count(head, []byte{0x1F}) > 0:
		return "the file is not text: " + saveAs + "; MARC is read only as copies"
	}
	return ""
}

func (r *Reader) openText(file File, head []byte, n *names) (err error) {
	if problem := foreign(head); problem != "" {
		return fatal(0, "%s", problem)
	}
	r.Encoding, err = charset.Choose(io.NewSectionReader(file, 0, math.MaxInt64), r.options.Encoding)
	if errors.Is(err, charset.ErrUnknown) {
		return fatal(0, "%v", err)
	} else if err != nil {
		return err
	}
	if r.Encoding.Warning != "" {
		r.options.Warn(0, r.Encoding.Warning)
	}
	text := bufio.NewReaderSize(&plainLines{from: r.Encoding.Reader(io.NewSectionReader(file, 0, math.MaxInt64))}, sniffBytes)
	if head, err = text.Peek(sniffBytes); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	best, start := r.findHeader(head, n)
	if best.named == 0 {
		return n.noHeader()
	}
	r.width = usualWidth(rowsBelow(head[start:], r.Separator), len(best.cells))
	if r.width > len(best.cells) {
		r.options.Warn(0, "the rows end with more separators than the header: check in a dry run that no cells have slipped")
	}
	_, _ = text.Discard(start) // it is buffered
	rows := &csvRows{tape: tape{from: text}, above: best.line - 1, columns: len(best.cells)}
	rows.csv, r.source = newCSV(&rows.tape, r.Separator), rows
	r.header, r.HeaderLine, err = rows.read()
	return err
}

func newCSV(from io.Reader, separator rune) *csv.Reader {
	reader := csv.NewReader(from)
	reader.Comma, reader.FieldsPerRecord, reader.TrimLeadingSpace = separator, -1, separator != '\t'
	return reader
}

// csvRows reads from the header on.
type csvRows struct {
	csv  *csv.Reader
	tape tape
	// above counts the lines before the header.
	above, lastLine int
	// columns counts the header's cells.
	columns int
}

func (*csvRows) Close() error { return nil }

func (*csvRows) isDate(int) bool { return false }

func (r *csvRows) read() (cells []string, line int, err error) {
	start := r.csv.InputOffset()
	cells, err = r.csv.Read()
	raw := r.tape.take(int(r.csv.InputOffset() - start))
	malformed, isMalformed := errors.AsType[*csv.ParseError](err)
	switch {
	case errors.Is(err, errRowTooLong):
		return nil, 0, fatal(r.lastLine+1, "a row is over %d KiB: look for a quotation mark that is never closed", MaxRow>>10)
	case isMalformed:
		r.lastLine = r.above + malformed.StartLine
		if cells = r.withBareQuotes(malformed, raw); cells == nil {
			// An open quote swallows the rows after it, so skipping it would lose them.
			return nil, 0, &FaultError{
				r.lastLine, `a quotation mark is out of place: put the whole cell in quotes, and double ("") each mark inside it`,
				malformed.Line > malformed.StartLine,
			}
		}
	case err != nil:
		return nil, 0, err
	default:
		line, _ = r.csv.FieldPos(0)
		r.lastLine = r.above + line
	}
	if at := slices.IndexFunc(cells, func(cell string) bool { return !utf8.ValidString(cell) }); at >= 0 {
		return nil, 0, &FaultError{Line: r.lastLine, Problem: fmt.Sprintf("%.60q is not UTF-8, which the file is read as: "+
			"type its letters again, or name the file's encoding with --encoding", cells[at])}
	}
	return cells, r.lastLine, nil
}

// withBareQuotes reads a line such as 1;The "Drina";CEN, which many systems write. It gives nil if a cell
// begins with a quote too, since its end is then in doubt. No text has tabs, so those leave no such doubt.
func (r *csvRows) withBareQuotes(malformed *csv.ParseError, raw []byte) []string {
	if malformed.Line > malformed.StartLine {
		return nil
	}
	cells := strings.Split(strings.Trim(string(raw), "\n"), string(r.csv.Comma))
	tabsDecide := r.csv.Comma == '\t' && len(cells) == r.columns
	for _, cell := range cells {
		if cell = strings.TrimSpace(cell); strings.HasPrefix(cell, `"`) && (!tabsDecide || strings.Count(cell, `"`) == 1 || strings.HasSuffix(cell, `"`)) {
			return nil
		}
	}
	return cells
}

var errRowTooLong = errors.New("row too long")

// tape keeps the bytes of the row that is being read, and stops one that never ends from filling the memory.
type tape struct {
	from io.Reader
	kept bytes.Buffer
}

func (t *tape) Read(into []byte) (int, error) {
	if t.kept.Len() > MaxRow {
		return 0, errRowTooLong
	}
	n, err := t.from.Read(into)
	t.kept.Write(into[:n])
	return n, err
}

func (t *tape) take(length int) []byte { return t.kept.Next(length) }

// plainLines ends every line with a line feed, whichever systems wrote the file.
type plainLines struct {
	from    io.Reader
	afterCR bool
}

func (p *plainLines) Read(into []byte) (int, error) {
	n, err := p.from.Read(into)
	if !p.afterCR && bytes.IndexByte(into[:n], '\r') < 0 {
		return n, err
	}
	kept := 0
	for _, b := range into[:n] {
		if b != '\n' || !p.afterCR {
			into[kept] = b
			if b == '\r' {
				into[kept] = '\n'
			}
			kept++
		}
		p.afterCR = b == '\r'
	}
	return kept, err
}
