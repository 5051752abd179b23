package cli

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/kolo-circ/kolo/internal/safefile"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type exportCmd struct {
	Copies  exportCopiesCmd  `cmd:"" help:"Write every copy's description."`
	Members exportMembersCmd `cmd:"" help:"Write every member, without PINs."`
	Loans   exportLoansCmd   `cmd:"" help:"Write the open loans, to members and to departments."`
}

type exportFlags struct {
	File string `arg:"" help:"The CSV file to write. An older one is replaced only when the new one is whole."`
	requestFlags
}

type exportCopiesCmd struct{ exportFlags }

func (*exportCopiesCmd) Help() string {
	return examples("`kolo import copies` reads it back. Text that a spreadsheet would run gets an apostrophe, which the import takes off.",
		"kolo export copies copies.csv")
}

func (c *exportCopiesCmd) Run(s *session) error { return c.run(s, kolov1.Subject_SUBJECT_COPIES) }

type exportMembersCmd struct{ exportFlags }

func (*exportMembersCmd) Help() string {
	return examples("`kolo import members` reads it back. The file has personal data, which no erasure reaches.", "kolo export members members.csv")
}

func (c *exportMembersCmd) Run(s *session) error { return c.run(s, kolov1.Subject_SUBJECT_MEMBERS) }

type exportLoansCmd struct{ exportFlags }

func (*exportLoansCmd) Help() string {
	return examples("`kolo import loans` reads it back. Loans that were written off are left out.", "kolo export loans loans.csv")
}

func (c *exportLoansCmd) Run(s *session) error { return c.run(s, kolov1.Subject_SUBJECT_LOANS) }

func (f *exportFlags) run(s *session, subject kolov1.Subject) error {
	if strings.HasPrefix(strings.ToLower(filepath.Ext(f.File)), ".xls") {
		return usageError{fmt.Errorf("an export is CSV, which a spreadsheet would not open as %s: end the name in .csv", f.File)}
	}
	if err := s.checkTarget(f.File); err != nil {
		return err
	}
	node, err := s.connect()
	if err != nil {
		return err
	}
	var rows uint32
	written := &meter{progress: s.progress(), name: "exporting", total: -1}
	err = safefile.FillNamed(f.File, func(to io.Writer) (err error) {
		rows, err = node.Export(s.ctx, &kolov1.ExportRequest{RequestId: f.id(), Subject: subject}, io.MultiWriter(to, written))
		return err
	})
	written.end()
	if err != nil {
		return err
	}
	return s.report(object{{"file", f.File}, {"rows", rows}}, "Wrote %s to %s.\n", count(uint64(rows), "row", "rows"), f.File)
}
