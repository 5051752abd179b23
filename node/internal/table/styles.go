package table

import (
	"cmp"
	"strconv"
	"strings"
)

// excelize gives a cell only as its format shows it. So each format is replaced
// by one that shows the plain value, behind a mark that says what the format was.
const (
	mark     = "\uf8f0"
	dateMark = "d"
	textMark = "t"
)

func marked(kind, code string) string { return `"` + mark + kind + mark + `"` + code }

// These ids are no built-in format's.
const (
	plainID = -1
	dateID  = 1000
	timeID  = 1001
	firstID = 1002
)

func builtIn(id int) int {
	switch {
	case id >= 14 && id <= 17, id == 22, id >= 27 && id <= 31, id == 36, id >= 50 && id <= 58:
		return dateID
	case id >= 18 && id <= 21, id >= 32 && id <= 35, id >= 45 && id <= 47:
		return timeID
	}
	return plainID
}

// replace puts a new value in place of one whose type excelize does not export.
func replace[T any](at **T) *T {
	*at = new(T)
	return *at
}

// markFormats has dates come as 2030-03-25 and numbers as they are stored, however they are shown.
func (w *workbook) markFormats() {
	styles := w.file.Styles
	if styles == nil || styles.CellXfs == nil {
		return
	}
	codes, custom := []string{marked(dateMark, "yyyy-mm-dd"), marked(dateMark, "hh:mm:ss")}, map[int]int{}
	if styles.NumFmts != nil {
		for _, given := range styles.NumFmts.NumFmt {
			switch f := parseFormat(cmp.Or(given.FormatCode16, given.FormatCode)); {
			case f.date:
				custom[given.NumFmtID] = dateID
			case f.time:
				custom[given.NumFmtID] = timeID
			case f.adds():
				index := strconv.Itoa(len(w.formats))
				number := marked(index, "0.######")
				custom[given.NumFmtID], w.formats = firstID+len(w.formats), append(w.formats, f)
				codes = append(codes, strings.Join([]string{number, marked(index, `"-"0.######`), number, marked(textMark+index, "@")}, ";"))
			default:
				custom[given.NumFmtID] = plainID
			}
		}
	}
	formats := replace(&styles.NumFmts)
	for i, code := range codes {
		formats.NumFmt = append(formats.NumFmt, nil)
		added := replace(&formats.NumFmt[i])
		added.NumFmtID, added.FormatCode = dateID+i, code
	}
	for i, style := range styles.CellXfs.Xf {
		id := *cmp.Or(style.NumFmtID, new(0))
		styles.CellXfs.Xf[i].NumFmtID = new(cmp.Or(custom[id], builtIn(id)))
	}
}

// valueOf takes a cell's mark off, and gives a number the zeros and the text of its format.
func (w *workbook) valueOf(cell string) (value string, isDate bool) {
	rest, isMarked := strings.CutPrefix(cell, mark)
	if !isMarked {
		return cmp.Or(w.rounded[cell], cell), false
	}
	kind, value, _ := strings.Cut(rest, mark)
	index, isText := strings.CutPrefix(kind, textMark)
	at, err := strconv.Atoi(index)
	switch {
	case kind == dateMark:
		return value, true
	case err != nil || at < 0 || at >= len(w.formats):
		return cell, false
	case isText:
		return w.formats[at].showText(value), false
	case strings.Contains(value, "."):
		value = strings.TrimSuffix(strings.TrimRight(value, "0"), ".")
	}
	return cmp.Or(w.rounded[value], w.formats[at].showNumber(value)), false
}
