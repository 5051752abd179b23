//go:build unix

package faults

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/kolo-circ/kolo/circ"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
)

// plantedBug breaks one promise on purpose, to show that the harness's checks can fail.
type plantedBug struct {
	name string
	patch
	// provoke makes the calls and the faults that bring the bug out. It judges nothing by itself.
	// Random traffic would not meet the bug in a time that a test can count on.
	provoke func(*run)
	// caughtAs is in the breach that the checks must find.
	caughtAs string
}

// The first eight break the promises in docs/architecture.md, in their order.
var plantedBugs = []plantedBug{
	{
		"lost-commit",
		patch{"internal/sqlite/db.go", "// SQLite gives its other files the mode of this one.", `if BUG && path[len(path)-10:] == "records.db" { os.Remove(path + "-wal") }`},
		func(r *run) {
			east, b := r.node(East), r.spare(East)
			r.cutOff(East)
			east.stop() // which empties the WAL, so that only the loan is in it
			Check(r.t, east.start())
			r.lendAtHome(b)
			east.kill()
		},
		"is Illegal",
	},
	{
		"skipped-freeze",
		patch{"circ/unit.go", "next := u.Custody.After(move)", "if BUG { continue }"},
		func(r *run) {
			b := r.spare(East)
			r.isolate(East)
			r.do(call{verb: lendOut, at: East, book: b, host: Central})
			r.lendAtHome(b)
		},
		"is Illegal",
	},
	{
		"forgotten-request-id",
		patch{"node/internal/store/history.go", "if tx.store.memberIDs.mayHave(requestID) {", "if BUG { return nil, nil }"},
		func(r *run) {
			tries := 0
			r.keep(r.node(East).insist(call{verb: charge, at: East, member: r.members[0]}, func() (time.Duration, bool) {
				tries++
				return time.Minute, tries == 1
			}))
		},
		"should owe",
	},
	{
		"no-work-alone",
		patch{"node/internal/recorder/recorder.go", "if !r.store.Ready() {", "if BUG && r.peers.Alone() { return circ.Refuse(circ.Finding{Reason: circ.CatchingUp}) }"},
		befalls(deskAlone),
		"a desk that is alone does not work",
	},
	{
		"dropped-news",
		patch{"node/internal/store/kind_posting.go", "return applyPosting(a.tx, p)", "if BUG && !a.isOwn() { return nil }"},
		func(r *run) { r.do(call{verb: pay, at: East, member: r.members[0]}) },
		"should owe",
	},
	{
		"unlisted-overstep",
		patch{"circ/loan_overstep.go", "overLimit := false", "if BUG { return nil }"},
		befalls(deskAlone),
		"does not list {limit_overstepped",
	},
	{
		"unshredded-member",
		patch{"node/internal/store/erase.go", "if err := s.members.db.Shred(ctx);", "if BUG { s.shredded.Store(through); return nil }"},
		func(r *run) {
			erasure := r.mustDo(call{verb: erase, at: Central, member: leaver(len(r.leavers.raced))})
			r.leavers.raced = append(r.leavers.raced, race{erasure: erasure})
		},
		"members.db",
	},
	{
		"hidden-unsent-records",
		patch{"federation/status.go", "for book, acknowledged := range f.memory.Acknowledged {", "if BUG { return 0 }"},
		func(r *run) {
			east, b := r.node(East), r.spare(East)
			reconnect := r.isolate(East)
			r.lendAtHome(b)
			// An operator who sees something unsent waits for it to be sent.
			if east.status().GetUnsent() > 0 {
				reconnect()
			}
			east.killOnceSent()
			reconnect()
			east.rebuild()
		},
		"is Illegal",
	},
	{
		"unnoticed-second-history",
		patch{"node/internal/store/hashes.go", "sum := sha256.Sum256(covered)", "if BUG { covered = nil }"},
		befalls(folderPutBack),
		"unnoticed",
	},
	{
		"hand-in-ends-no-loan",
		patch{"circ/request_answer.go", "u, branch := r.unit, request.ID.Department()", "if BUG { return }"},
		func(r *run) {
			b := r.spare(East)
			r.lendAtHome(b)
			r.do(call{verb: takeIn, at: Central, book: b})
		},
		"is Illegal",
	},
	{
		"wrongly-refused-loan",
		patch{"circ/loan_lend.go", "r.checkLendable(status)", "if last, lent := u.LastLoan(); BUG && lent { r.refuse(Finding{Reason: OnLoan, Member: last.Member}) }"},
		func(r *run) {
			b := r.spare(East)
			r.lendAtHome(b)
			r.do(call{verb: takeIn, at: East, book: b})
			r.lendAtHome(b)
		},
		"is Illegal",
	},
	{
		"fine-for-closed-days",
		patch{"circ/money_fine.go", "if p.Calendar.Open(l.ID.Department(), day) {", "if BUG { days++; continue }"},
		func(r *run) {
			youngest := r.lateLoans[0].book
			r.do(call{verb: takeIn, at: youngest.home, book: youngest})
		},
		"the fine for copy",
	},
	{
		"trusted-wrong-clock",
		patch{"circ/clock.go", "var next ClockState", "if BUG { return ClockState{Now: c.Own, LastRecord: c.Own} }"},
		befalls(clockYearsAhead),
		"due on the wrong day",
	},
}

func (r *run) lendAtHome(b book) { r.do(call{verb: lend, at: b.home, book: b, member: r.members[0]}) }

// isolate is [cluster.cutOff], and waits until the node has noticed.
func (c *cluster) isolate(code circ.Code) (reconnect func()) {
	reconnect = c.cutOff(code)
	Eventually(c.t, "the node to be alone", func() bool { return c.node(code).status().GetAlone() })
	return reconnect
}

// befalls provokes a bug by a mishap at East, with no clerks at work.
func befalls(m mishap) func(*run) {
	return func(r *run) {
		m.prepare(r, strike{cluster: r.cluster, victim: r.node(East), other: r.node(Central)})()
	}
}

func TestEachPlantedBugIsCaught(t *testing.T) {
	t.Parallel()
	for _, bug := range plantedBugs {
		t.Run(bug.name, func(t *testing.T) {
			t.Parallel()
			r := newRun(t, newPlantedCluster(t, bug.name, Central, East))
			bug.provoke(r)
			breaches := r.settle()
			caught := slices.IndexFunc(breaches, func(breach string) bool { return strings.Contains(breach, bug.caughtAs) })
			if caught < 0 {
				t.Fatalf("no breach says %q: %v", bug.caughtAs, breaches)
			}
			t.Log(breaches[caught])
		})
	}
}

// Otherwise a breach might be the provocation's doing, and not the bug's.
func TestSoundNodesWithstandEveryProvocation(t *testing.T) {
	t.Parallel()
	r := newRun(t, newCluster(t, soundBinary, Central, East))
	for _, bug := range plantedBugs {
		t.Log("as for", bug.name)
		bug.provoke(r)
		r.mustBeSound(r.settle())
	}
	r.mustBeSound(r.finish())
}
