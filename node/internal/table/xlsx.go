package table

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"
)

// maxSheets is how many sheets are searched for the header.
const maxSheets = 100

// workbook reads the rows of one sheet.
type workbook struct {
	file *excelize.File
	rows *excelize.Rows
	line int
	// rounded has the numbers that are longer than a spreadsheet keeps, as it would show them.
	rounded map[string]string
}

func damaged(cause any) error {
	return fatal(0, "the workbook is damaged (%.200v): open it in a spreadsheet, and save it again", cause)
}

// guarded keeps a workbook that trips the library from ending the node.
func guarded(do func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = damaged(cause)
		}
	}()
	err = do()
	_, isFault := errors.AsType[*FaultError](err)
	_, ofDisk := errors.AsType[*os.PathError](err)
	if err == nil || isFault || ofDisk || errors.Is(err, io.EOF) {
		return err
	}
	return damaged(err)
}

func (r *Reader) openWorkbook(file File, n *names) error {
	found, err := inspect(file)
	if err != nil {
		return err
	}
	w := &workbook{rounded: found.rounded}
	r.source = w
	err = guarded(func() (err error) {
		w.file, err = excelize.OpenFile(file.Name(), excelize.Options{
			UnzipSizeLimit: MaxUnpacked, UnzipXMLSizeLimit: streamedFrom, TmpDir: r.options.Scratch, ShortDatePattern: "yyyy-mm-dd",
		})
		if errors.Is(err, io.EOF) {
			return damaged(err)
		} else if err != nil {
			return err
		}
		w.plainFormats()
		return r.findSheet(w, n)
	})
	if found.uncalculated {
		r.options.Warn(0, "the workbook has formulas with no result, which read as empty: open it in a spreadsheet, and save it again")
	}
	if found.merged {
		r.options.Warn(0, "the workbook has cells that are merged across rows, and only the first row has their value: fill in the others")
	}
	return err
}

func (r *Reader) findSheet(w *workbook, n *names) error {
	var best candidate
	var others []string
	sheets := w.file.GetSheetList()
	wanted := slices.DeleteFunc(slices.Clone(sheets), func(name string) bool { return r.options.Sheet != "" && !strings.EqualFold(name, r.options.Sheet) })
	if len(wanted) == 0 {
		return fatal(0, "the workbook has no sheet %.60q: name one of %.40q", r.options.Sheet, sheets[:min(len(sheets), maxSheets)])
	}
	for _, sheet := range wanted[:min(len(wanted), maxSheets)] {
		if visible, err := w.file.GetSheetVisible(sheet); err != nil || !visible && r.options.Sheet == "" {
			continue
		}
		var header candidate
		err := w.start(sheet)
		for err == nil && w.line < titleRows {
			var cells []string
			if cells, _, err = w.read(); err == nil {
				header.consider(n, cells, w.line)
			}
		}
		switch {
		case err != nil && !errors.Is(err, io.EOF):
			return err
		case best.complete && header.complete:
			others = append(others, sheet)
		case !best.complete && header.named > 0 && (header.complete || header.named > best.named):
			best, r.Sheet = header, sheet
		}
	}
	if best.named == 0 {
		return n.noHeader()
	}
	if len(others) > 0 {
		r.options.Warn(0, fmt.Sprintf("only sheet %q was read, and %q have such a table too: import each with --sheet", r.Sheet, others))
	}
	err := w.start(r.Sheet)
	for err == nil && w.line < best.line {
		r.header, r.HeaderLine, err = w.read()
	}
	return err
}

var (
	literals   = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].|(?i:general)`)
	zeroPadded = regexp.MustCompile(`^(?:"[^"]*"|\\.|[ /-])*0(?:"[^"]*"|\\.|[ /-])*0(?:0|"[^"]*"|\\.|[ /-])*$`)
)

// plainFormats has dates come as 2030-03-25 and numbers as they are stored,
// however they are shown. Only a format that gives a number its leading zeros stays.
func (w *workbook) plainFormats() {
	styles := w.file.Styles
	if styles == nil || styles.CellXfs == nil {
		return
	}
	const shortDate, none = 14, -1
	custom := map[int]int{}
	if styles.NumFmts != nil {
		kept := styles.NumFmts.NumFmt[:0]
		for _, format := range styles.NumFmts.NumFmt {
			switch code := cmp.Or(format.FormatCode16, format.FormatCode); {
			case len(code) <= 64 && zeroPadded.MatchString(code) && format.NumFmtID != shortDate:
				custom[format.NumFmtID], kept = format.NumFmtID, append(kept, format)
			case strings.ContainsAny(literals.ReplaceAllString(code, ""), "dDyY"):
				custom[format.NumFmtID] = shortDate
			default:
				custom[format.NumFmtID] = none
			}
		}
		styles.NumFmts.NumFmt = kept
	}
	for i, style := range styles.CellXfs.Xf {
		if style.NumFmtID == nil {
			style.NumFmtID = new(0)
		}
		id := *style.NumFmtID
		plain, isCustom := custom[id]
		if builtInDate := id >= 14 && id <= 17 || id == 22 || id >= 27 && id <= 31 || id >= 50 && id <= 58; !isCustom && builtInDate {
			plain = shortDate
		} else if !isCustom {
			plain = none
		}
		styles.CellXfs.Xf[i].NumFmtID = &plain
	}
}

func (w *workbook) start(sheet string) (err error) {
	if w.rows != nil {
		err = w.rows.Close()
	}
	rows, openErr := w.file.Rows(sheet)
	w.rows, w.line = rows, 0
	return cmp.Or(err, openErr)
}

func (w *workbook) read() (cells []string, line int, err error) {
	err = guarded(func() (err error) {
		if !w.rows.Next() {
			return cmp.Or(w.rows.Error(), io.EOF)
		}
		w.line++
		cells, err = w.rows.Columns()
		return err
	})
	for i := 0; i < len(cells) && len(w.rounded) > 0; i++ {
		cells[i] = cmp.Or(w.rounded[cells[i]], cells[i])
	}
	return cells, w.line, err
}

func (w *workbook) Close() error {
	if w.rows != nil {
		_ = w.rows.Close() // it was only read, and reading gave its errors
	}
	if w.file == nil {
		return nil
	}
	return w.file.Close()
}
