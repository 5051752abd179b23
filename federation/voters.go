package federation

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wake"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

const (
	// voterGrace is how long a voter may be away before another takes its place.
	voterGrace = 10 * time.Minute
	// caughtUpLag is how far behind a branch may be and still get a vote.
	caughtUpLag = 64
)

// candidate is a branch as the leader sees it.
type candidate struct {
	node   raftstore.Node
	voting circ.Voting
	votes  bool
	leads  bool
	// ready branches are linked and caught up.
	ready bool
	// gone branches have been away, or stalled, for longer than the grace.
	gone bool
}

// chooseVoters picks one voter, three from three branches on, and five from
// seven on. It changes as little as it can, and gives no vote to a branch that
// could not use it.
func chooseVoters(candidates []candidate) []raftstore.Node {
	eligible := slices.DeleteFunc(slices.Clone(candidates), func(c candidate) bool { return c.voting == circ.VoteNever })
	target := 1
	switch {
	case len(eligible) >= 7:
		target = 5
	case len(eligible) >= 3:
		target = 3
	}
	eligible = slices.DeleteFunc(eligible, func(c candidate) bool { return !c.votes && !c.ready })
	rank := func(c candidate) int {
		return slices.Index([]bool{c.voting == circ.VoteAlways, c.leads, c.votes && c.ready, c.votes && !c.gone, c.ready, true}, true)
	}
	slices.SortStableFunc(eligible, func(a, b candidate) int { return cmp.Compare(rank(a), rank(b)) })
	forced := 0
	for forced < len(eligible) && rank(eligible[forced]) == 0 {
		forced++
	}
	chosen := eligible[:min(max(target, forced), len(eligible))]
	// An even number is no safer than one fewer, so a lone newcomer waits.
	if last := len(chosen) - 1; len(chosen) > forced && len(chosen)%2 == 0 && !chosen[last].votes {
		chosen = chosen[:last]
	}
	nodes := make([]raftstore.Node, len(chosen))
	for i, c := range chosen {
		nodes[i] = c.node
	}
	return nodes
}

// tendVoters keeps the Raft cluster, and the library's level, in step with the nodes while this one leads.
func (f *Federation) tendVoters(ctx context.Context) {
	away := map[raftstore.Node]time.Time{}
	for {
		changed := f.changed.Next()
		if consensus := f.consensus.Load(); !consensus.Leads() || f.Ledger.Stuck() || f.setback() != 0 {
			clear(away)
		} else if err := f.tendOnce(ctx, consensus, away); err != nil && ctx.Err() == nil {
			f.Logger.Debug("the voters were not changed", "cause", err)
		}
		if !wake.Sleep(ctx, time.Second, changed) || !wake.Sleep(ctx, 50*time.Millisecond, nil) {
			return
		}
	}
}

func (f *Federation) tendOnce(ctx context.Context, consensus *raftstore.Consensus, away map[raftstore.Node]time.Time) error {
	ctx, cancel := context.WithTimeout(ctx, proposeTimeout)
	defer cancel()
	if err := f.raiseLevelIfDue(ctx, consensus); err != nil {
		return err
	}
	library, members := f.Ledger.Library(), consensus.Members()
	candidates, moved := f.survey(members, away)
	voters, self := chooseVoters(candidates), f.Self().Node
	var changes []func() error
	for _, c := range candidates {
		if _, isMember := members[c.node]; !isMember {
			changes = append(changes, func() error { return consensus.Place(ctx, c.node, false) })
		}
	}
	// Votes are given before any is taken, so a majority is never the less for it.
	for _, node := range voters {
		if votes, isMember := members[node]; isMember && !votes {
			changes = append(changes, func() error { return consensus.Place(ctx, node, true) })
		}
	}
	var removals []func() error
	for node, votes := range members {
		serves := slices.ContainsFunc(candidates, func(c candidate) bool { return c.node == node })
		switch {
		case slices.Contains(voters, node), serves && !votes, len(voters) == 0:
		case node == self:
			changes = append(changes, func() error { return f.handOver(ctx, consensus) })
		case serves:
			changes = append(changes, func() error { return consensus.Place(ctx, node, false) })
		default:
			removals = append(removals, func() error { return consensus.Remove(ctx, node) })
		}
	}
	if changes = slices.Concat(removals, changes); len(changes) == 0 && moved == nil {
		return nil
	}
	// A new leader's replica may lack the latest departments.
	if _, err := f.Propose(ctx, nil); err != nil || library != f.Ledger.Library() {
		return err
	}
	if len(changes) == 0 {
		_, err := f.Propose(ctx, &ledgerv1.Command{Action: &ledgerv1.Command_EditDepartment{EditDepartment: moved}})
		return err
	}
	defer f.announce()
	return changes[0]()
}

// survey also finds a branch that is no longer at the ledger's address.
func (f *Federation) survey(members map[raftstore.Node]bool, away map[raftstore.Node]time.Time) (candidates []candidate, moved *ledgerv1.EditDepartment) {
	f.mu.Lock()
	defer f.mu.Unlock()
	self, applied := f.Self().Node, f.Ledger.Applied()
	for _, d := range f.Ledger.Library().Departments {
		if !d.Kind.InRaft() || !d.Serving() {
			continue
		}
		node := raftstore.Node{Department: d.Code, Incarnation: d.Incarnation}
		c, address := candidate{node: node, voting: d.Voting, votes: members[node], leads: node == self}, d.Address
		switch l := f.links[node]; {
		case c.leads:
			c.ready, address = true, f.Address
		case l != nil && !l.state.GetLedgerStalled() && !l.ledgersDiffer():
			delete(away, node)
			has := l.state.GetLedgerIndex()
			c.ready, address = has >= d.Admitted && has+caughtUpLag >= applied, f.memory.Peers[d.Code].Address
			if has < d.Admitted && l.probe.echoed >= l.probe.wanted {
				l.probe.wanted++ // its heartbeat would say so only seconds later
				l.wake()
			}
		case away[node].IsZero():
			away[node] = time.Now()
		default:
			c.gone = time.Since(away[node]) > voterGrace
		}
		candidates = append(candidates, c)
		if address != d.Address && address != "" {
			moved = &ledgerv1.EditDepartment{Code: uint32(d.Code), Address: address}
		}
	}
	return candidates, moved
}

// Vacate moves the vote away from a department whose node is about to be
// dismissed, if the other voters could not go on without it.
func (f *Federation) Vacate(ctx context.Context, code circ.Code) error {
	needed := func() bool {
		voters, others := f.Status().Voters, 0
		for _, voter := range voters {
			if voter != code && (voter == f.Self().Department || f.Reaches(voter)) {
				others++
			}
		}
		return slices.Contains(voters, code) && 2*others <= len(voters)
	}
	vote := func(ctx context.Context, voting circ.Voting) (*ledgerv1.Result, error) {
		ctx, cancel := context.WithTimeout(ctx, LeaderWait)
		defer cancel()
		return f.Propose(ctx, &ledgerv1.Command{Action: &ledgerv1.Command_EditDepartment{
			EditDepartment: &ledgerv1.EditDepartment{Code: uint32(code), Voting: string(voting)},
		}})
	}
	if !needed() {
		return nil
	}
	if result, err := vote(ctx, circ.VoteNever); err != nil || result.GetReason() != "" {
		return err // the last branch: the ledger refuses to dismiss that too
	}
	waiting, cancel := context.WithTimeout(ctx, LeaderWait)
	defer cancel()
	for needed() && wake.Sleep(waiting, proposePause, nil) {
		continue
	}
	stuck := needed()
	// The vote stays where it went, since voters change as little as they can.
	if _, err := vote(context.WithoutCancel(ctx), circ.VoteAuto); err != nil || !stuck {
		return err
	}
	return fmt.Errorf("department %s has the ledger's vote, and no other branch is there to take it: %w", code, ErrNoLeader)
}
