package cli

import (
	"github.com/kolo-circ/kolo/internal/client"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type copyCmd struct {
	Add      copyAddCmd      `cmd:"" help:"Add a copy to the catalogue."`
	Edit     copyEditCmd     `cmd:"" help:"Correct some of a copy's fields."`
	Relocate copyRelocateCmd `cmd:"" help:"Give a copy another location, and so perhaps another home."`
	Withdraw copyWithdrawCmd `cmd:"" help:"Take a copy out of use."`
}

type oneCopy struct {
	Copy string `arg:"" help:"The copy's number."`
	requestFlags
}

type copyFlags struct {
	Title        *string `help:"The title."                                              placeholder:"TEXT"`
	Author       *string `help:"The author."                                             placeholder:"NAME"`
	ISBN         *string `help:"The ISBN."                                               placeholder:"NUMBER"`
	Year         *string `help:"The year of publication."                                placeholder:"YEAR"`
	TitleID      *string `help:"The title that it is a copy of; \"\" for one of its own." placeholder:"ID"`
	Location     *string `help:"The location, which decides its home."                   placeholder:"CODE"`
	RedirectedTo *string `help:"A location that decides its home instead."               placeholder:"CODE"`
	LoanNumber   *string `help:"A second number that finds it."                          placeholder:"NUMBER"`
	CallNumber   *string `help:"The call number."                                        placeholder:"TEXT"`
	Material     *string `help:"The material type, such as book or serial."              placeholder:"NAME"`
	Availability *string `help:"Subfield p: 1 to 8."                                     placeholder:"P"`
	Status       *string `help:"Subfield q: 1 to 14, + or -."                            placeholder:"Q"`
	Restriction  *string `help:"Its own loan and renewal periods, such as 7d,0."         placeholder:"PERIODS"`
	Kit          *string `help:"Its place in a kit, such as 002080843#1#2/3##."          placeholder:"TEXT"`
	Units        *string `help:"A volume's loan units, such as 1-5+6+7."                 placeholder:"ISSUES"`
}

func (f copyFlags) fields() *kolov1.CopyFields {
	return &kolov1.CopyFields{
		Title: f.Title, Author: f.Author, Isbn: f.ISBN, Year: f.Year, TitleId: f.TitleID, Location: f.Location, RedirectedTo: f.RedirectedTo,
		LoanNumber: f.LoanNumber, CallNumber: f.CallNumber, Material: f.Material, Availability: f.Availability, Status: f.Status,
		Restriction: f.Restriction, Kit: f.Kit, Units: f.Units,
	}
}

type copyAddCmd struct {
	oneCopy
	copyFlags
}

func (*copyAddCmd) Help() string {
	return examples("It needs a location, and a title or the id of one that exists.",
		`kolo copy add 001000099 --title "Tvrđava" --author "Selimović, Meša" --location CEN --title-id 417`,
		"kolo copy add 001000100 --title-id 417 --location EAST")
}

func (c *copyAddCmd) Run(s *session) error {
	return once(s, func(node *client.Client) (*kolov1.AddCopyResponse, error) {
		return node.Catalogue.AddCopy(s.ctx, &kolov1.AddCopyRequest{RequestId: c.id(), Copy: c.Copy, Fields: c.fields()})
	}, func(r *kolov1.AddCopyResponse) { s.printCopy(r.GetCopy()) })
}

type copyEditCmd struct {
	oneCopy
	copyFlags
}

func (*copyEditCmd) Help() string {
	return examples(`Only the fields that are named change, and "" clears one. The title, author, ISBN and year change for all copies of the title.`,
		`kolo copy edit 001000099 --call-number "821.163 SEL" --availability 4`, `kolo copy edit 001000099 --status ""`)
}

func (c *copyEditCmd) Run(s *session) error { return c.edit(s, c.fields()) }

func (c *oneCopy) edit(s *session, fields *kolov1.CopyFields) error {
	return once(s, func(node *client.Client) (*kolov1.EditCopyResponse, error) {
		return node.Catalogue.EditCopy(s.ctx, &kolov1.EditCopyRequest{RequestId: c.id(), Copy: c.Copy, Fields: fields})
	}, func(r *kolov1.EditCopyResponse) { s.printCopy(r.GetCopy()) })
}

type copyRelocateCmd struct {
	oneCopy
	Location string `arg:"" help:"The new location."`
}

func (*copyRelocateCmd) Help() string {
	return examples("It also ends a redirection. The home follows in a moment, or when a copy that is out comes back.", "kolo copy relocate 001000099 EAST")
}

func (c *copyRelocateCmd) Run(s *session) error {
	return c.edit(s, &kolov1.CopyFields{Location: &c.Location, RedirectedTo: new("")})
}

type copyWithdrawCmd struct{ oneCopy }

func (*copyWithdrawCmd) Help() string {
	return examples("It gets status (q) 9, and keeps its number and history. `kolo copy edit COPY --status \"\"` brings it back.", "kolo copy withdraw 001000099")
}

func (c *copyWithdrawCmd) Run(s *session) error {
	return once(s, func(node *client.Client) (*kolov1.WithdrawCopyResponse, error) {
		return node.Catalogue.WithdrawCopy(s.ctx, &kolov1.WithdrawCopyRequest{RequestId: c.id(), Copy: c.Copy})
	}, func(r *kolov1.WithdrawCopyResponse) { s.printCopy(r.GetCopy()) })
}
