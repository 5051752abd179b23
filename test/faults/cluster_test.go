//go:build unix

package faults

import (
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/client"
	"github.com/kolo-circ/kolo/internal/loopback"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

var binaries string

func TestMain(m *testing.M) {
	var err error
	if binaries, err = os.MkdirTemp("", "kolo-faultnode"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(binaries) //nolint:errcheck // it is a temporary folder
	m.Run()
}

func build(name string, flags ...string) (string, error) {
	path := filepath.Join(binaries, name)
	args := slices.Concat([]string{"build", "-o", path}, flags, []string{"./faultnode"})
	if output, err := exec.CommandContext(context.Background(), "go", args...).CombinedOutput(); err != nil { //nolint:gosec // fixed arguments
		return "", fmt.Errorf("%w: %s", err, output)
	}
	return path, nil
}

var soundBinary = sync.OnceValues(func() (string, error) { return build("sound") })

// cluster is a library of real processes, with all traffic through a proxy.
type cluster struct {
	t    *testing.T
	life context.Context //nolint:containedctx // it ends the processes
	// bug is the planted bug that is awake, if any.
	bug     string
	dir     string
	network *Network
	// departments are the nodes' and the manual ones.
	departments []circ.Code
	nodes       []*process
	// clocksMoved says that some clock has been wrong. What was dated by it outlasts the fault.
	clocksMoved atomic.Bool
	// farOffClock is held while a node's clock is years wrong.
	farOffClock sync.Mutex
	// besideRelease says that a node of an earlier release takes part.
	besideRelease bool
}

// newCluster founds a library, and starts its nodes.
func newCluster(t *testing.T, binary func() (string, error), codes ...circ.Code) *cluster {
	t.Helper()
	c := emptyCluster(t, codes)
	c.found(binary)
	return c
}

// newPlantedCluster is [newCluster] for nodes that have one of the [plantedBugs].
func newPlantedCluster(t *testing.T, bug string, codes ...circ.Code) *cluster {
	t.Helper()
	c := emptyCluster(t, codes)
	c.bug = bug
	c.found(plantedBinary)
	return c
}

// emptyCluster keeps the nodes' folders and logs if the test fails.
func emptyCluster(t *testing.T, codes []circ.Code) *cluster {
	t.Helper()
	c := &cluster{t: t, life: t.Context(), network: NewNetwork(t), departments: codes}
	var err error
	c.dir, err = os.MkdirTemp("", "kolo-faults") //nolint:usetesting // it must outlive a failed test
	Check(t, err)
	t.Cleanup(func() {
		for _, p := range c.nodes {
			if p.running() {
				p.kill()
			}
		}
		if t.Failed() {
			t.Log("the nodes' folders and logs are in", c.dir)
		} else {
			Check(t, os.RemoveAll(c.dir))
		}
	})
	return c
}

func (c *cluster) found(binary func() (string, error)) {
	t := c.t
	t.Helper()
	program, err := binary()
	Check(t, err)
	founding := &loopback.Library{Dir: c.dir}
	var departments []circ.Department
	for _, code := range c.departments {
		departments = append(departments, Department(code))
	}
	Check(t, founding.Found(t.Context(), time.UTC, departments...))
	Check(t, founding.Sync(t.Context()))
	Check(t, founding.Stop())
	for _, site := range founding.Sites {
		c.network.Place(site.Code, site.Address())
		c.nodes = append(c.nodes, &process{cluster: c, code: site.Code, program: program, dir: site.Dir, port: strings.TrimPrefix(site.Address(), "127.0.0.1:")})
	}
	c.heal()
}

func (c *cluster) node(code circ.Code) *process {
	return c.nodes[slices.IndexFunc(c.nodes, func(p *process) bool { return p.code == code })]
}

// heal starts every node, and waits until all are level and nothing is pending.
func (c *cluster) heal() {
	c.t.Helper()
	c.network.Clear()
	for _, p := range c.nodes {
		Check(c.t, p.start())
	}
	c.awaitLevel()
}

func (c *cluster) awaitLevel() {
	c.t.Helper()
	for level := false; !level; {
		for _, p := range slices.Concat(c.nodes, c.nodes) {
			if _, err := p.client.Load().Node.Sync(c.life, &kolov1.SyncRequest{TimeoutMs: 120_000}); err != nil {
				c.t.Fatalf("node %s: %v\n%v", p.code, err, p.status())
			}
		}
		level = !slices.ContainsFunc(c.nodes, func(p *process) bool {
			status := p.status()
			return status.GetPending() > 0 || status.GetAlone()
		})
	}
}

func (p *process) status() *kolov1.GetStatusResponse {
	ctx, cancel := context.WithTimeout(p.cluster.life, 2*time.Second)
	defer cancel()
	status, _ := p.client.Load().Node.GetStatus(ctx, &kolov1.GetStatusRequest{}) // nil for a node that is down
	return status
}

func (p *process) look(number string) *kolov1.Copy {
	ctx, cancel := context.WithTimeout(p.cluster.life, 10*time.Second)
	defer cancel()
	response, _ := p.client.Load().Desk.Look(ctx, &kolov1.LookRequest{Copy: number}) // nil for a node that is down
	return response.GetCopy()
}

// load imports a file, and waits until every node has it.
func (c *cluster) load(subject kolov1.Subject, file string) {
	c.t.Helper()
	c.importFile(subject, file)
	c.heal()
}

func (c *cluster) importFile(subject kolov1.Subject, file string) {
	c.t.Helper()
	report, err := c.nodes[0].client.Load().Import(c.life, &kolov1.ImportOptions{RequestId: rand.Text(), Subject: subject}, strings.NewReader(file), nil)
	Check(c.t, client.Done(report.GetVerdict(), err))
}

// differences lists what verify finds, and whether the nodes differ.
func (c *cluster) differences() (found []string) {
	c.t.Helper()
	digests := map[string][]circ.Code{}
	for _, p := range c.nodes {
		verified, err := p.client.Load().Node.Verify(c.life, &kolov1.VerifyRequest{})
		Check(c.t, err)
		found = append(found, verified.GetBreaches()...)
		digests[verified.GetDigest()] = append(digests[verified.GetDigest()], p.code)
	}
	if len(digests) > 1 {
		found = append(found, fmt.Sprint("the nodes differ after healing: ", digests))
	}
	return found
}

// inParallel gathers what a check finds for each of some things. One after another, its many small calls are slow on a busy machine.
func inParallel[T any](things []T, check func(T) []string) []string {
	found := make([][]string, len(things))
	var checks sync.WaitGroup
	for i, thing := range things {
		checks.Go(func() { found[i] = check(thing) })
	}
	checks.Wait()
	return slices.Concat(found...)
}

// logged counts a message in all nodes' logs.
func (c *cluster) logged(message string) (count int) {
	for _, p := range c.nodes {
		log, err := os.ReadFile(p.dir + ".log")
		Check(c.t, err)
		count += strings.Count(string(log), message)
	}
	return count
}
