package importer

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/marc"
	"github.com/kolo-circ/kolo/node/internal/table"
)

// The reasons of a file's refusal and of its warnings.
const (
	FileHasFaults circ.Reason = "file_has_faults"
	FileWarning   circ.Reason = "file_warning"
)

// Place is a table's line or a MARC file's record. Zero means the whole file.
type Place struct{ Line, Record int }

func (p Place) String() string {
	switch {
	case p.Record > 0:
		return fmt.Sprintf("record %d", p.Record)
	case p.Line > 0:
		return fmt.Sprintf("line %d", p.Line)
	}
	return ""
}

// Fault is something wrong in a file.
type Fault struct {
	Place
	Column  table.Column
	Value   string
	Problem string
}

func (f Fault) String() string {
	text := f.Problem
	if f.Column != "" {
		text = string(f.Column) + ": " + text
	}
	if f.Place != (Place{}) {
		text = f.Place.String() + ": " + text
	}
	return text
}

// Kind is how a file holds its rows.
type Kind uint8

// The kinds.
const (
	UnknownKind Kind = iota
	CSV
	XLSX
	ISO2709
	MARCXML
)

// Detected is how a file was read.
type Detected struct {
	Kind Kind
	table.Detected
	Encodings []string
	Layout    marc.Layout
}

func (d Detected) String() string {
	text := []string{"", "CSV", "xlsx", "ISO 2709", "MARCXML"}[d.Kind]
	if len(d.Encodings) > 0 {
		text += " in " + strings.Join(d.Encodings, " and ")
	}
	items := strings.TrimSpace(d.Layout.System + " items")
	switch {
	case d.Separator != 0:
		text += ", separated by " + map[rune]string{',': "commas", ';': "semicolons", '\t': "tabs", '|': "bars"}[d.Separator]
	case d.Sheet != "":
		text += fmt.Sprintf(", sheet %q", d.Sheet)
	case len(d.Layout.Tags) > 0:
		text += fmt.Sprintf(", with %s (%s)", items, strings.Join(d.Layout.Tags, ", "))
	}
	return text
}

func (d *Detected) sawEncoding(name string) {
	if name != "" && !slices.Contains(d.Encodings, name) {
		d.Encodings = append(d.Encodings, name)
	}
}

// Counts are the numbers of rows that add something, update something, or change nothing.
type Counts struct{ Added, Updated, Unchanged int }

// PreviewRow is a row as it was read.
type PreviewRow struct {
	Place
	Cells []string
}

// Report is what an import did, or would do.
type Report struct {
	Detected Detected
	Counts
	// Records counts those of a MARC file that could be read.
	Records, RecordsWithoutItems int
	// Departments has the counts of each, also if the file is refused.
	Departments [100]Counts
	// Preview has the first rows of a dry run, with a cell for each of its columns.
	PreviewColumns []table.Column
	Preview        []PreviewRow
	Faults         []Fault
	FaultCount     int
	Warnings       []Fault
	// Refused says that the faults stopped the import, and nothing changed.
	Refused bool
	// Unreadable says that skipping the faults would not help.
	Unreadable bool
}

func (r *Report) fault(f Fault) {
	r.FaultCount++
	if len(r.Faults) < maxListed {
		f.Value = fmt.Sprintf("%.*s", circ.MaxName, f.Value)
		r.Faults = append(r.Faults, f)
	}
}

func (r *Report) warn(at Place, format string, args ...any) {
	if len(r.Warnings) < maxListed {
		r.Warnings = append(r.Warnings, Fault{Place: at, Problem: fmt.Sprintf(format, args...)})
	}
}

// rowEffect is what importing a valid row does.
type rowEffect uint8

const (
	rowUnchanged rowEffect = iota
	rowAdded
	rowUpdated
)

// effectOf gives a row's effect from whether its subject is new, and whether it differs from what is stored.
func effectOf(isNew, differs bool) rowEffect {
	switch {
	case isNew:
		return rowAdded
	case differs:
		return rowUpdated
	}
	return rowUnchanged
}

// count adds a valid row to the report's totals, and to its department's.
func (r *Report) count(department circ.Code, effect rowEffect) {
	for _, c := range []*Counts{&r.Counts, &r.Departments[department]} {
		switch effect {
		case rowAdded:
			c.Added++
		case rowUpdated:
			c.Updated++
		case rowUnchanged:
			c.Unchanged++
		}
	}
}

// preview shows the columns that any of some rows has.
func (r *Report) preview(rows []row, columns []table.Column) {
	r.PreviewColumns = slices.DeleteFunc(columns, func(column table.Column) bool {
		return !slices.ContainsFunc(rows, func(r row) bool { return r.has(column) })
	})
	for _, row := range rows {
		if row.cells[pin] != "" {
			row.cells[pin] = "(hidden)"
		}
		r.Preview = append(r.Preview, PreviewRow{row.Place, wire.Map(r.PreviewColumns, func(column table.Column) string {
			return fmt.Sprintf("%.*s", circ.MaxName, strings.Join(strings.Fields(row.cells[column]), " "))
		})})
	}
}
