// Package loopback runs a whole library in one process, as real nodes on real
// sockets. The demo and the tests are built on it.
package loopback

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"net"
	"path/filepath"
	"slices"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/client"
	"github.com/kolo-circ/kolo/node"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// Library is a set of nodes, each in a folder named by its code.
type Library struct {
	Dir string
	// Port gives a department's port. If it is nil, or the port busy, any will do.
	Port func(circ.Code) int
	// Options gives a node's options, and may be nil.
	Options func(code circ.Code, address string) node.Options
	// Practice makes [Library.Found] found a practice library.
	Practice bool
	// Sites are in the order in which they were first started.
	Sites []*Site
}

// Site is one department's node, and a client of it while it runs.
type Site struct {
	*client.Client
	Code    circ.Code
	Dir     string
	library *Library
	port    int
	// held is the port, until a node takes it over.
	held net.Listener
	node *node.Node
}

// Site finds a department's site, or adds it.
func (l *Library) Site(code circ.Code) *Site {
	if at := slices.IndexFunc(l.Sites, func(s *Site) bool { return s.Code == code }); at >= 0 {
		return l.Sites[at]
	}
	s := &Site{Code: code, Dir: filepath.Join(l.Dir, code.String()), library: l}
	if l.Port != nil {
		s.port = l.Port(code)
	}
	l.Sites = append(l.Sites, s)
	return s
}

// Found founds the library at the first department, and adds the others.
func (l *Library) Found(ctx context.Context, zone *time.Location, departments ...circ.Department) error {
	first := l.Site(departments[0].Code)
	err := first.start(func(options *node.Options) error {
		founding := node.Founding{Branch: departments[0], Address: options.Address, Zone: zone, Now: time.Now(), Practice: l.Practice}
		if options.Now != nil {
			founding.Now = options.Now()
		}
		return node.Init(first.Dir, founding)
	})
	for i := 1; i < len(departments) && err == nil; i++ {
		err = l.Add(ctx, departments[i])
	}
	return err
}

// Add adds a department, and starts its node unless it is manual.
func (l *Library) Add(ctx context.Context, d circ.Department) error {
	added, err := l.Sites[0].Departments.AddDepartment(ctx, &kolov1.AddDepartmentRequest{
		RequestId: rand.Text(), Code: d.Code.String(), Name: d.Name, Kind: string(d.Kind), Locations: d.Locations,
	})
	if err := client.Done(added.GetVerdict(), err); err != nil || !d.Kind.HasNode() {
		return err
	}
	return l.Site(d.Code).Join(ctx, added.GetToken())
}

// Resume starts departments whose folders are already made. It tells each where
// the branches are, since none can find another if all have had to change ports.
func (l *Library) Resume(departments ...circ.Department) error {
	departments = slices.DeleteFunc(slices.Clone(departments), func(d circ.Department) bool { return !d.Kind.HasNode() })
	branches := map[circ.Code]string{}
	for _, d := range departments {
		if err := l.Site(d.Code).hold(); err != nil {
			return err
		}
		if d.Kind.InRaft() {
			branches[d.Code] = l.Site(d.Code).Address()
		}
	}
	for _, d := range departments {
		others := maps.Clone(branches)
		delete(others, d.Code)
		err := l.Site(d.Code).start(func(options *node.Options) error {
			options.Moved = others
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// Sync syncs every running node twice, since one node's news can make another act.
func (l *Library) Sync(ctx context.Context) error {
	for _, s := range slices.Concat(l.Sites, l.Sites) {
		if !s.Running() {
			continue
		}
		if _, err := s.Node.Sync(ctx, &kolov1.SyncRequest{TimeoutMs: 60_000}); err != nil {
			return fmt.Errorf("department %s: %w", s.Code, err)
		}
	}
	return nil
}

// Stop stops every node.
func (l *Library) Stop() error {
	stopped := make(chan error)
	for _, s := range l.Sites {
		go func() { stopped <- s.Stop() }()
	}
	var err error
	for range l.Sites {
		err = errors.Join(err, <-stopped)
	}
	return err
}

// Join fills the site's empty folder with a token, and starts its node.
func (s *Site) Join(ctx context.Context, token string) error {
	return s.start(func(options *node.Options) error {
		_, err := node.Join(ctx, s.Dir, token, options.Address)
		return err
	})
}

// Start starts the node of a folder that is already made.
func (s *Site) Start() error { return s.start(func(*node.Options) error { return nil }) }

// hold opens a listener on the site's port, or on any free port if that one is taken.
func (s *Site) hold() (err error) {
	if s.held != nil || s.Running() {
		return nil
	}
	if s.held, err = listen(s.port); err != nil {
		if s.held, err = listen(0); err != nil {
			return err
		}
	}
	if address, isTCP := s.held.Addr().(*net.TCPAddr); isTCP {
		s.port = address.Port
	}
	return nil
}

// start calls prepare, and then starts the node. The port is held from before prepare writes it into
// the folder, so that no other process can take it in between.
func (s *Site) start(prepare func(*node.Options) error) (err error) {
	if err := s.hold(); err != nil || s.Running() {
		return err
	}
	var options node.Options
	if s.library.Options != nil {
		options = s.library.Options(s.Code, s.Address())
	}
	options.Listener, options.Address, s.held = s.held, node.Address{Listen: s.Address()}, nil
	if err := prepare(&options); err != nil {
		return errors.Join(err, options.Listener.Close())
	}
	if s.node, err = node.Start(s.Dir, options); err == nil {
		s.Client, err = client.Open(s.Dir)
	}
	return err
}

func listen(port int) (net.Listener, error) {
	return new(net.ListenConfig).Listen(context.Background(), "tcp", fmt.Sprintf("127.0.0.1:%d", port))
}

// Address gives where the node listens.
func (s *Site) Address() string { return fmt.Sprintf("127.0.0.1:%d", s.port) }

// Server gives the node, or nil if it does not run.
func (s *Site) Server() *node.Node { return s.node }

// Move makes the node take another port when it next starts.
func (s *Site) Move() { s.port = 0 }

// Running reports whether the node runs.
func (s *Site) Running() bool { return s.node != nil }

// Stop stops the node, if it runs.
func (s *Site) Stop() (err error) {
	if s.Client != nil {
		err = s.Close()
	}
	if s.node != nil {
		err = errors.Join(err, s.node.Stop())
	}
	if s.held != nil {
		err = errors.Join(err, s.held.Close())
	}
	s.node, s.Client, s.held = nil, nil, nil
	return err
}
