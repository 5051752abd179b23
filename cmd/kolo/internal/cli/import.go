package cli

import (
	"io"

	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type importCmd struct {
	Copies   importCopiesCmd   `cmd:"" help:"Import a catalogue: ISO 2709 (MARC) or CSV."`
	Members  importMembersCmd  `cmd:"" help:"Import members from CSV."`
	Loans    importLoansCmd    `cmd:"" help:"Import the loans that are open when the library moves in."`
	Students importStudentsCmd `cmd:"" help:"Import the university's yearly student file."`
}

type importFlags struct {
	File    string `arg:"" help:"The file. Its format is told from its content."`
	DryRun  bool   `help:"Check and count, and change nothing."`
	SkipBad bool   `help:"Import the rest of a file that has faults."`
	requestFlags
}

type importCopiesCmd struct {
	importFlags
	ItemField string `help:"The MARC field with the items, if not the one detected." placeholder:"TAG"`
}

func (*importCopiesCmd) Help() string {
	return examples("A table needs the columns inventory_number, title and location. An import never disturbs a loan, "+
		"and importing the same file again changes nothing.", "kolo import copies catalogue.mrc --dry-run", "kolo import copies copies.csv")
}

func (c *importCopiesCmd) Run(s *session) error {
	return c.run(s, &kolov1.ImportOptions{Subject: kolov1.Subject_SUBJECT_COPIES, ItemField: c.ItemField})
}

type importMembersCmd struct{ importFlags }

func (*importMembersCmd) Help() string {
	return examples("The table needs the columns number and family_name. A column that it lacks keeps its stored value.",
		"kolo import members members.csv")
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

func (f *importFlags) run(s *session, options *kolov1.ImportOptions) error {
	file, size, err := openInput(f.File)
	if err != nil {
		return err
	}
	defer file.Close()
	node, err := s.connect()
	if err != nil {
		return err
	}
	options.RequestId, options.DryRun, options.SkipBad = f.id(), f.DryRun, f.SkipBad
	shown := s.progress()
	report, err := node.Import(s.ctx, options, io.TeeReader(file, &meter{progress: shown, name: "sending", total: max(size, 1)}),
		func(p *kolov1.ImportProgress) { shown.show(p.GetStage(), int64(p.GetDone()), int64(p.GetTotal())) })
	if shown.end(); err != nil {
		return err
	}
	if !s.json {
		for _, fault := range report.GetFaults() {
			printf(s.Out, "Fault: %s\n", fault.GetMessage())
		}
		if more := int(report.GetFaultCount()) - len(report.GetFaults()); more > 0 {
			printf(s.Out, "… and %d more.\n", more)
		}
	}
	return s.finish(report.GetVerdict(), report, func() {
		printf(s.Out, "%s%d added, %d updated, %d unchanged%s.%s\n", when(report.GetFormat(), "Read as %s.\n", report.GetFormat()),
			report.GetAdded(), report.GetUpdated(), report.GetUnchanged(),
			ifSo(report.GetFaultCount() > 0, ", "+count(uint64(report.GetFaultCount()), "fault", "faults")+" skipped"),
			ifSo(f.DryRun, " This was a dry run: nothing was changed."))
	})
}
