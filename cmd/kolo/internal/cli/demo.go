package cli

import (
	"errors"
	"os"

	"github.com/kolo-circ/kolo/cmd/kolo/internal/demo"
)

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
