package cli

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/kolo-circ/kolo/internal/wire"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type importCmd struct {
	Copies   importCopiesCmd   `cmd:"" help:"Import a catalogue: MARC (ISO 2709 or XML), CSV or xlsx."`
	Members  importMembersCmd  `cmd:"" help:"Import members from CSV or xlsx."`
	Loans    importLoansCmd    `cmd:"" help:"Import the loans that are open when the library moves in."`
	Students importStudentsCmd `cmd:"" help:"Import the university's yearly student file."`
}

type importFlags struct {
	File      string   `arg:"" help:"The file. Its format is told from its content."`
	DryRun    bool     `help:"Show how the file is read, check it and count, and change nothing."`
	SkipBad   bool     `help:"Import the rest of a file that has faults."`
	Encoding  string   `help:"The file's encoding, if not the one detected: windows-1250, windows-1251, cp852…" placeholder:"NAME"`
	Column    []string `help:"Read a header, or a MARC subfield, as a column; with no column, leave it out. Repeatable." placeholder:"HEADER=COLUMN" sep:"none"`
	Sheet     string   `help:"The workbook's sheet, if not the first that has the header." placeholder:"NAME"`
	DateOrder string   `help:"How to read a date such as 03/04/2030: dmy or mdy." placeholder:"ORDER"`
	requestFlags
}

type importCopiesCmd struct {
	importFlags
	ItemField string `help:"The MARC field with the items, if not the one detected." placeholder:"TAG"`
}

func (*importCopiesCmd) Help() string {
	return examples("A table needs the columns inventory_number, title and location. An import never disturbs a loan, "+
		"and importing the same file again changes nothing.", "kolo import copies catalogue.mrc --dry-run", "kolo import copies copies.xlsx",
		"kolo import copies other.xml --item-field 960 --column b=inventory_number --column l=location")
}

func (c *importCopiesCmd) Run(s *session) error {
	return c.run(s, &kolov1.ImportOptions{Subject: kolov1.Subject_SUBJECT_COPIES, ItemField: c.ItemField})
}

type importMembersCmd struct{ importFlags }

func (*importMembersCmd) Help() string {
	return examples("The table needs the columns number and family_name. A column that it lacks keeps its stored value.",
		"kolo import members members.csv --dry-run", "kolo import members members.csv --encoding cp852 --column 'Reader no.=number'")
}

func (c *importMembersCmd) Run(s *session) error {
	return c.run(s, &kolov1.ImportOptions{Subject: kolov1.Subject_SUBJECT_MEMBERS})
}

type importLoansCmd struct{ importFlags }

func (*importLoansCmd) Help() string {
	return examples("The table needs the columns member, copy and lent, and may have due. Each copy's keeper records its loan, "+
		"without the desk's checks; `kolo sync` waits for those that can be reached.", "kolo import loans loans.csv")
}

func (c *importLoansCmd) Run(s *session) error {
	return c.run(s, &kolov1.ImportOptions{Subject: kolov1.Subject_SUBJECT_LOANS})
}

type importStudentsCmd struct{ importFlags }

func (*importStudentsCmd) Help() string {
	return examples("Each row needs a national_id or a document. Members who match get its category and study data. The file replaces the last one.",
		"kolo import students students.csv")
}

func (c *importStudentsCmd) Run(s *session) error {
	return c.run(s, &kolov1.ImportOptions{Subject: kolov1.Subject_SUBJECT_STUDENTS})
}

// describe copies into options the flags that say how to read the file.
func (f *importFlags) describe(options *kolov1.ImportOptions) error {
	order, known := map[string]kolov1.DateOrder{
		"": kolov1.DateOrder_DATE_ORDER_UNSPECIFIED, "dmy": kolov1.DateOrder_DATE_ORDER_DAY_FIRST, "mdy": kolov1.DateOrder_DATE_ORDER_MONTH_FIRST,
	}[strings.ToLower(f.DateOrder)]
	if !known {
		return usageError{fmt.Errorf("--date-order %q: write dmy for the day first, or mdy for the month", f.DateOrder)}
	}
	options.Encoding, options.Sheet, options.DateOrder = f.Encoding, f.Sheet, order
	for _, mapping := range f.Column {
		at := strings.LastIndex(mapping, "=")
		if at < 1 {
			return usageError{fmt.Errorf("--column %q: write the file's header and Kolo's column, such as 'Reader no.=number'", mapping)}
		}
		options.Columns = append(options.Columns, &kolov1.ColumnMapping{Header: mapping[:at], Column: mapping[at+1:]})
	}
	return nil
}

func (s *session) printPreview(report *kolov1.ImportReport) {
	var taken []string
	for _, m := range report.GetDetected().GetColumns() {
		if m.GetHeader() != m.GetColumn() && m.GetColumn() != "" {
			taken = append(taken, fmt.Sprintf("%q as %s", m.GetHeader(), m.GetColumn()))
		}
	}
	if line := report.GetDetected().GetHeaderLine(); line > 1 {
		printf(s.Out, "The header is on line %d.\n", line)
	}
	printf(s.Out, "%s", when(joined(taken...), "It takes %s.\n", joined(taken...)))
	if len(report.GetPreview()) == 0 {
		return
	}
	printf(s.Out, "\nThe first rows, as read:\n")
	header := append([]string{cmp.Or(ifSo(report.GetPreview()[0].GetRecord() > 0, "record"), "line")}, report.GetPreviewColumns()...)
	listFlags{}.printList(s, strings.Join(header, " "), "", wire.Map(report.GetPreview(), func(row *kolov1.PreviewRow) []string {
		return append([]string{number(row.GetLine() + row.GetRecord())}, row.GetCells()...)
	}))
	printf(s.Out, "\n")
	listFlags{}.printList(s, "department name added updated unchanged", "No row is without a fault.",
		wire.Map(report.GetDepartments(), func(d *kolov1.DepartmentCount) []string {
			return []string{cmp.Or(d.GetDepartment(), "none"), d.GetName(), number(d.GetAdded()), number(d.GetUpdated()), number(d.GetUnchanged())}
		}))
	printf(s.Out, "\n")
}

func (f *importFlags) run(s *session, options *kolov1.ImportOptions) error {
	if err := f.describe(options); err != nil {
		return err
	}
	file, size, err := openInput(f.File)
	if err != nil {
		return err
	}
	defer file.Close()
	node, err := s.connect()
	if err != nil {
		return err
	}
	options.RequestId, options.DryRun, options.SkipBad, options.Size = f.id(), f.DryRun, f.SkipBad, uint64(size)
	shown := s.progress()
	report, err := node.Import(s.ctx, options, io.TeeReader(file, &meter{progress: shown, name: "sending", total: max(size, 1)}),
		func(p *kolov1.ImportProgress) { shown.show(p.GetStage(), int64(p.GetDone()), int64(p.GetTotal())) })
	shown.end()
	if err != nil {
		return err
	}
	if !s.json {
		printf(s.Out, "%s", when(report.GetFormat(), "Read as %s.\n", report.GetFormat()))
		if records := report.GetRecords(); records > 0 {
			printf(s.Out, "It has %s, %d without items.\n", count(uint64(records), "record", "records"), report.GetRecordsWithoutItems())
		}
		if f.DryRun {
			s.printPreview(report)
		}
		for _, fault := range report.GetFaults() {
			printf(s.Out, "Fault: %s\n", fault.GetMessage())
		}
		if more := int(report.GetFaultCount()) - len(report.GetFaults()); more > 0 {
			printf(s.Out, "… and %d more.\n", more)
		}
	}
	return s.finish(report.GetVerdict(), report, func() {
		printf(s.Out, "%d added, %d updated, %d unchanged%s.%s\n", report.GetAdded(), report.GetUpdated(), report.GetUnchanged(),
			ifSo(report.GetFaultCount() > 0, ", "+count(uint64(report.GetFaultCount()), "fault", "faults")+" skipped"),
			ifSo(f.DryRun, " This was a dry run: nothing was changed."))
	})
}
