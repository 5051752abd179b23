package importer

import (
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/table"
)

func (j *job) openTable(file *os.File, required, optional []table.Column) (source, error) {
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return nil, err
	}
	reader, err := table.Open(file, required, optional)
	if err != nil {
		return nil, j.tableFault(err)
	}
	j.report.Format = reader.Format
	for _, name := range reader.Ignored {
		j.report.warn(Place{}, "column %.60q was left out: Kolo has none of that name", name)
	}
	return func() (row, error) {
		for {
			r, err := reader.Next()
			if err == nil {
				return row{Place{Line: r.Line}, r.Cells}, nil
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
	if j.report.fault(Fault{Place: Place{Line: fault.Line}, Problem: fault.Problem}); fault.Fatal {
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
	c.report.fault(Fault{c.Place, column, c.cells[column], fmt.Sprintf(format, args...)})
}

// refuse rejects a cell for what the rules found, and reports whether they found anything.
func (c *checker) refuse(column table.Column, v circ.Verdict) bool {
	for _, refusal := range v.Refusals {
		c.reject(column, "%s", strings.TrimSuffix(c.Words(refusal), "."))
	}
	return len(v.Refusals) > 0
}

// cell leaves a stored value alone if the file lacks the column.
func cell[T any](c *checker, column table.Column, into *T, parse func(string) (T, error)) {
	text, has := c.cells[column]
	if !has {
		return
	}
	if strings.Contains(text, "\n") && column != table.Column(circ.FieldNote) {
		c.report.warn(c.Place, "%s runs over several lines: check that no stray quotation mark has joined rows", column)
	}
	if value, err := parse(text); err != nil {
		c.reject(column, "%.300s", err.Error())
	} else {
		*into = value
	}
}

// claim rejects a number that an earlier row has.
func (c *checker) claim(column table.Column, number string) error {
	first, twice, err := c.stage.see(numberKey, number, sighting{Place: c.Place})
	if twice {
		c.reject(column, "%q is given twice, first at %s: remove or renumber one", number, first.Place)
	}
	return err
}

var rounded = regexp.MustCompile(`^\d([.,]\d+)?[Ee]\+\d+$`)

// whole refuses a long number that a spreadsheet has rounded.
func whole(text string) (string, error) {
	if rounded.MatchString(text) {
		return "", fmt.Errorf("%q is a number that a spreadsheet has rounded: format the column as text, and fill it in again", text)
	}
	return text, nil
}

func parseNumber(text string) (string, error) {
	if _, err := whole(text); err != nil {
		return "", err
	}
	return circ.ParseNumber(text)
}

// parseNumeral reads digits that are no one's key, such as an ISBN.
func parseNumeral(text string) (string, error) {
	if _, err := whole(text); err != nil {
		return "", err
	}
	return parseName(text)
}

func parseName(text string) (string, error) { return circ.ParseText(text, circ.MaxName) }

func parseText(text string) (string, error) { return circ.ParseText(text, circ.MaxText) }

func required(parse func(string) (string, error)) func(string) (string, error) {
	return func(text string) (string, error) {
		value, err := parse(text)
		if err == nil && value == "" {
			err = errors.New("it is empty: fill it in")
		}
		return value, err
	}
}

// isoDate rewrites the dates that can be read only one way.
func isoDate(text string) (string, error) {
	day := strings.TrimSuffix(strings.ReplaceAll(text, ". ", "."), ".")
	for _, layout := range []string{"2.1.2006", "2006/1/2", time.DateTime, "2006-01-02T15:04:05", "2006-01-02 15:04", "2006-01-02T15:04"} {
		if t, err := time.Parse(layout, day); err == nil {
			return t.Format(time.DateOnly), nil
		}
	}
	if strings.Count(text, "/") == 2 {
		return "", fmt.Errorf("%q may have the day or the month first: write dates as 2026-03-02 or 2.3.2026", text)
	}
	return text, nil
}
