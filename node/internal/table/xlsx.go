package table

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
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
	// formats are those that add to a cell's value, by the number in their mark.
	formats []format
	// dated has the places of the last row's dates and times.
	dated []int
}

func damaged(cause any) error {
	return fatal(0, "the workbook is damaged (%.200v): open it in a spreadsheet, and save it again", cause)
}

// guarded turns a panic in excelize into an error, so that a damaged workbook cannot crash the node.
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
		w.markFormats()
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
	w.dated = w.dated[:0]
	for i := range cells {
		var isDate bool
		if cells[i], isDate = w.valueOf(cells[i]); isDate {
			w.dated = append(w.dated, i)
		}
	}
	return cells, w.line, err
}

func (w *workbook) isDate(at int) bool { return slices.Contains(w.dated, at) }

func (w *workbook) Close() error {
	if w.rows != nil {
		_ = w.rows.Close() // it was only read, and reading gave its errors
	}
	if w.file == nil {
		return nil
	}
	return w.file.Close()
}
