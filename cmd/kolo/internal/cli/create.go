package cli

import (
	"cmp"
	"errors"
	"os"
	"strings"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/circ/policyfile"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/node"
)

// notMade ends a command that failed to make a folder.
func (s *session) notMade(err error) error {
	if refusal, refused := errors.AsType[*federation.RefusalError](err); refused {
		return s.refuse(string(refusal.Reason), refusal.Message)
	}
	switch {
	case errors.Is(err, node.ErrNotEmpty):
		return s.refuse("folder_not_empty", err.Error()+".")
	case errors.Is(err, node.ErrDamagedBackup):
		return s.refuse("damaged_backup", err.Error()+".")
	}
	return err
}

type initCmd struct {
	Department string `help:"The first branch's code, 01 to 99." placeholder:"CODE" required:""`
	Name       string `help:"The branch's name."                 placeholder:"NAME" required:""`
	addressFlags
	Locations []string `default:"*" help:"Its location codes. * takes all that no other department has." placeholder:"A"`
	Timezone  string   `help:"The library's time zone, if not this machine's." placeholder:"ZONE"`
	Practice  bool     `help:"Found a library to rehearse in, whose clocks 'kolo serve --clock' can move. It can never become a real one."`
}

func (*initCmd) Help() string {
	return examples("It prepares the folder and exits.",
		"kolo init --dir central --department 01 --name Central --listen 127.0.0.1:7401",
		"kolo init --dir central --department 01 --name Central --listen :7400 --advertise central.example.org:7400")
}

// machineZone names this machine's time zone, as far as it can be told.
func machineZone() string {
	link, _ := os.Readlink("/etc/localtime")
	_, linked, _ := strings.Cut(link, "zoneinfo/")
	for _, name := range []string{os.Getenv("TZ"), linked} {
		if _, err := policyfile.ParseZone(name); err == nil {
			return name
		}
	}
	return "UTC"
}

func (c *initCmd) Run(s *session) error {
	founding := node.Founding{Address: node.Address(c.addressFlags), Now: time.Now(), Practice: c.Practice}
	code, err := circ.ParseCode(c.Department)
	if err == nil {
		founding.Branch, err = circ.NewDepartment(code, c.Name, circ.Branch, c.Locations)
	}
	if err == nil {
		founding.Zone, err = policyfile.ParseZone(cmp.Or(c.Timezone, machineZone()))
	}
	if err = cmp.Or(err, founding.Address.Check()); err != nil {
		return usageError{err}
	}
	if err := node.Init(s.dir, founding); err != nil {
		return s.notMade(err)
	}
	return s.report(object{{"department", c.Department}, {"timezone", founding.Zone.String()}, {"practice", c.Practice}},
		"Founded a %slibrary in time zone %s, with branch %s. Start its node:\n\n  kolo serve --dir %s\n", ifSo(c.Practice, "practice "), founding.Zone, code, s.dir)
}

type joinCmd struct {
	Token string `help:"From 'kolo department add' or 'kolo department token'." placeholder:"TOKEN" required:""`
	addressFlags
}

func (*joinCmd) Help() string {
	return examples("It prepares the folder and exits. The token says whom to dial.", "kolo join --dir east --listen 127.0.0.1:7402 --token kolo1.…")
}

func (c *joinCmd) Run(s *session) error {
	address, err := checked(node.Address(c.addressFlags))
	if err != nil {
		return err
	}
	code, err := node.Join(s.ctx, s.dir, c.Token, address)
	if err != nil {
		return s.notMade(err)
	}
	return s.report(object{{"department", code.String()}}, "Joined as department %s. Start its node:\n\n  kolo serve --dir %s\n", code, s.dir)
}
