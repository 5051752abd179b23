package cli

import (
	"strings"

	"github.com/kolo-circ/kolo/internal/client"
	"github.com/kolo-circ/kolo/internal/wire"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type staffCmd struct {
	Add  staffAddCmd  `cmd:"" help:"Add an account."`
	Edit staffEditCmd `cmd:"" help:"Change, disable or enable an account."`
	List staffListCmd `cmd:"" help:"List the accounts."`
}

const aboutRoles = "A role is clerk, supervisor, kiosk or service, with @ and a department or all; or administrator. " +
	"To a role you can add +override, +correct, +unlock, +special, +erase, +force and +audit. The password is asked for, or read from standard input."

func (f listFlags) printStaff(s *session, accounts ...*kolov1.Staff) {
	f.printList(s, "login name roles disabled", "There are no accounts.", wire.Map(accounts, func(a *kolov1.Staff) []string {
		return []string{a.GetLogin(), a.GetName(), strings.Join(a.GetRoles(), " "), ifSo(a.GetDisabled(), "disabled")}
	}))
}

type staffAddCmd struct {
	Login string   `arg:"" help:"The account's login."`
	Name  string   `help:"Whose it is."           placeholder:"NAME"`
	Role  []string `help:"What it may do, and where." placeholder:"ROLE@DD" required:""`
	requestFlags
}

func (*staffAddCmd) Help() string {
	return examples(aboutRoles, `kolo staff add ana --name "Ana Primjerić" --role clerk@02 --role clerk+override@08`, "kolo staff add it --role administrator")
}

func (c *staffAddCmd) Run(s *session) error {
	password, err := s.newSecret("The password")
	if err != nil {
		return err
	}
	return once(s, func(node *client.Client) (*kolov1.AddStaffResponse, error) {
		return node.Staff.AddStaff(s.ctx, &kolov1.AddStaffRequest{RequestId: c.id(), Login: c.Login, Name: c.Name, Roles: c.Role, Password: password})
	}, func(r *kolov1.AddStaffResponse) { listFlags{}.printStaff(s, r.GetStaff()) })
}

type staffEditCmd struct {
	Login    string   `arg:"" help:"The account's login."`
	Name     *string  `help:"Whose it is."                  placeholder:"NAME"`
	Role     []string `help:"Replace what it may do."       placeholder:"ROLE@DD"`
	Password bool     `help:"Give it a new password."`
	Disabled *bool    `help:"Disable or enable it."         negatable:""`
	requestFlags
}

func (*staffEditCmd) Help() string {
	return examples(aboutRoles+" Disabling, or a new password, ends the account's sign-ins on every node that hears of it.",
		"kolo staff edit ana --disabled", "kolo staff edit ana --role supervisor@02", "kolo staff edit ana --password")
}

func (c *staffEditCmd) Run(s *session) error {
	request := &kolov1.EditStaffRequest{RequestId: c.id(), Login: c.Login, Name: c.Name, Roles: c.Role, Disabled: c.Disabled}
	if c.Password {
		password, err := s.newSecret("The new password")
		request.Password = &password
		if err != nil {
			return err
		}
	}
	return once(s, func(node *client.Client) (*kolov1.EditStaffResponse, error) {
		return node.Staff.EditStaff(s.ctx, request)
	},
		func(r *kolov1.EditStaffResponse) { listFlags{}.printStaff(s, r.GetStaff()) })
}

type staffListCmd struct{ listFlags }

func (*staffListCmd) Help() string { return examples("", "kolo staff list") }

func (c *staffListCmd) Run(s *session) error {
	return once(s, allPages(func(node *client.Client, token string) (*kolov1.ListStaffResponse, error) {
		return node.Staff.ListStaff(s.ctx, &kolov1.ListStaffRequest{PageSize: pageSize, PageToken: token})
	}), func(r *kolov1.ListStaffResponse) { c.printStaff(s, r.GetStaff()...) })
}

type auditCmd struct {
	From      string `help:"The first day; by default 30 days before the last." placeholder:"DATE"`
	To        string `help:"The last day; by default today."                    placeholder:"DATE"`
	Actor     string `help:"Only what this login did."                          placeholder:"LOGIN"`
	Overrides bool   `help:"Only what overrode a check, or answered yes to one."`
	departmentFlag
	listFlags
}

func (*auditCmd) Help() string {
	return examples("It has every call that changed something, and every sign-in, newest first.", "kolo audit --overrides", "kolo audit --department 02 --actor ana --csv")
}

func (c *auditCmd) Run(s *session) error {
	return once(s, allPages(func(node *client.Client, token string) (*kolov1.ListAuditResponse, error) {
		return node.Staff.ListAudit(s.ctx, &kolov1.ListAuditRequest{
			Department: c.Department, From: c.From, To: c.To, Actor: c.Actor, Overrides: c.Overrides, PageSize: pageSize, PageToken: token,
		})
	}), func(r *kolov1.ListAuditResponse) {
		c.printList(s, "at actor action member copies overrides detail", "Nothing was recorded.", wire.Map(r.GetRecords(), func(a *kolov1.AuditRecord) []string {
			return []string{
				s.clock(a.GetAt()), a.GetActor(), a.GetAction(), a.GetMember(), strings.Join(a.GetCopies(), " "), strings.Join(a.GetOverrides(), " "), a.GetDetail(),
			}
		}))
	})
}
