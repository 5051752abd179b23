//go:build unix

package faults

import (
	"crypto/rand"
	"fmt"
	"net"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/client"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	releases "github.com/kolo-circ/kolo/internal/testkit/release"
	"github.com/kolo-circ/kolo/internal/version"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// newReleaseCluster has a release's own programs found a library and serve it, since an older node cannot join a newer library.
func newReleaseCluster(t *testing.T, old releases.Release, codes ...circ.Code) *cluster {
	t.Helper()
	kolo, faultnode := old.Build(t, "./cmd/kolo"), old.Build(t, "./test/faults/faultnode")
	c := emptyCluster(t, codes)
	c.besideRelease = true
	for _, code := range codes {
		d := Department(code)
		args := []string{"init", "--department", code.String(), "--name", d.Name, "--locations", d.Locations[0], "--timezone", "UTC"}
		if len(c.nodes) > 0 {
			added, err := c.nodes[0].client.Load().Departments.AddDepartment(c.life, &kolov1.AddDepartmentRequest{
				RequestId: rand.Text(), Code: code.String(), Name: d.Name, Kind: string(d.Kind), Locations: d.Locations,
			})
			Check(t, client.Done(added.GetVerdict(), err))
			args = []string{"join", "--token", added.GetToken()}
		}
		if !d.Kind.HasNode() {
			continue
		}
		p := &process{cluster: c, code: code, dir: filepath.Join(c.dir, code.String()), program: faultnode, port: freePort(t)}
		// If another test takes the port meanwhile, the proxy leads from it to the node's real one.
		c.network.Place(code, p.address().Listen)
		args = append(args, "--dir", p.dir, "--listen", p.address().Listen)
		if output, err := exec.CommandContext(c.life, kolo, args...).CombinedOutput(); err != nil { //nolint:gosec // our own program
			t.Fatalf("kolo %s at %s: %v: %s", args[0], code, err, output)
		}
		c.nodes = append(c.nodes, p)
		Check(t, p.start())
	}
	c.heal()
	return c
}

func freePort(t *testing.T) string {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	Check(t, err)
	defer func() { Check(t, listener.Close()) }()
	_, port, err := net.SplitHostPort(listener.Addr().String())
	Check(t, err)
	return port
}

// upgrading starts this version on some nodes' folders, one node after another.
func upgrading(nodes ...*process) mishap {
	return mishap{"an upgrade", func(r *run, _ strike) func() {
		program, err := soundBinary()
		Check(r.t, err)
		return func() {
			for _, p := range nodes {
				p.stop()
				p.program = program
				Check(r.t, p.start())
			}
		}
	}}
}

// A release before level 2 doubts no clock and notices no second history, so those mishaps are left out.
func TestPromisesHoldBesideAReleasedNode(t *testing.T) {
	t.Parallel()
	old := releases.Latest()
	r := newRun(t, newReleaseCluster(t, old, wholeLibrary...))
	var newer []*process
	for _, i := range r.random.Perm(len(r.nodes)) {
		newer = append(newer, r.nodes[i])
	}
	last, newer := newer[0], newer[1:]
	t.Logf("node %s stays at Kolo %s", last.code, old.Version)

	r.mustBeSound(r.round([]mishap{upgrading(newer...), deskAlone}, r.shuffled(passingFaults...)))
	Equal(t, "the old node's version", last.status().GetVersion(), old.Version)
	Equal(t, "the level beside it", newer[0].status().GetLevel(), old.Level)
	r.mustBeSound(r.differences())

	r.mustBeSound(r.round([]mishap{upgrading(last)}, nil))
	Eventually(t, fmt.Sprint("level ", version.Level), func() bool { return last.status().GetLevel() == uint32(version.Level) })
	r.mustBeSound(r.finish())
	r.report()
}
