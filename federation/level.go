package federation

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/version"
	"github.com/kolo-circ/kolo/internal/wire"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

// A node reports its build's level in a link's hello, where Kolo 1.0 ignores what it
// does not know. In a journal or the ledger the report itself would stop such a node.
// A bookmobile may never meet the leader, so branches pass on the reports that they got.

// UpgradeNeededError refuses a record or a command that not every node can read yet.
type UpgradeNeededError struct {
	// Departments are not known to run a build that can read it.
	Departments []circ.Code
}

func (e *UpgradeNeededError) Error() string {
	return fmt.Sprintf("this needs the newer version of Kolo in every department, and these are not known to have it yet: %s. "+
		"Upgrade their nodes, and let each call in once", e.codes())
}

// Finding gives the error as a desk's refusal.
func (e *UpgradeNeededError) Finding() circ.Finding {
	return circ.Finding{Reason: circ.UpgradeNeeded, Detail: e.codes()}
}

func (e *UpgradeNeededError) codes() string {
	return strings.Join(wire.Map(e.Departments, circ.Code.String), ", ")
}

// CheckLevel is the gate that every journal entry and every ledger command passes before
// it is written. It gives an [*UpgradeNeededError] for one above the library's level.
func (f *Federation) CheckLevel(message proto.Message) error {
	library := f.Ledger.Library()
	if library.Level >= version.Level {
		return nil // the usual case, in which a loan pays nothing for the gate
	}
	needed := wire.LevelOf(message)
	if needed <= library.Level {
		return nil
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	departments := f.departmentsBelow(needed)
	if len(departments) == 0 {
		// All have reported, but the ledger has yet to confirm that of any.
		departments = wire.Map(f.reports(), departmentOf)
	}
	return &UpgradeNeededError{departments}
}

// levelReport is the level that a department's node has told this one.
type levelReport struct {
	Incarnation circ.Incarnation `json:"incarnation"`
	Level       circ.Level       `json:"level"`
}

// noteLevel remembers a node's own report. The caller holds the lock.
func (f *Federation) noteLevel(node raftstore.Node, level circ.Level) {
	report := levelReport{node.Incarnation, level}
	if known := f.memory.Peers[node.Department].Report; known != report && known.Incarnation <= node.Incarnation {
		f.memory.update(node.Department, func(p *peerMemory) { p.Report = report })
	}
}

// reportsToRelay lists the reports that this node got at first hand, for as long as
// the leader may need them. The caller holds the lock.
func (f *Federation) reportsToRelay() (reports []*ledgerv1.NodeLevel) {
	if f.Ledger.Library().Level >= version.Level {
		return nil
	}
	for code, known := range f.memory.Peers {
		if known.Report.Level > circ.Level1 {
			reports = append(reports, nodeLevel(code, known.Report))
		}
	}
	return reports
}

func nodeLevel(code circ.Code, report levelReport) *ledgerv1.NodeLevel {
	return &ledgerv1.NodeLevel{Department: uint32(code), Incarnation: uint32(report.Incarnation), Level: uint32(report.Level)}
}

func departmentOf(report *ledgerv1.NodeLevel) circ.Code { return circ.Code(report.GetDepartment()) }

// levelOf gives the level of a department's serving node. What that node says on a live
// link comes first, since its folder may have been put back. The caller holds the lock.
func (f *Federation) levelOf(d circ.Department) circ.Level {
	node := raftstore.Node{Department: d.Code, Incarnation: d.Incarnation}
	if node == f.Self().Node {
		return version.Level
	}
	level := f.Ledger.Library().Level // no node below it was admitted, or left behind
	if own := f.memory.Peers[d.Code].Report; own.Incarnation == d.Incarnation {
		if f.links[node] != nil {
			return own.Level
		}
		level = max(level, own.Level)
	}
	for _, l := range f.links {
		for _, relayed := range l.state.GetLevels() {
			if l.mayRelay() && departmentOf(relayed) == d.Code && circ.Incarnation(relayed.GetIncarnation()) == d.Incarnation {
				level = max(level, wire.Level(relayed.GetLevel()))
			}
		}
	}
	return level
}

// reports gives the level of every node that serves. The caller holds the lock.
func (f *Federation) reports() (reports []*ledgerv1.NodeLevel) {
	for _, d := range f.Ledger.Library().Departments {
		if d.Serving() {
			reports = append(reports, nodeLevel(d.Code, levelReport{d.Incarnation, f.levelOf(d)}))
		}
	}
	return reports
}

// departmentsBelow lists those whose node has not reported a level. The caller holds the lock.
func (f *Federation) departmentsBelow(level circ.Level) []circ.Code {
	below := slices.DeleteFunc(f.reports(), func(r *ledgerv1.NodeLevel) bool { return wire.Level(r.GetLevel()) >= level })
	return wire.Map(below, departmentOf)
}

// dueRaise gives the command that raises the library to the level that all have reported, or nil.
func (f *Federation) dueRaise() *ledgerv1.RaiseLevel {
	present := f.Ledger.Library().Level
	if present >= version.Level {
		return nil
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	raise := &ledgerv1.RaiseLevel{Level: uint32(version.Level), Reports: f.reports()}
	for _, report := range raise.GetReports() {
		raise.Level = min(raise.GetLevel(), report.GetLevel())
	}
	if wire.Level(raise.GetLevel()) <= present {
		return nil
	}
	return raise
}

// raiseLevelIfDue is the leader's job. Its command is the one that does not pass
// [Federation.CheckLevel], and it would halt an older node even if the ledger refused it.
// So no admission may be committed between the look at the nodes and the command.
func (f *Federation) raiseLevelIfDue(ctx context.Context, consensus *raftstore.Consensus) error {
	if f.dueRaise() == nil {
		return nil
	}
	f.admitting.Lock()
	defer f.admitting.Unlock()
	// A new leader's replica may lack the latest admissions.
	if _, _, err := consensus.Commit(ctx, nil); err != nil {
		return err
	}
	raise, self := f.dueRaise(), f.Self()
	if raise == nil {
		return nil
	}
	_, result, err := consensus.Commit(ctx, &ledgerv1.Command{
		At: wire.Micros(f.Now()), Department: uint32(self.Department), Incarnation: uint32(self.Incarnation),
		Action: &ledgerv1.Command_RaiseLevel{RaiseLevel: raise},
	})
	if err == nil && result.GetReason() == "" {
		f.Logger.Info("every node is upgraded, so the library's level has risen", "to", raise.GetLevel())
	}
	return err
}
