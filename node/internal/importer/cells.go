package importer

import (
	"errors"
	"fmt"
	"strings"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/table"
)

// giveUp reports a fault after which nothing can be read.
func (j *job) giveUp(format string, args ...any) error {
	j.report.fault(Fault{Problem: fmt.Sprintf(format, args...)})
	return errUnreadable
}

func (j *job) openTable(file *tracked, schema table.Schema) (source, error) {
	if j.Encoding.IsMARC() {
		return nil, j.giveUp("the file is not MARC, so it cannot have that encoding: leave --encoding out, or name another")
	}
	reader, err := table.Open(file, schema, table.Options{
		Encoding: j.Encoding.Charset, Sheet: j.Sheet, Columns: j.Columns, Scratch: j.dir,
		Warn: func(line int, problem string) { j.report.warn(Place{Line: line}, "%s", problem) },
	})
	detected := &j.report.Detected
	j.table, detected.Detected = reader, reader.Detected
	if reader.Sheet != "" {
		detected.Kind = XLSX
	} else if reader.Separator != 0 {
		detected.Kind = CSV
		detected.sawEncoding(reader.Encoding.Name)
	}
	if err != nil {
		if err = j.tableFault(err); err == nil {
			err = errUnreadable
		}
		return nil, err
	}
	return func() (row, error) {
		for {
			r, err := reader.Next()
			if err == nil {
				return row{Place: Place{Line: r.Line}, cells: r.Cells, dates: r.Dates}, nil
			}
			if err := j.tableFault(err); err != nil {
				return row{}, err
			}
		}
	}, nil
}

// tableFault reports a fault, and gives nil if reading can go on.
func (j *job) tableFault(err error) error {
	fault, isFault := errors.AsType[*table.FaultError](err)
	if !isFault {
		return err
	}
	j.report.fault(Fault{Place: Place{Line: fault.Line}, Problem: fault.Problem})
	if fault.Fatal {
		return errUnreadable
	}
	return nil
}

// checker reads a row's cells, and reports each bad one.
type checker struct {
	row
	*job
	bad bool
}

func (c *checker) reject(column table.Column, format string, args ...any) {
	c.bad = true
	problem := fmt.Sprintf(format, args...)
	if c.item != nil {
		problem = origin(c.report.Detected.Layout, c.item, column) + problem
	}
	c.report.fault(Fault{c.Place, column, c.cells[column], problem})
}

// refuse rejects a cell for what the rules found, and reports whether they found anything.
func (c *checker) refuse(column table.Column, v circ.Verdict) bool {
	for _, refusal := range v.Refusals {
		c.reject(column, "%s", strings.TrimSuffix(c.Words(refusal), "."))
	}
	return len(v.Refusals) > 0
}

// read tidies a column's cell and passes it to set, unless the file lacks the column. A cell whose text
// equals the stored value is neither tidied nor refused, so that an export can be imported unchanged.
func (c *checker) read(column table.Column, stored func() string, set func(string) error) {
	text, has := c.cells[column]
	if !has {
		return
	}
	plain, err := c.tidy(column, text)
	if (err != nil || plain != text) && stored() == text {
		return
	}
	if err == nil {
		if err = set(plain); err != nil && isNull(text) {
			err = fmt.Errorf("%s is how a database writes no value: fill one in, or if it is right, put an apostrophe before it", text)
		}
	}
	if err != nil {
		c.reject(column, "%.300s", err.Error())
	} else if plain != text {
		c.cells[column] = plain
	}
	if doubt := doubtAbout(column, text); doubt != "" && err == nil {
		c.report.warn(c.Place, "%s %s", column, doubt)
	}
}

// number reads a copy's or a card's number. If Kolo already has the number exactly as it is written, it
// is not tidied.
func (c *checker) number(column table.Column, exists func(string) (bool, error), parse func(string) error) {
	text := c.cells[column]
	if plain, err := c.tidy(column, text); err != nil || plain != text {
		if found, _ := exists(text); found && parse(text) == nil { // a failed look only leaves the doubt
			return
		}
	}
	c.read(column, func() string { return "" }, parse)
}

// cell parses a column's cell into a variable, where there is no stored value to compare it with.
func cell[T any](c *checker, column table.Column, into *T, parse func(string) (T, error)) {
	c.read(column, func() string { return "" }, func(text string) error {
		value, err := parse(text)
		if err == nil {
			*into = value
		}
		return err
	})
}

// claim records that this row has a number, and rejects the row if an earlier one has it too.
func (c *checker) claim(column table.Column, number string) error {
	first, twice, err := c.stage.see(numberKey, number, sighting{Place: c.Place})
	if twice {
		c.reject(column, "%q is given twice, first at %s: remove or renumber one", number, first.Place)
	}
	return err
}

// Only the first numbers are checked for lost zeros, since a spreadsheet drops them from a whole
// column.
const (
	maxZeroChecks = 100
	maxLostZeros  = 8
)

// warnOfLostZeros warns if an unknown number would be a known one with leading zeros added. It never
// adds them itself, since both numbers may be real.
func (c *checker) warnOfLostZeros(number string, exists func(string) (bool, error)) error {
	if c.zeroChecks == maxZeroChecks || c.item != nil || number == "" || number[0] == '0' || !isDigits(number) {
		return nil
	}
	c.zeroChecks++
	for padded := "0" + number; len(padded) <= len(number)+maxLostZeros; padded = "0" + padded {
		if found, err := exists(padded); err != nil {
			return err
		} else if found {
			c.report.warn(c.Place, "%s is not %s, which Kolo has: if a spreadsheet has dropped leading zeros, format the column as text, and put them back", number, padded)
			break
		}
	}
	return nil
}

func (j *job) hasCopy(number string) (bool, error) {
	_, found, err := j.catalogue.Copy(number)
	return found, err
}

func (j *job) hasMember(number string) (bool, error) {
	_, found, err := j.membership.ByNumber(number)
	return found, err
}
