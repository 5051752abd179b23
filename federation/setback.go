package federation

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/kolo-circ/kolo/circ"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

// A node that went back in time does no desk work, and takes no part in the ledger. It still
// dials its peers, to hand over what it wrote. They keep that link beside the one to the real
// node, if that runs, so the copy changes nothing for it.

// ErrWentBack is why [Federation.Fenced] stops a node whose folder was put back in time, or copied.
var ErrWentBack = errors.New("this folder went back in time, or is a copy")

// twinProbeTime is how long a node's old link has to show life, once the node says hello from a new process.
const twinProbeTime = 3 * time.Second

func (f *Federation) setback() Setback { return f.Histories.Setback(f.Self().Incarnation) }

// goBack stops this node for good. Its links start afresh, with a hello that says so.
func (f *Federation) goBack(cause Setback) error {
	if f.setback() != 0 {
		return nil
	}
	if err := f.Histories.SetSetback(f.Self().Incarnation, cause); err != nil {
		return err
	}
	f.Logger.Error("this node stops all desk work", "cause", ErrWentBack)
	f.restartLinks()
	return nil
}

// firstStep says how the ledger gets a leader again, if a department that went back had the only vote.
func (f *Federation) firstStep(code circ.Code) string {
	other := slices.IndexFunc(f.Ledger.Library().Departments, func(d circ.Department) bool { return d.Kind.InRaft() && d.Serving() && d.Code != code })
	var voters []circ.Code
	f.locked(func() { _, voters = f.leaderAndVoters() })
	if other < 0 || !slices.Equal(voters, []circ.Code{code}) {
		return ""
	}
	return fmt.Sprintf("stop the node of department %s, which is sound, run `kolo recover` in its folder, and start it again", f.Ledger.Library().Departments[other].Code)
}

// asideKey is where the link of a department's node that went back is kept. No node has incarnation zero.
func asideKey(code circ.Code) raftstore.Node { return raftstore.Node{Department: code} }

// key gives a link's place among the links.
func (l *link) key() raftstore.Node {
	if l.wentBack {
		return asideKey(l.peer.Department)
	}
	return l.peer.Node
}

// runsAlready reports that another process of a node which says hello is alive on its own link.
// After a restart that link is dead, and ends or stays silent.
func (f *Federation) runsAlready(ctx context.Context, node raftstore.Node, boot uint64) bool {
	f.mu.Lock()
	old := f.links[node]
	if old == nil || old.boot == boot || old.draining {
		f.mu.Unlock()
		return false
	}
	old.probe.wanted = old.probe.sent + 1
	probe := old.probe.wanted
	old.wake()
	f.mu.Unlock()
	ctx, cancel := context.WithTimeout(ctx, twinProbeTime)
	defer cancel()
	var alive bool
	_ = f.changed.Until(ctx, func() bool { // silence means that it is not alive
		f.mu.Lock()
		defer f.mu.Unlock()
		echoed := old.probe.echoed >= probe
		// A process that has seen its own journal differ is the copy itself, and is about to stop.
		alive = echoed && !old.state.GetDisputesOwn()
		return echoed || f.links[node] != old
	})
	return alive
}

// noteWentBack keeps which serving nodes have said that they went back, until a sound one links. The caller holds the lock.
func (f *Federation) noteWentBack(l *link) {
	if !l.wentBack {
		delete(f.wentBack, l.peer.Node)
	} else if f.links[l.peer.Node] == nil {
		f.wentBack[l.peer.Node] = true
	}
}

// stoppedDepartments lists those whose serving node has told this one that it went back. The caller holds the lock.
func (f *Federation) stoppedDepartments() (codes []uint32) {
	for node := range f.wentBack {
		if d, _ := f.Ledger.Library().Department(node.Department); d.Serving() && d.Incarnation == node.Incarnation {
			codes = append(codes, uint32(node.Department))
		}
	}
	slices.Sort(codes)
	return codes
}

// Disagreements says with which linked nodes this one does not have one history, and what to do.
// While there is any, the node is not in sync.
func (f *Federation) Disagreements() []string {
	found, stopped := f.disputesAndStoppedInReach()
	return append(found, f.describeStopped(stopped)...)
}

func (f *Federation) disputesAndStoppedInReach() (disputes []string, stopped []circ.Code) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, code := range f.stoppedDepartments() {
		if f.links[asideKey(circ.Code(code))] != nil {
			stopped = append(stopped, circ.Code(code))
		}
	}
	return f.disputes(), stopped
}

// setbacks is [Federation.Disagreements] for the status, which also shows what this node has only
// heard of, and copies that do no harm.
func (f *Federation) setbacks() []string {
	found, stopped := f.setbacksHeardOf()
	if f.setback() != 0 {
		own := f.describeStopped([]circ.Code{f.Self().Department})[0]
		found = append(found, own+" If the department's real node still runs elsewhere, only stop this one, and delete its folder.")
	}
	return append(found, f.describeStopped(stopped)...)
}

// setbacksHeardOf describes the disputes and the copies that do no harm, and lists the other departments whose desk has stopped.
func (f *Federation) setbacksHeardOf() ([]string, []circ.Code) {
	f.mu.Lock()
	defer f.mu.Unlock()
	found, stopped := f.disputes(), map[circ.Code]bool{}
	heard := f.stoppedDepartments()
	for _, l := range f.links {
		if l.mayRelay() {
			heard = append(heard, l.state.GetWentBack()...)
		}
		if l.wentBack && f.linkTo(l.peer.Department) != nil {
			found = append(found, fmt.Sprintf("An old folder of department %s is running at %s, beside the department's real node. It does no desk work, "+
				"and hands over what it recorded. Stop it once its `kolo status` shows nothing unsent, and delete it.", l.peer.Department, l.address))
		}
	}
	for _, code := range heard {
		if code := circ.Code(code); code != f.Self().Department && f.linkTo(code) == nil {
			stopped[code] = true
		}
	}
	return found, slices.Sorted(maps.Keys(stopped))
}

func (f *Federation) describeStopped(codes []circ.Code) (found []string) {
	for _, code := range codes {
		remedy := fmt.Sprintf("rebuild department %s: join an empty folder with a token from `kolo department token %[1]s`", code)
		onlyBranch := !slices.ContainsFunc(f.Ledger.Library().Departments, func(d circ.Department) bool { return d.Kind.InRaft() && d.Serving() && d.Code != code })
		if first := f.firstStep(code); first != "" {
			remedy = first + ". Then " + remedy
		} else if onlyBranch {
			remedy = "stop it, run `kolo recover` in its folder, and start it again"
		}
		found = append(found, fmt.Sprintf("The folder of department %s went back in time, so its desk has stopped. "+
			"Leave it running until its `kolo status` shows nothing unsent. Next, %s.", code, remedy))
	}
	return found
}

// disputes describes the journals and the ledgers that differ on a link. The caller holds the lock.
func (f *Federation) disputes() (found []string) {
	for _, l := range f.links {
		if l.draining || f.setback() != 0 {
			continue
		}
		for journal := range l.disputed {
			remedy := fmt.Sprintf("That ends when the node of department %s next calls in, or has been rebuilt", journal.Department)
			if !l.peer.Kind.Trusted() || !f.Self().Kind.Trusted() {
				remedy += ". If it lasts, rebuild the bookmobile"
			}
			if !l.compares() {
				remedy = fmt.Sprintf("Upgrade department %s", l.peer.Department)
			}
			found = append(found, fmt.Sprintf("This node and department %s have two different histories of department %s, whose folder went back in time. %s.",
				l.peer.Department, journal.Department, remedy))
		}
		if l.ledgersDiffer() {
			found = append(found, fmt.Sprintf("This node and department %s have two different ledgers, since a voter's folder went back in time. "+
				"Stop a branch whose folder did not, or the only branch, run `kolo recover` in its folder, and start it again.", l.peer.Department))
		}
	}
	slices.Sort(found)
	return slices.Compact(found)
}

// tellSetbacks adds what this file's concerns have to say to a state. The caller holds the lock.
func (f *Federation) tellSetbacks(l *link, state *peerv1.State) {
	state.Splits, state.YouAreACopy, state.DisputesOwn = f.splitsToTell(l), l.isCopy, f.disputesOwn(l)
	state.HasAllOfTwin = l.wentBack && f.hasAllOf(l.peer.Node)
	if !l.draining {
		state.LedgerDiffers, state.WentBack = l.ledgerDiffers, f.stoppedDepartments()
	}
}

// hasAllOf reports that this node has all that a node's real process has written, or that
// the node has been replaced. The caller holds the lock.
func (f *Federation) hasAllOf(node raftstore.Node) bool {
	if d, _ := f.Ledger.Library().Department(node.Department); !d.Serving() || d.Incarnation != node.Incarnation {
		return true
	}
	l := f.links[node]
	has := func(journal Journal) bool { return f.Journals.Head(journal) >= l.heads[journal] }
	return l != nil && l.state != nil && has(Journal{History, node}) && has(Journal{Members, node})
}

// takesLinkAfterSetback reports whether a node that went back lets a peer dial it. It dials
// the branches itself, but a bookmobile may be the only one that can take its records.
func (f *Federation) takesLinkAfterSetback(peer Identity) bool {
	return f.setback() != 0 && peer.Kind.DialsOutOnly()
}
