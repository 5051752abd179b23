package cli

import (
	"fmt"
	"strings"
	"time"

	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/client"
	"github.com/kolo-circ/kolo/internal/wire"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type departmentCmd struct {
	Add      departmentAddCmd   `cmd:"" help:"Add a department."`
	List     departmentListCmd  `cmd:"" help:"List the departments."`
	Edit     departmentEditCmd  `cmd:"" help:"Rename a department, give it locations, or set its vote."`
	Token    departmentTokenCmd `cmd:"" help:"Make a join token, for a node that replaces a lost one."`
	Borrow   borrowCmd          `cmd:"" help:"Record copies as lent to this department by a manual one."`
	GiveBack giveBackCmd        `cmd:"" help:"Give a manual department's copies back."`
	Revoke   revokeCmd          `cmd:"" help:"Bar a department's node for good."`
	Retire   retireCmd          `cmd:"" help:"Close a department for good."`
}

type codeArg struct {
	Code string `arg:"" help:"Two digits, 01 to 99."`
}

type tokenFlags struct {
	Valid time.Duration `default:"24h" help:"How long the join token works." placeholder:"24h"`
	requestFlags
}

func (f tokenFlags) seconds() (uint32, error) {
	if f.Valid < time.Second || f.Valid > federation.MaxTokenLife {
		return 0, usageError{fmt.Errorf("--valid must be from 1s to %.0fh", federation.MaxTokenLife.Hours())}
	}
	return uint32(f.Valid.Seconds()), nil
}

func (s *session) printToken(token string, valid time.Duration) {
	if token != "" {
		printf(s.Out, "On the department's computer, before %s, run:\n\n  kolo join --dir DIR --listen HOST:PORT --token %s\n\n"+
			"The token works once. Keep it secret until then.\n", time.Now().Add(valid).Format("2006-01-02 15:04"), token)
	}
}

type departmentAddCmd struct {
	codeArg
	Name      string   `help:"The department's name." placeholder:"NAME" required:""`
	Kind      string   `default:"branch" enum:"branch,bookmobile,manual" help:"branch, bookmobile, or manual (no computer)."`
	Locations []string `help:"Its location codes. * takes all that no other department has." placeholder:"A"`
	tokenFlags
}

func (*departmentAddCmd) Help() string {
	return examples("A copy belongs to the department of its location.",
		`kolo department add 02 --name "East branch" --kind branch --locations EAST,EAST-KIDS`,
		`kolo department add 09 --name "School" --kind manual --locations SCHOOL`)
}

func (c *departmentAddCmd) Run(s *session) error {
	seconds, err := c.seconds()
	if err != nil {
		return err
	}
	node, err := s.connect()
	if err != nil {
		return err
	}
	response, err := node.Departments.AddDepartment(s.ctx, &kolov1.AddDepartmentRequest{
		RequestId: c.id(), Code: c.Code, Name: c.Name, Kind: c.Kind, Locations: c.Locations, TokenSeconds: seconds,
	})
	if err != nil {
		return err
	}
	return s.finish(response.GetVerdict(), response, func() {
		printf(s.Out, "Added department %s, %s.\n", c.Code, response.GetDepartment().GetName())
		s.printToken(response.GetToken(), c.Valid)
	})
}

type departmentTokenCmd struct {
	codeArg
	tokenFlags
}

func (*departmentTokenCmd) Help() string {
	return examples("The new node gets the department's records back from its peers. Earlier tokens stop working.", "kolo department token 02")
}

func (c *departmentTokenCmd) Run(s *session) error {
	seconds, err := c.seconds()
	if err != nil {
		return err
	}
	node, err := s.connect()
	if err != nil {
		return err
	}
	response, err := node.Departments.IssueToken(s.ctx, &kolov1.IssueTokenRequest{RequestId: c.id(), Code: c.Code, TokenSeconds: seconds})
	if err != nil {
		return err
	}
	return s.finish(response.GetVerdict(), response, func() { s.printToken(response.GetToken(), c.Valid) })
}

func (s *session) printDepartments(departments ...*kolov1.Department) {
	s.printTable([]string{"CODE", "NAME", "KIND", "NODE", "LOCATIONS"}, wire.Map(departments, func(d *kolov1.Department) []string {
		node := joined(ifSo(d.GetKind() == "branch", d.GetAddress()), ifSo(d.GetVoting() != "auto", "votes "+d.GetVoting()))
		switch {
		case d.GetRetired():
			node = "retired"
		case d.GetRevoked():
			node = "revoked"
		case d.GetIncarnation() == 0:
			node = ifSo(d.GetKind() != "manual", "not joined yet")
		case node == "":
			node = "dials out"
		}
		return []string{d.GetCode(), d.GetName(), d.GetKind(), node, strings.Join(d.GetLocations(), ", ")}
	}))
}

type departmentListCmd struct{}

func (*departmentListCmd) Help() string { return examples("", "kolo department list") }

func (*departmentListCmd) Run(s *session) error {
	node, err := s.connect()
	if err != nil {
		return err
	}
	response, err := node.Departments.ListDepartments(s.ctx, &kolov1.ListDepartmentsRequest{})
	if err != nil {
		return err
	}
	return s.finish(nil, response, func() { s.printDepartments(response.GetDepartments()...) })
}

type departmentEditCmd struct {
	codeArg
	Name         string   `help:"A new name." placeholder:"NAME"`
	AddLocations []string `help:"Locations that become this department's, with their copies." placeholder:"A"`
	Voting       string   `help:"Whether the branch votes in the ledger." placeholder:"auto|always|never"`
	requestFlags
}

func (*departmentEditCmd) Help() string {
	return examples("A copy of a moved location changes its home when it is back from loan.",
		"kolo department edit 02 --add-locations MUSIC", "kolo department edit 03 --voting never")
}

func (c *departmentEditCmd) Run(s *session) error {
	node, err := s.connect()
	if err != nil {
		return err
	}
	response, err := node.Departments.EditDepartment(s.ctx, &kolov1.EditDepartmentRequest{
		RequestId: c.id(), Code: c.Code, Name: c.Name, AddLocations: c.AddLocations, Voting: c.Voting,
	})
	if err != nil {
		return err
	}
	return s.finish(response.GetVerdict(), response, func() { s.printDepartments(response.GetDepartment()) })
}

type borrowCmd struct {
	codeArg
	copyArgs
	askFlags
	requestFlags
}

func (*borrowCmd) Help() string {
	return examples("A manual department has no computer, so the department that borrows acts for it (CIR/DEP).", "kolo department borrow 09 009000001")
}

func (c *borrowCmd) Run(s *session) error {
	return s.atDesk(c.askFlags, func(node *client.Client, _ []*kolov1.Answer) (deskResponse, error) {
		return node.Desk.Borrow(s.ctx, &kolov1.BorrowRequest{RequestId: c.id(), Department: c.Code, Copies: c.Copies})
	})
}

type giveBackCmd struct {
	copyArgs
	askFlags
	requestFlags
}

func (*giveBackCmd) Help() string {
	return examples("The copy must be free here (RETURN/DEP).", "kolo department give-back 009000001 --confirm")
}

func (c *giveBackCmd) Run(s *session) error {
	return s.atDesk(c.askFlags, func(node *client.Client, answers []*kolov1.Answer) (deskResponse, error) {
		return node.Desk.GiveBack(s.ctx, &kolov1.GiveBackRequest{RequestId: c.id(), Copies: c.Copies, Answers: answers})
	})
}
