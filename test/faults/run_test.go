//go:build unix

package faults

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/kolo-circ/kolo/circ"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/internal/wake"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

var (
	seed           = flag.Uint64("seed", 1, "chooses the faults and the traffic; timing is the machine's")
	wantFaults     = flag.Int("faults", 30, "the least number of faults")
	wantOperations = flag.Int("operations", 1000, "the least number of operations")
)

const (
	clerksPerDesk  = 3
	faultsPerRound = 24
)

// run is a cluster under traffic, checked after each round of faults.
type run struct {
	*cluster
	random    *rand.Rand
	books     []book
	members   []string
	clerks    []*clerk
	custody   map[string]custody
	tally     tally
	owed      map[string]circ.Amount
	lateLoans int
	leavers   leavers

	mu                        sync.Mutex
	struck                    map[string]int
	faults                    int
	operations, done, pending int
}

func newRun(t *testing.T, binary func() (string, error)) *run {
	t.Helper()
	r := &run{
		cluster: newCluster(t, binary, Central, East, West, Bus, School), random: rand.New(rand.NewPCG(*seed, 0)), //nolint:gosec // seeded on purpose
		custody: map[string]custody{}, tally: tally{}, owed: map[string]circ.Amount{}, struck: map[string]int{},
	}
	r.stock()
	for i := range clerksPerDesk * len(r.nodes) {
		random := rand.New(rand.NewPCG(*seed, uint64(i+1))) //nolint:gosec // seeded on purpose
		r.clerks = append(r.clerks, &clerk{process: r.nodes[i%len(r.nodes)], random: random, books: r.books, members: r.members})
	}
	return r
}

func (r *run) inflict(f fault, s strike) {
	struck, err := f.strike(s)
	if err != nil {
		r.t.Errorf("%s at %s: %v", f.name, s.victim.code, err)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if struck {
		r.struck[f.name]++
		r.faults++
	}
}

// round runs traffic under one fault after another, then under many that
// overlap. It heals, and gives the breaches in what was acknowledged.
func (r *run) round(alone, overlapping []fault) []string {
	var records []record
	var clerks, faults sync.WaitGroup
	working, stop := context.WithCancel(r.life)
	defer stop()
	for _, c := range r.clerks {
		clerks.Go(func() {
			own := c.work(working)
			r.mu.Lock()
			defer r.mu.Unlock()
			records = append(records, own...)
		})
	}
	clerks.Go(func() { r.raceErasures(working) })
	for _, f := range alone {
		r.inflict(f, r.draw(r.random))
	}
	for _, f := range overlapping {
		s := r.draw(r.random)
		faults.Go(func() { r.inflict(f, s) })
		wake.Sleep(r.life, time.Duration(r.random.IntN(700))*time.Millisecond, nil)
	}
	faults.Wait()
	stop()
	if r.t.Failed() {
		r.t.FailNow()
	}
	r.network.Clear()
	clerks.Wait()
	r.heal()

	for _, record := range records {
		r.tally.add(record)
		r.operations++
		if record.done() {
			r.done++
			r.owed[record.member] += map[verb]circ.Amount{charge: 100, pay: -30}[record.verb]
		}
		if record.result.GetPending() {
			r.pending++
		}
	}
	before := maps.Clone(r.custody)
	views, breaches := r.observe()
	return slices.Concat(breaches, checkCustody(before, append(records, views...)), r.checkBalances(), r.checkLeavers())
}

// observe reads each copy on every node. All must show the same.
func (r *run) observe() (views []record, breaches []string) {
	for _, b := range r.books {
		shown := map[string][]circ.Code{}
		var c *kolov1.Copy
		for _, p := range r.nodes {
			c = p.look(b.number)
			view := fmt.Sprint(c.GetStatus(), " ", c.GetHost(), " ", c.GetHeldAt(), " ", c.GetMember(), c.GetReservations())
			shown[view] = append(shown[view], p.code)
		}
		if len(shown) > 1 {
			breaches = append(breaches, fmt.Sprintf("copy %s differs after healing: %v", b.number, shown))
		}
		keeper, _ := circ.ParseCode(cmp.Or(c.GetHost(), c.GetHome()))
		breaches = append(breaches, checkQueue(c, keeper)...)
		r.custody[b.number] = custody{keeper: keeper, borrower: c.GetMember()}
		views = append(views, record{call: call{verb: settled, book: b, host: keeper, member: c.GetMember()}, began: time.Now(), ended: time.Now()})
	}
	return views, breaches
}

func (r *run) twiceLent() (breaches []string) {
	for token, more := "", true; more; more = token != "" {
		page, err := r.nodes[0].client.Load().Exceptions.ListExceptions(r.life, &kolov1.ListExceptionsRequest{PageToken: token})
		Check(r.t, err)
		for _, e := range page.GetExceptions() {
			if e.GetReason() == string(circ.LentTwice) {
				breaches = append(breaches, e.GetMessage())
			}
		}
		token = page.GetNextPageToken()
	}
	return breaches
}

func (r *run) mustBeSound(breaches []string) {
	r.t.Helper()
	if len(breaches) > 0 {
		r.t.Fatalf("seed %d, after %d faults:\n%s", *seed, r.faults, strings.Join(breaches, "\n"))
	}
}

func TestPromisesHoldUnderFaults(t *testing.T) {
	r, backups := newRun(t, soundBinary), map[*process][]byte{}
	for round := 0; r.faults < *wantFaults || r.operations < *wantOperations || round < 2; round++ {
		for _, p := range r.nodes {
			if backups[p] == nil {
				var file bytes.Buffer
				Check(t, p.client.Load().Backup(r.life, &file))
				backups[p] = file.Bytes()
			}
		}
		overlapping := slices.Concat(passingFaults, passingFaults)
		r.random.Shuffle(len(overlapping), func(i, j int) { overlapping[i], overlapping[j] = overlapping[j], overlapping[i] })
		r.mustBeSound(r.round(lastingFaults(backups)[1-round%2:][:1], overlapping[:faultsPerRound]))
		t.Logf("round %d: %d faults, %d operations", round+1, r.faults, r.operations)
	}
	r.mustBeSound(slices.Concat(r.checkTally(r.tally, r.members[0]), r.differences(), r.twiceLent()))

	lost := 0
	for _, c := range r.clerks {
		lost += c.lostReplies
	}
	t.Logf("no breach in %d operations (%d done, %d of them pending) under %d faults, %d lost replies and %d snapshot installs",
		r.operations, r.done, r.pending, r.faults, lost, r.logged("installed from a snapshot"))
	t.Logf("of %d members whose erasure raced with another desk, %d were erased", len(r.leavers.raced), r.leavers.erased)
	for _, name := range slices.Sorted(maps.Keys(r.struck)) {
		t.Logf("%5d  %s", r.struck[name], name)
	}
	if r.done == 0 || r.pending == 0 || lost == 0 {
		t.Error("the run proves nothing: it lacks done or pending operations, or lost replies")
	}
}

// withoutTheFreeze builds a node that ignores its own unsettled moves.
func withoutTheFreeze() (string, error) {
	const sound, planted = "if move.From != u.Custody.Version {", "if move.Kind != 0 {"
	path, err := filepath.Abs("../../circ/unit.go")
	if err != nil {
		return "", err
	}
	source, err := os.ReadFile(path)
	if err != nil || !bytes.Contains(source, []byte(sound)) {
		return "", fmt.Errorf("the freeze is not where the test plants its fault (%w)", err)
	}
	patched, overlay := filepath.Join(binaries, "unit.go"), filepath.Join(binaries, "overlay.json")
	replace, err := json.Marshal(map[string]any{"Replace": map[string]string{path: patched}})
	for name, content := range map[string][]byte{patched: bytes.Replace(source, []byte(sound), []byte(planted), 1), overlay: replace} {
		err = cmp.Or(err, os.WriteFile(name, content, 0o600))
	}
	if err != nil {
		return "", err
	}
	return build("planted", "-overlay", overlay)
}

func TestTheCheckerCatchesASkippedFreeze(t *testing.T) {
	r := newRun(t, withoutTheFreeze)
	for range 20 {
		breaches := r.round(nil, slices.Repeat([]fault{isolation}, 6))
		if slices.ContainsFunc(breaches, func(b string) bool { return strings.Contains(b, "is Illegal") }) {
			return
		}
	}
	t.Fatal("nodes that lend a frozen copy passed the check")
}

func TestTheTallyCatchesALostAndADoubledOperation(t *testing.T) {
	r := newRun(t, soundBinary)
	central := r.node(Central)
	once := central.insist(call{verb: lend, at: Central, book: r.books[2], member: r.members[0]}, reliably)
	central.insist(call{verb: lend, at: Central, book: r.books[1], member: r.members[0]}, reliably)
	r.tally.add(once)
	r.tally.add(once)
	Contains(t, r.checkTally(r.tally, r.members[0]), "01-2 1 M00} stands 1 times", "01-1 1 M00} stands 1 times")
}
