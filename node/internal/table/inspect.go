package table

import (
	"archive/zip"
	"bufio"
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
	"golang.org/x/net/html/charset"

	"github.com/kolo-circ/kolo/node/internal/xmlscan"
)

// Limits on a workbook. excelize has few, and passes over what is damaged in silence.
const (
	// MaxUnpacked is the most bytes in its parts, and in its cells' text.
	MaxUnpacked = 2 << 30
	// MaxRatio is how many times smaller a large part may be when packed. Real ones are under 40.
	MaxRatio = 100
	maxParts = 2000
	// A sheet, or the shared text, is read from disk from this size on. All else is held in memory.
	streamedFrom    = 4 << 20
	maxHeld         = 64 << 20
	maxHeldElements = 300_000
	maxStrings      = 20_000_000
	maxRounded      = 10_000
	// keptDigits is how many digits of a number a spreadsheet keeps.
	keptDigits = 15
)

func tooLarge(what string) error {
	return fatal(0, `the workbook is too large, since %s: save the table alone as "CSV UTF-8"`, what)
}

// inspection is one pass over a workbook's XML, before excelize opens it.
type inspection struct {
	rounded              map[string]string
	uncalculated, merged bool

	// lengths are those of the shared texts.
	lengths      []uint32
	heldElements int
	text         int64
}

var errBudget = errors.New("over the budget")

// budget stops a reader that wants too much at once.
type budget struct {
	*bufio.Reader
	file io.ReaderAt
	left int
}

func (b *budget) ReadByte() (byte, error) {
	b.left--
	if b.left < 0 {
		return 0, errBudget
	}
	return b.Reader.ReadByte()
}

func (b *budget) Read(into []byte) (int, error) {
	b.left -= len(into)
	if b.left < 0 {
		return 0, errBudget
	}
	return b.Reader.Read(into)
}

func (b *budget) ReadAt(into []byte, offset int64) (int, error) {
	b.left -= len(into)
	if b.left < 0 {
		return 0, errBudget
	}
	return b.file.ReadAt(into, offset)
}

func nameOf(part *zip.File) string { return strings.ToLower(strings.ReplaceAll(part.Name, `\`, "/")) }

func isShared(part *zip.File) bool { return nameOf(part) == "xl/sharedstrings.xml" }

func isSheet(part *zip.File) bool { return strings.HasPrefix(nameOf(part), "xl/worksheets/sheet") }

func inspect(file File) (*inspection, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	directory := &budget{file: file, left: MaxRow}
	archive, err := zip.NewReader(directory, info.Size())
	switch {
	case errors.Is(err, errBudget), err == nil && len(archive.File) > maxParts:
		return nil, tooLarge("it has over " + strconv.Itoa(maxParts) + " parts")
	case err != nil:
		return nil, damaged(err)
	case !slices.ContainsFunc(archive.File, func(part *zip.File) bool { return nameOf(part) == "xl/workbook.xml" }):
		return nil, fatal(0, `the file is a zip archive or another kind of spreadsheet, such as ods: unpack it, or save it as xlsx or "CSV UTF-8"`)
	}
	if err := checkSizes(archive.File, info.Size()); err != nil {
		return nil, err
	}
	directory.left = MaxUnpacked - 1
	found := &inspection{rounded: map[string]string{}}
	// Sheets refer to the shared texts, so those come first.
	for _, first := range []bool{true, false} {
		for _, part := range archive.File {
			if isShared(part) != first {
				continue
			}
			if err := found.read(part); err != nil {
				return nil, err
			}
		}
	}
	return found, nil
}

// checkSizes goes by what the archive declares, which unpacking then holds it to.
func checkSizes(parts []*zip.File, packed int64) error {
	var all, held uint64
	for _, part := range parts {
		size := min(part.UncompressedSize64, MaxUnpacked+1)
		all += size
		if size <= streamedFrom || !isSheet(part) && !isShared(part) {
			held += size
		}
	}
	switch {
	case all > streamedFrom && all/MaxRatio > uint64(packed):
		return tooLarge("it unpacks to over " + strconv.Itoa(MaxRatio) + " times its size")
	case all > MaxUnpacked:
		return tooLarge("it unpacks to over " + strconv.Itoa(MaxUnpacked>>30) + " GiB")
	case held > maxHeld:
		return tooLarge("its pictures and other parts are over " + strconv.Itoa(maxHeld>>20) + " MiB")
	}
	return nil
}

// cursor is a place in one part.
type cursor struct {
	depth, row, column int
	// size counts the present row, or shared text.
	size int
	// kind is the cell's type, and value what it stores.
	kind, value              string
	inValue, inText, formula bool
}

func (s *inspection) read(part *zip.File) error {
	content, err := part.Open()
	if err != nil {
		return damaged(err)
	}
	defer content.Close()
	from := &budget{Reader: bufio.NewReader(content)}
	tokens := xml.NewDecoder(from)
	tokens.CharsetReader = charset.NewReaderLabel
	at, hasCells := cursor{}, isSheet(part) || isShared(part)
	for {
		from.left = MaxRow
		token, err := tokens.Token()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil && !hasCells && at.row == 0 && (at.depth == 0 || !errors.Is(err, errBudget)):
			return nil // a picture, say; excelize reports a part that it needs
		case errors.Is(err, errBudget):
			return tooLarge("a cell is over " + strconv.Itoa(MaxRow>>10) + " KiB")
		case err != nil:
			return damaged(err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			at.depth++
			if !hasCells {
				s.heldElements++
			}
			err = s.start(&at, token)
		case xml.CharData:
			at.size += len(token)
			if at.inValue {
				at.value += string(token)
			}
		case xml.EndElement:
			at.depth--
			err = s.end(&at, token.Name.Local)
		}
		if err == nil {
			err = s.check(&at, hasCells)
		}
		if err != nil {
			return err
		}
	}
}

func (s *inspection) check(at *cursor, hasCells bool) error {
	switch {
	case at.depth > xmlscan.MaxDepth:
		return fatal(0, "the workbook's XML nests more than %d deep: open it in a spreadsheet, and save it again", xmlscan.MaxDepth)
	case at.size > MaxRow && (hasCells || at.row > 0):
		return fatal(at.row, "a row is over %d KiB: shorten it", MaxRow>>10)
	case s.heldElements > maxHeldElements, len(s.lengths) > maxStrings:
		return tooLarge("it has so many styles, texts or other things")
	case s.text > MaxUnpacked:
		return tooLarge("its cells have over " + strconv.Itoa(MaxUnpacked>>30) + " GiB")
	}
	return nil
}

func (s *inspection) start(at *cursor, e xml.StartElement) error {
	// An element takes memory even when it is empty. Rows are at depth 3, and shared texts at 2.
	at.size += 16
	if at.depth <= 2 || at.depth == 3 && !at.inText {
		at.size, at.inText = 0, e.Name.Local == "si"
	}
	switch e.Name.Local {
	case "row":
		if at.depth != 3 {
			break
		}
		row, _ := strconv.Atoi(xmlscan.Attribute(e, "r")) // it may be left out
		if row != 0 && row <= at.row {
			return damaged("its rows are out of order")
		}
		at.row, at.column = max(row, at.row+1), 0
	case "c":
		at.kind, at.value, at.formula = xmlscan.Attribute(e, "t"), "", false
		column, _, _ := excelize.CellNameToCoordinates(xmlscan.Attribute(e, "r")) // the same
		if column > 0 && column <= at.column && at.row > 0 {
			return damaged("its cells are out of order")
		}
		at.column = max(column, at.column+1)
	case "v":
		at.inValue = true
	case "f":
		at.formula = true
	case "mergeCell":
		from, to, _ := strings.Cut(xmlscan.Attribute(e, "ref"), ":")
		left, top, _ := excelize.CellNameToCoordinates(from)   // a bad range merges nothing
		right, bottom, _ := excelize.CellNameToCoordinates(to) // the same
		s.merged = s.merged || left == right && bottom > top
	}
	return nil
}

func (s *inspection) end(at *cursor, name string) error {
	switch name {
	case "v":
		at.inValue = false
	case "si":
		s.lengths = append(s.lengths, uint32(at.size))
	case "row":
		s.text += int64(at.size)
	case "c":
		if at.row > 0 {
			return s.endCell(at)
		}
	}
	return nil
}

func (s *inspection) endCell(at *cursor) error {
	switch {
	case at.value == "":
		s.uncalculated = s.uncalculated || at.formula && at.kind != "str"
		return nil
	case at.kind == "s":
		index, err := strconv.Atoi(strings.TrimSpace(at.value))
		if err != nil || index < 0 || index >= len(s.lengths) {
			return damaged("a cell's text is missing")
		}
		at.size += int(s.lengths[index])
	case (at.kind == "" || at.kind == "n") && len(s.rounded) < maxRounded && (len(at.value) > keptDigits || strings.ContainsAny(at.value, "eE")):
		if number, err := strconv.ParseFloat(at.value, 64); err == nil && number >= 1e15 {
			s.rounded[strconv.FormatFloat(number, 'f', -1, 64)] = strconv.FormatFloat(number, 'E', keptDigits-1, 64)
		}
	}
	// excelize also allocates the empty cells before this one, so a cell far to the right counts towards
	// the limit.
	s.text += int64(max(at.column-MaxColumns, 0))
	return nil
}
