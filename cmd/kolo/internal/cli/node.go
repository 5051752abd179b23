package cli

import (
	"cmp"
	"errors"
	"os"
	"strings"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/circ/policyfile"
	"github.com/kolo-circ/kolo/cmd/kolo/internal/demo"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/node"
)

type addressFlags struct {
	Listen    string `help:"The address to serve on."                     placeholder:"HOST:PORT" required:""`
	Advertise string `help:"The address that peers dial, if it differs." placeholder:"HOST:PORT"`
}

// moveFlags change the address of a node that has one.
type moveFlags struct {
	Listen    string `help:"A new address to serve on, kept from now on." placeholder:"HOST:PORT"`
	Advertise string `help:"A new address for peers to dial."             placeholder:"HOST:PORT"`
}

func checked(address node.Address) (node.Address, error) {
	if address.Listen == "" {
		return address, nil
	}
	if err := address.Check(); err != nil {
		return address, usageError{err}
	}
	return address, nil
}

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
	founding := node.Founding{Address: node.Address(c.addressFlags), Now: time.Now()}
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
	return s.report(object{{"department", c.Department}, {"timezone", founding.Zone.String()}},
		"Founded a library in time zone %s, with branch %s. Start its node:\n\n  kolo serve --dir %s\n", founding.Zone, code, s.dir)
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

type demoCmd struct{}

func (*demoCmd) Help() string {
	return examples("It starts three branches, a bookmobile and a manual department on loopback, each with its web desk, prints a tour, and runs until Ctrl-C. "+
		"Without --dir, its data is removed when it stops.", "kolo demo", "kolo demo --dir sample")
}

func (*demoCmd) Run(s *session) (err error) {
	dir := s.dir
	if dir == "" {
		if dir, err = os.MkdirTemp("", "kolo-"); err != nil {
			return err
		}
		defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	}
	printf(s.Err, "Starting the sample library…\n")
	running, err := demo.Start(s.ctx, dir)
	if err != nil {
		return s.notMade(err)
	}
	var sites []object
	for _, site := range running.Sites {
		sites = append(sites, object{{"department", site.Code.String()}, {"dir", site.Dir}, {"address", site.Address()}, {"web", running.Desk(site.Code)}})
	}
	if err := s.report(object{{"nodes", sites}, {"login", demo.Login}, {"password", running.Password}}, "%s", running.Tour()); err == nil {
		<-s.ctx.Done()
	}
	return running.Stop()
}
