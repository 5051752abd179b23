//go:build unix

package upgrade

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/client"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// library is a federation of real processes, each of either build.
type library struct {
	t     *testing.T
	dir   string
	proxy *Network
	sites []*site
	// errands has every errand that the desks have acknowledged.
	errands []*errand
	// policies counts those applied, so that each differs from the last.
	policies int
}

const libraryPolicy = `currency = "BAM"
[price.CARD]
name = "A new card, tariff %d"
amount = "3.00"`

// foundLibrary makes a library as an operator would, all with one build. The first department leads.
func foundLibrary(t *testing.T, b build, codes ...circ.Code) *library {
	t.Helper()
	released.program(t, koloPackage) // a test without the release skips before it does any work
	l := &library{t: t, dir: t.TempDir(), proxy: NewNetwork(t)}
	t.Cleanup(l.close)
	first := l.addSite(codes[0])
	d := Department(first.code)
	l.kolo(b, exitDone, "init", "--dir", first.dir(), "--department", d.Code.String(), "--name", d.Name,
		"--locations", d.Locations[0], "--listen", first.address(), "--timezone", zoneAtNoon())
	first.serve(b)
	l.applyPolicyAt(first)
	for _, code := range codes[1:] {
		token := l.addDepartment(first, code)
		l.join(b, exitDone, code, token)
		l.at(code).serve(b)
	}
	l.settle()
	return l
}

// zoneAtNoon keeps a library's midnight, when dates change, out of a test.
func zoneAtNoon() string { return fmt.Sprintf("Etc/GMT%+d", time.Now().UTC().Hour()-12) }

// close waits for the processes, which the end of the test has killed.
func (l *library) close() {
	for _, s := range l.sites {
		if s.running() {
			<-s.exited
		}
		if s.Client == nil {
			continue
		}
		Check(l.t, s.Close())
		if l.t.Failed() {
			log := s.log()
			l.t.Logf("the end of the log of node %s, last of the %s build:\n%s", s.code, s.build, log[max(0, len(log)-3000):])
		}
	}
}

func (l *library) addSite(code circ.Code) *site {
	s := &site{library: l, code: code, port: Must(freePort(l.t.Context()))}
	l.proxy.Place(code, s.address())
	l.sites = append(l.sites, s)
	return s
}

func (l *library) at(code circ.Code) *site {
	return l.sites[slices.IndexFunc(l.sites, func(s *site) bool { return s.code == code })]
}

func (l *library) running() []*site {
	return slices.DeleteFunc(slices.Clone(l.sites), func(s *site) bool { return !s.running() })
}

// kolo runs a build's command line, demands an exit code, and gives the JSON that was printed.
func (l *library) kolo(b build, exitCode int, args ...string) (printed map[string]any) {
	l.t.Helper()
	ran := b.run(l.t, l.dir, "", append(args, "--json")...)
	if ran.exitCode != exitCode {
		l.t.Fatalf("the %s kolo %v ended with %+v, want exit code %d", b, args, ran, exitCode)
	}
	Check(l.t, json.Unmarshal([]byte(ran.output), &printed))
	return printed
}

// addDepartment gives the token with which the department's node joins through a branch.
func (l *library) addDepartment(through *site, code circ.Code) (token string) {
	l.t.Helper()
	d := Department(code)
	added, err := through.Departments.AddDepartment(l.t.Context(), &kolov1.AddDepartmentRequest{
		RequestId: rand.Text(), Code: code.String(), Name: d.Name, Kind: string(d.Kind), Locations: d.Locations,
	})
	Check(l.t, client.Done(added.GetVerdict(), err))
	l.addSite(code)
	return added.GetToken()
}

func (l *library) join(b build, exitCode int, code circ.Code, token string) (printed map[string]any) {
	l.t.Helper()
	args := []string{"join", "--dir", l.at(code).dir(), "--token", token, "--listen", l.at(code).address()}
	return l.kolo(b, exitCode, args...)
}

// applyPolicyAt applies a new policy at a branch, and waits until every running node has it.
func (l *library) applyPolicyAt(branch *site) {
	l.t.Helper()
	l.policies++
	applied, err := branch.Policy.ApplyPolicy(l.t.Context(), &kolov1.ApplyPolicyRequest{
		RequestId: rand.Text(), Document: fmt.Appendf(nil, libraryPolicy, l.policies),
	})
	Check(l.t, client.Done(applied.GetVerdict(), err))
	for _, s := range l.running() {
		Eventually(l.t, fmt.Sprintf("the policy from %s at %s", branch.code, s.code), func() bool {
			shown := Must(s.Policy.GetPolicy(l.t.Context(), &kolov1.GetPolicyRequest{}))
			return strings.Contains(shown.GetDocument(), fmt.Sprintf(`tariff %d"`, l.policies))
		})
	}
}

// settle syncs every running node twice, since one node's news can make another act.
func (l *library) settle() {
	l.t.Helper()
	for _, s := range l.running() {
		Eventually(l.t, "node "+s.code.String()+" to reach a leader", func() bool { return s.status().GetLeader() != "" })
	}
	for _, s := range slices.Concat(l.running(), l.running()) {
		_, err := s.Node.Sync(l.t.Context(), &kolov1.SyncRequest{TimeoutMs: 60_000})
		Check(l.t, err)
	}
}

// giveLeadTo restarts whichever other voter leads, until the lead has come to a branch.
func (l *library) giveLeadTo(branch *site) {
	l.t.Helper()
	Eventually(l.t, "node "+branch.code.String()+" to lead", func() bool {
		leader := branch.status().GetLeader()
		if leader != "" && leader != branch.code.String() {
			_, err := branch.Node.Sync(l.t.Context(), &kolov1.SyncRequest{}) // the lead goes to a voter that has the whole log
			Check(l.t, err)
			other := l.at(Must(circ.ParseCode(leader)))
			other.serve(other.build)
		}
		return leader == branch.code.String()
	})
}
