// Package demo runs a small sample library on this machine.
package demo

import (
	"bytes"
	"context"
	"crypto/rand"
	_ "embed"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/circ/policyfile"
	"github.com/kolo-circ/kolo/internal/client"
	"github.com/kolo-circ/kolo/internal/loopback"
	"github.com/kolo-circ/kolo/node"
	"github.com/kolo-circ/kolo/node/web"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// The titles are real; the members are made up.
var (
	//go:embed copies.csv
	copies []byte
	//go:embed members.csv
	members []byte
	//go:embed policy.toml
	policy []byte
)

const (
	central, east, west, bus, school circ.Code = 1, 2, 3, 8, 9

	basePort = 7400
	// marker is a file that shows that a folder holds a complete demo, which may be started again.
	marker = "demo.txt"
	// skipsFile has the time that the demo has skipped.
	skipsFile = "skipped.txt"
)

var departments = []circ.Department{
	{Code: central, Name: "Central", Kind: circ.Branch, Locations: []string{"CEN", circ.AnyLocation}},
	{Code: east, Name: "East", Kind: circ.Branch, Locations: []string{"EAST"}},
	{Code: west, Name: "West", Kind: circ.Branch, Locations: []string{"WEST"}},
	{Code: bus, Name: "Bookmobile", Kind: circ.Bookmobile, Locations: []string{"BUS"}},
	{Code: school, Name: "School", Kind: circ.Manual, Locations: []string{"SCHOOL"}},
}

// Demo is the running sample library.
type Demo struct {
	*loopback.Library
	desks map[circ.Code]*web.Server
	// Password goes with [Login].
	Password string
}

// Start founds the sample library in a folder, or starts the one that is there.
func Start(ctx context.Context, dir string) (Demo, error) {
	return start(ctx, dir, func(code circ.Code) int { return basePort + int(code) })
}

func start(ctx context.Context, dir string, port func(circ.Code) int) (Demo, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return Demo{}, err
	}
	skips, err := loopback.OpenSkips(filepath.Join(dir, skipsFile))
	if err != nil {
		return Demo{}, err
	}
	options := func(circ.Code, string) node.Options { return node.Options{Skipper: skips} }
	d := Demo{Library: &loopback.Library{Dir: dir, Port: port, Options: options, Practice: true}, desks: map[circ.Code]*web.Server{}}
	d.Password = strings.ToLower(rand.Text()[:circ.MinPassword])
	if _, missing := os.Stat(filepath.Join(dir, marker)); missing != nil {
		err = d.found(ctx)
	} else {
		err = d.resume(ctx)
	}
	if err == nil {
		err = d.openDesks(ctx)
	}
	if err != nil {
		return Demo{}, errors.Join(err, d.Stop())
	}
	return d, nil
}

func (d Demo) resume(ctx context.Context) error {
	if err := d.Resume(departments...); err != nil {
		return err
	}
	return d.Sync(ctx)
}

func (d Demo) found(ctx context.Context) error {
	zone, err := policyfile.ParseZone("Europe/Sarajevo")
	if err != nil {
		return err
	}
	steps := []func(context.Context) error{
		func(ctx context.Context) error { return d.Found(ctx, zone, departments...) },
		d.load, d.Sync, d.lendToDepartments, d.Sync, d.lendToMembers, d.Sync, d.handIn, d.reserve, d.Sync,
	}
	for _, step := range steps {
		if err := step(ctx); err != nil {
			return err
		}
	}
	return os.WriteFile(filepath.Join(d.Dir, marker), []byte("A sample library. `kolo demo --dir` with this folder starts it again.\n"), 0o600)
}

func (d Demo) load(ctx context.Context) error {
	site := d.Site(central)
	applied, err := site.Policy.ApplyPolicy(ctx, &kolov1.ApplyPolicyRequest{RequestId: rand.Text(), Document: policy})
	err = client.Done(applied.GetVerdict(), err)
	for subject, file := range map[kolov1.Subject][]byte{kolov1.Subject_SUBJECT_COPIES: copies, kolov1.Subject_SUBJECT_MEMBERS: members} {
		report, importErr := site.Import(ctx, &kolov1.ImportOptions{RequestId: rand.Text(), Subject: subject}, bytes.NewReader(file), nil)
		err = errors.Join(err, client.Done(report.GetVerdict(), importErr))
	}
	return err
}

func daysAgo(days int) string { return time.Now().AddDate(0, 0, -days).Format(time.RFC3339) }

func (d Demo) lend(ctx context.Context, at circ.Code, days int, member string, copies ...string) error {
	lent, err := d.Site(at).Desk.Lend(ctx, &kolov1.LendRequest{RequestId: rand.Text(), Member: member, Copies: copies, At: daysAgo(days)})
	return client.Done(lent.GetResult().GetVerdict(), err)
}

func (d Demo) lendToDepartments(ctx context.Context) error {
	borrowed, err := d.Site(west).Desk.Borrow(ctx, &kolov1.BorrowRequest{RequestId: rand.Text(), Department: school.String(), Copies: []string{"009000002"}})
	return errors.Join(client.Done(borrowed.GetResult().GetVerdict(), err),
		d.lend(ctx, central, 20, "0200000", "001000003", "001000004"),
		d.lend(ctx, central, 15, "0800000", "001000008", "001000009"))
}

func (d Demo) lendToMembers(ctx context.Context) error {
	stop, err := d.Site(bus).Desk.SetStop(ctx, &kolov1.SetStopRequest{RequestId: rand.Text(), Stop: "Village square"})
	return errors.Join(client.Done(stop.GetVerdict(), err),
		d.lend(ctx, central, 12, "0100001", "001000005"),
		d.lend(ctx, central, 9, "0100002", "001000010"),
		d.lend(ctx, east, 45, "0100001", "002000003"),
		d.lend(ctx, east, 6, "0200001", "001000003"),
		d.lend(ctx, bus, 3, "0800001", "001000008"))
}

func (d Demo) handIn(ctx context.Context) error {
	returned, err := d.Site(west).Desk.Return(ctx, &kolov1.ReturnRequest{
		RequestId: rand.Text(), Copies: []string{"001000010"}, At: daysAgo(1),
		Answers: []*kolov1.Answer{{Reason: string(circ.ReturnElsewhere), Yes: true}},
	})
	return client.Done(returned.GetResult().GetVerdict(), err)
}

// reserve leaves a copy in each of the statuses O, W, S and L, and one with a queue.
func (d Demo) reserve(ctx context.Context) error {
	site := d.Site(west)
	done := func(response interface{ GetResult() *kolov1.DeskResult }, err error) error {
		return client.Done(response.GetResult().GetVerdict(), err)
	}
	reserve := func(member, number string) error {
		return done(site.Reservations.Reserve(ctx, &kolov1.ReserveRequest{RequestId: rand.Text(), Member: member, Copy: number}))
	}
	return errors.Join(
		reserve("0100002", "003000002"), reserve("0200001", "003000002"),
		d.lend(ctx, west, 10, "0300001", "003000003", "003000004"), reserve("0800001", "003000003"),
		done(site.Desk.Return(ctx, &kolov1.ReturnRequest{RequestId: rand.Text(), Copies: []string{"003000003"}})),
		done(site.Desk.WriteOff(ctx, &kolov1.WriteOffRequest{RequestId: rand.Text(), Copy: "003000004"})),
		done(site.Desk.Lend(ctx, &kolov1.LendRequest{RequestId: rand.Text(), Member: "0300001", Copies: []string{"003000005"}, ReadingRoom: true})))
}
