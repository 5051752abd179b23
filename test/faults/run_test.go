//go:build unix

package faults

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wake"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

const clerksPerDesk = 3

// run is a stocked cluster, with the record of what its desks have answered.
type run struct {
	*cluster
	seed   uint64
	random *rand.Rand

	// books and members are those of the clerks' traffic.
	books          []book
	members        []string
	spares         map[circ.Code][]book
	limitedMembers []string
	spareImports   int
	clerks         []*clerk
	underTraffic   bool

	// shown has each copy in use, as it was when all was last settled.
	shown     map[book]*kolov1.Copy
	tally     tally
	owed      map[string]circ.Amount
	lateLoans []*lateLoan
	leavers   leavers
	// journalEnds has the copy whose loan comes last in each journal that [run.checkTally] must read.
	journalEnds []book
	// mustBeListed are the exceptions that the mishaps so far must have raised.
	mustBeListed []listing
	// afterHealing has what the mishaps have left to check once all is settled.
	afterHealing []func()

	mu sync.Mutex
	// records and breaches are those since all was last settled.
	records  []record
	breaches []string
	struck   map[string]int

	faults, operations, done, pending, lowestPercentDone int
}

func newRun(t *testing.T, c *cluster) *run {
	t.Helper()
	r := &run{
		cluster: c, seed: chosenSeed(t), spares: map[circ.Code][]book{}, shown: map[book]*kolov1.Copy{},
		tally: tally{}, owed: map[string]circ.Amount{}, struck: map[string]int{}, lowestPercentDone: 100,
	}
	r.random = rand.New(rand.NewPCG(r.seed, 0)) //nolint:gosec // seeded on purpose
	r.stock()
	for i := range clerksPerDesk * len(r.nodes) {
		random := rand.New(rand.NewPCG(r.seed, uint64(i+1))) //nolint:gosec // seeded on purpose
		r.clerks = append(r.clerks, &clerk{process: r.nodes[i%len(r.nodes)], random: random, books: r.books, members: r.members})
	}
	return r
}

// keep adds an answered call to what will be checked.
func (r *run) keep(answer record) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.records = append(r.records, answer)
}

// do makes a call that is no clerk's, and keeps it.
func (r *run) do(c call) record {
	answer := r.node(c.at).insist(c, reliably)
	r.keep(answer)
	return answer
}

// mustDo makes a call that the test cannot go on without. It does not keep it.
func (r *run) mustDo(c call) record {
	r.t.Helper()
	answer := r.node(c.at).insist(c, reliably)
	if !answer.done() {
		r.t.Fatalf("not done: %v", answer)
	}
	return answer
}

// breach notes what a fault found wrong while it lasted.
func (r *run) breach(format string, args ...any) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.breaches = append(r.breaches, fmt.Sprintf(format, args...))
}

func (r *run) count(fault string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.struck[fault]++
	r.faults++
}

func (r *run) inflict(f fault, s strike) {
	struck, err := f.strike(s)
	if err != nil {
		r.t.Errorf("%s at %s: %v", f.name, s.victim.code, err)
	}
	if struck {
		r.count(f.name)
	}
}

// round runs traffic under one mishap after another, then under faults that overlap. It gives what [run.settle] finds.
func (r *run) round(mishaps []mishap, overlapping []fault) []string {
	var befall []func()
	for _, m := range mishaps {
		befall = append(befall, m.prepare(r, r.draw(r.random)))
	}
	stopTraffic := r.startTraffic()
	defer stopTraffic()
	for i, m := range mishaps {
		began := time.Now()
		befall[i]()
		r.mustBeSound(r.breaches)
		r.demandProgress(m.name, began)
		r.count(m.name)
		r.t.Logf("%s: %v", m.name, time.Since(began).Round(time.Second))
	}
	var faults sync.WaitGroup
	began := time.Now()
	for _, f := range overlapping {
		s := r.draw(r.random)
		faults.Go(func() { r.inflict(f, s) })
		wake.Sleep(r.life, time.Duration(r.random.IntN(700))*time.Millisecond, nil)
	}
	faults.Wait()
	if r.t.Failed() {
		r.t.FailNow()
	}
	r.demandProgress("the overlapping faults", began)
	stopTraffic()
	return r.settle()
}

// startTraffic sets the clerks to work. The function that it gives waits for their last calls.
func (r *run) startTraffic() (stop func()) {
	var clerks sync.WaitGroup
	working, cancel := context.WithCancel(r.life)
	for _, c := range r.clerks {
		clerks.Go(func() { c.work(working, r.keep) })
	}
	clerks.Go(func() { r.raceErasures(working) })
	r.underTraffic = true
	return func() {
		cancel()
		// After a failure a node may be down for good, and a call to it ends only with the test.
		if r.t.Failed() {
			r.t.Cleanup(clerks.Wait)
			return
		}
		clerks.Wait()
		r.underTraffic = false
	}
}

// settle heals, and gives the breaches in what the desks have answered since it last did.
func (r *run) settle() []string {
	if len(r.breaches) > 0 {
		return r.breaches // a mishap that went wrong may have left nodes that cannot heal
	}
	r.heal()
	for _, check := range r.afterHealing {
		check()
	}
	r.afterHealing = nil
	records, breaches := r.records, r.breaches
	r.records, r.breaches = nil, nil
	ofBook := map[book][]record{}
	for _, answer := range records {
		ofBook[answer.book] = append(ofBook[answer.book], answer)
		r.tally.add(answer)
		r.operations++
		if answer.done() {
			r.done++
			r.reckon(answer)
		}
		if answer.result.GetPending() {
			r.pending++
		}
	}
	before := maps.Clone(r.shown)
	books := slices.SortedFunc(maps.Keys(before), func(a, b book) int { return strings.Compare(a.number, b.number) })
	ofCopies := inParallel(books, func(b book) []string {
		after, differences := r.observe(b)
		h := history{book: b, before: before[b], after: after, records: ofBook[b], clocksMoved: r.clocksMoved.Load(), besideRelease: r.besideRelease}
		return slices.Concat(differences, checkQueue(after, custodyOf(after).keeper), h.checkCustody(), h.checkRefusals())
	})
	return slices.Concat(breaches, ofCopies, r.checkDueDates(records), r.checkBalances(), r.checkLeavers(), r.checkListed())
}

// observe reads a copy on every node, and notes it as shown. All must show the same.
func (r *run) observe(b book) (c *kolov1.Copy, breaches []string) {
	shown := map[string][]circ.Code{}
	for _, p := range r.nodes {
		c = p.look(b.number)
		view := fmt.Sprint(c.GetStatus(), " ", c.GetHost(), " ", c.GetHeldAt(), " ", c.GetMember(), c.GetReservations())
		shown[view] = append(shown[view], p.code)
	}
	if len(shown) > 1 {
		breaches = append(breaches, fmt.Sprintf("copy %s differs after healing: %v", b.number, shown))
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.shown[b] = c
	return c, breaches
}

// finish makes the checks that read all of the journals.
func (r *run) finish() []string { return append(r.checkTally(), r.differences()...) }

func (r *run) mustBeSound(breaches []string) {
	r.t.Helper()
	if len(breaches) > 0 {
		r.t.Fatalf("seed %d, after %d faults:\n%s", r.seed, r.faults, strings.Join(breaches, "\n"))
	}
}
