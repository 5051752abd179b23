package cli

import (
	"strings"

	"github.com/kolo-circ/kolo/internal/client"
	"github.com/kolo-circ/kolo/internal/wire"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type kioskCmd struct {
	Add    kioskAddCmd    `cmd:"" help:"Add a kiosk or a book drop, and print its password."`
	Edit   kioskEditCmd   `cmd:"" help:"Change a kiosk's settings or its password."`
	Remove kioskRemoveCmd `cmd:"" help:"Remove a kiosk."`
	List   kioskListCmd   `cmd:"" help:"List the kiosks of all departments."`
}

type terminalFlags struct {
	Charset     *string  `help:"utf-8 (the default), ascii, cp850, cp852, iso-8859-1 or -2, or windows-1250, -1251 or -1252." placeholder:"NAME"`
	Terminator  *string  `help:"What ends the node's messages: cr (the default) or crlf." placeholder:"cr|crlf"`
	PIN         *bool    `help:"Require a member's PIN, which is the default." name:"pin" negatable:""`
	Language    *string  `help:"Of screen messages: en (the default), bs, sl, sr-Latn or sr-Cyrl." placeholder:"TAG"`
	Bin         []string `help:"A sort bin for shelf, hold, send, desk, a department's code or a material. They replace the old." placeholder:"SORT=BIN"`
	NameMembers *bool    `help:"Let a check-in say who had the copy and who waits for it." negatable:""`
	Currency    *bool    `help:"Send the currency with a balance." negatable:""`
}

func (f terminalFlags) settings() *kolov1.KioskSettings {
	return &kolov1.KioskSettings{
		Charset: f.Charset, Terminator: f.Terminator, PinRequired: f.PIN, Language: f.Language, Bins: f.Bin, NamesMembers: f.NameMembers, TakesCurrency: f.Currency,
	}
}

func (f listFlags) printKiosks(s *session, kiosks ...*kolov1.Kiosk) {
	f.printList(s, "login name department charset terminator pin language bins also_sent", "There are no kiosks.", wire.Map(kiosks, func(k *kolov1.Kiosk) []string {
		return []string{
			k.GetLogin(), k.GetName(), k.GetDepartment(), k.GetCharset(), k.GetTerminator(), map[bool]string{true: "required", false: "optional"}[k.GetPinRequired()],
			k.GetLanguage(), strings.Join(k.GetBins(), " "), joined(ifSo(k.GetNamesMembers(), "members"), ifSo(k.GetTakesCurrency(), "currency")),
		}
	}))
}

func (s *session) printKiosk(k *kolov1.Kiosk, password string) {
	(listFlags{}).printKiosks(s, k)
	if password != "" {
		printf(s.Out, "\nIts login (CN) is %s, and its password (CO) is %s. The password is not shown again.\n", k.GetLogin(), password)
	}
}

type kioskAddCmd struct {
	Name string `arg:"" help:"What the library calls it."`
	departmentFlag
	terminalFlags
	requestFlags
}

func (*kioskAddCmd) Help() string {
	return examples("Its department's node must run with --sip2.",
		"kolo kiosk add Hall --language bs", `kolo kiosk add "Book drop" --charset windows-1250 --bin shelf=1 --bin hold=2 --bin send=3 --bin desk=3`)
}

func (c *kioskAddCmd) Run(s *session) error {
	return once(s, func(node *client.Client) (*kolov1.AddKioskResponse, error) {
		return node.Kiosks.AddKiosk(s.ctx, &kolov1.AddKioskRequest{RequestId: c.id(), Name: c.Name, Department: c.Department, Settings: c.settings()})
	}, func(r *kolov1.AddKioskResponse) { s.printKiosk(r.GetKiosk(), r.GetPassword()) })
}

type kioskArg struct {
	Kiosk string `arg:"" help:"Its login, or the name of one in this department."`
}

type kioskEditCmd struct {
	kioskArg
	terminalFlags
	NewPassword bool `help:"Make up a new password."`
	requestFlags
}

func (*kioskEditCmd) Help() string {
	return examples("New settings hold from the kiosk's next message.", "kolo kiosk edit Hall --no-pin", "kolo kiosk edit 02-hall --new-password")
}

func (c *kioskEditCmd) Run(s *session) error {
	return once(s, func(node *client.Client) (*kolov1.EditKioskResponse, error) {
		return node.Kiosks.EditKiosk(s.ctx, &kolov1.EditKioskRequest{RequestId: c.id(), Kiosk: c.Kiosk, Settings: c.settings(), NewPassword: c.NewPassword})
	}, func(r *kolov1.EditKioskResponse) { s.printKiosk(r.GetKiosk(), r.GetPassword()) })
}

type kioskRemoveCmd struct {
	kioskArg
	changeFlags
}

func (*kioskRemoveCmd) Help() string { return examples("", "kolo kiosk remove Hall") }

func (c *kioskRemoveCmd) Run(s *session) error {
	return once(s, func(node *client.Client) (*kolov1.RemoveKioskResponse, error) {
		return node.Kiosks.RemoveKiosk(s.ctx, &kolov1.RemoveKioskRequest{RequestId: c.id(), Kiosk: c.Kiosk})
	}, func(*kolov1.RemoveKioskResponse) { printf(s.Out, "The kiosk is removed.\n") })
}

type kioskListCmd struct{ listFlags }

func (*kioskListCmd) Help() string { return examples("", "kolo kiosk list") }

func (c *kioskListCmd) Run(s *session) error {
	return once(s, allPages(func(node *client.Client, token string) (*kolov1.ListKiosksResponse, error) {
		return node.Kiosks.ListKiosks(s.ctx, &kolov1.ListKiosksRequest{PageSize: pageSize, PageToken: token})
	}), func(r *kolov1.ListKiosksResponse) { c.printKiosks(s, r.GetKiosks()...) })
}
