//go:build unix

package faults

import (
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/kolo-circ/kolo/circ"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// twinCode names a twin's folder and its routes. Inside, the twin is the department that it was copied from.
const twinCode circ.Code = 52

// fork is two histories under one node's name. The second is made on spare copies only, since the
// model knows one history of a copy. The first has the clerks' traffic as well.
type fork struct {
	*run
	department circ.Code
	// past is a copy of the node's folder from before the two part. It is outside the cluster's
	// folder, where no erased member may leave a trace.
	past                string
	inFirst, inBoth     book
	inSecond            []book
	borrower, lateComer string
}

func (r *run) prepareFork(p *process) fork {
	f := fork{
		run: r, department: p.code, past: filepath.Join(r.t.TempDir(), "past"), borrower: r.members[1], lateComer: r.members[2],
		inFirst: r.spare(p.code), inBoth: r.spare(p.code), inSecond: []book{r.spare(p.code), r.spare(p.code), r.spare(p.code)},
	}
	delete(r.shown, f.inBoth) // [fork.checkDoubleLoan] looks at it instead
	p.stop()
	Check(r.t, os.CopyFS(f.past, os.DirFS(p.dir)))
	r.heal()
	return f
}

// write lends copies and takes a payment in one of the histories. The last loan ends what it writes.
func (f fork) write(p *process, member string, books ...book) {
	calls := []call{{verb: pay}, {verb: lend, book: f.inBoth}}
	for _, b := range books {
		calls = append(calls, call{verb: lend, book: b})
	}
	for _, c := range calls {
		c.at, c.member = f.department, member
		answer := p.insist(c, reliably)
		f.keep(answer)
		if !answer.done() {
			f.breach("a desk that cannot know of another history refuses: %v", answer)
		}
	}
}

// writeSecond starts the old folder alone, works at it, and connects it. It reports whether the node
// then stopped its desk, and handed over what it wrote.
func (f fork) writeSecond(p *process) (handedOver bool) {
	Check(f.t, os.CopyFS(p.dir, os.DirFS(f.past)))
	reconnect := f.cutOff(p.code)
	Check(f.t, p.start())
	f.write(p, f.lateComer, f.inSecond...)
	lastLent := f.inSecond[len(f.inSecond)-1]
	f.journalEnds = append(f.journalEnds, lastLent)
	reconnect()

	isBarred := func() bool { return hasProblem(p.status(), circ.NodeBarred) }
	Eventually(f.t, "the node that went back to meet a peer", func() bool { return isBarred() || p.syncsWithAPeer() })
	if !isBarred() {
		f.breach("the folder of %s went back in time, and its sync passes unnoticed", f.department)
		return false
	}
	if answer := p.insist(call{verb: takeIn, at: f.department, book: f.inBoth}, reliably); answer.result.GetVerdict().GetReason() != string(circ.NodeBarred) {
		f.breach("a node that went back still works: %v", answer)
	}
	Eventually(f.t, "the node that went back to hand over its records", func() bool {
		status := p.status()
		return status != nil && status.GetUnsent() == 0
	})
	if !slices.ContainsFunc(f.nodes, func(peer *process) bool { return peer != p && peer.look(lastLent.number).GetMember() == f.lateComer }) {
		f.breach("the folder of %s went back and says that nothing is unsent, but no peer has its loan of %s; now its status is %v", f.department, lastLent.number, p.status())
		return false
	}
	f.mustBeListed = append(f.mustBeListed, listing{circ.LentTwice, f.inBoth.number, f.borrower}, listing{circ.LentTwice, f.inBoth.number, f.lateComer})
	f.afterHealing = append(f.afterHealing, f.checkDoubleLoan)
	return true
}

func (p *process) syncsWithAPeer() bool {
	if status := p.status(); status == nil || status.GetAlone() {
		return false
	}
	_, err := p.client.Load().Node.Sync(p.cluster.life, &kolov1.SyncRequest{TimeoutMs: 500})
	return err == nil
}

// checkDoubleLoan checks that every node has both loans of the copy that both histories lent, and that one return ends both.
func (f fork) checkDoubleLoan() {
	expect := func(open bool) {
		for _, p := range f.nodes {
			for _, member := range []string{f.borrower, f.lateComer} {
				if slices.ContainsFunc(p.member(member).GetLoans(), func(c *kolov1.Copy) bool { return c.GetCopy() == f.inBoth.number }) != open {
					f.breach("copy %s was lent in two histories; at %s its loan to %s should be open: %v", f.inBoth.number, p.code, member, open)
				}
			}
		}
	}
	expect(true)
	f.do(call{verb: takeIn, at: f.department, book: f.inBoth})
	f.heal()
	expect(false)
}

// folderPutBack replaces a node's folder with an earlier copy, as a virtual machine's snapshot does.
// The remedy is to rebuild the node.
var folderPutBack = mishap{"a folder put back in time", func(r *run, s strike) func() {
	p := s.victim
	f := r.prepareFork(p)
	return func() {
		began := time.Now()
		f.write(p, f.borrower, f.inFirst)
		r.demandProgress("a folder's first history", began)
		p.desk.Lock()
		defer p.desk.Unlock()
		p.killOnceSent()
		Check(r.t, os.RemoveAll(p.dir))
		if f.writeSecond(p) {
			p.kill()
			p.rebuild()
		}
	}
}}

// folderDoubled starts an earlier copy of a node's folder on another address, while the node's clerks work on.
// The remedy is to delete the twin.
var folderDoubled = mishap{"a doubled folder", func(r *run, s strike) func() {
	f := r.prepareFork(s.victim)
	return func() {
		began := time.Now()
		f.write(s.victim, f.borrower, f.inFirst)
		r.demandProgress("a folder's first history", began)
		twin := &process{
			cluster: r.cluster, code: twinCode, dir: filepath.Join(r.dir, twinCode.String()), program: s.victim.program, port: "0", clock: s.victim.clock,
		}
		defer func() {
			if twin.running() {
				twin.kill()
			}
			Check(r.t, os.RemoveAll(twin.dir))
		}()
		if f.writeSecond(twin) {
			r.demandProgress("a twin's time", time.Now())
		}
	}
}}
