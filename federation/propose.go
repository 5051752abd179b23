package federation

import (
	"context"
	"errors"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/failpoint"
	"github.com/kolo-circ/kolo/internal/wake"
	"github.com/kolo-circ/kolo/internal/wire"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

// LeaderWait is how long a change to the library's set-up waits for a leader.
const LeaderWait = 30 * time.Second

const (
	proposeTimeout = 15 * time.Second
	proposePause   = 100 * time.Millisecond
)

// The ways in which the ledger can be out of reach.
var (
	// ErrNoLeader says that the command was never sent.
	ErrNoLeader = errors.New("the ledger has no leader that this node can reach")
	// ErrUnconfirmed says that the command may still take effect.
	ErrUnconfirmed = errors.New("the ledger did not confirm the change in time")
)

// Propose commits a command, and returns once this replica has it. It tries
// until the context ends, so the command must be safe to repeat. With no
// command it waits for all that the ledger has committed.
func (f *Federation) Propose(ctx context.Context, command *ledgerv1.Command) (*ledgerv1.Result, error) {
	if command != nil {
		// Once committed, it would halt every replica for good.
		if !wire.Known(command) {
			return &ledgerv1.Result{Reason: string(circ.BadValue), Message: "The change has a value that the ledger cannot hold. Correct it, and try again."}, nil
		}
		if refused := f.refuseAboveLevel(command); refused != nil {
			return refused, nil
		}
		command.Department, command.Incarnation = uint32(f.Self().Department), uint32(f.Self().Incarnation)
	}
	for failure := ErrNoLeader; ; {
		changed := f.changed.Next()
		answer, err := f.forward(ctx, command)
		if err == nil {
			if f.Ledger.WaitApplied(ctx, answer.GetIndex()) != nil {
				return nil, ErrUnconfirmed
			}
			return answer.GetResult(), nil
		}
		if status.Code(err) == codes.FailedPrecondition && errors.Is(failure, ErrNoLeader) {
			return nil, err // an older node on the way cannot read it, and no try has got further
		}
		if errors.Is(err, ErrNoLeader) {
			wake.Sleep(ctx, time.Second, changed)
		} else {
			f.Logger.Debug("a command was not confirmed", "cause", err)
			if command != nil {
				failure = ErrUnconfirmed
			}
			wake.Sleep(ctx, proposePause, nil)
		}
		if ctx.Err() != nil {
			return nil, failure
		}
	}
}

// forward makes one try at the leader, or at a bookmobile's branch.
func (f *Federation) forward(ctx context.Context, command *ledgerv1.Command) (*peerv1.ProposeResponse, error) {
	ctx, cancel := f.withProposalTimeout(ctx, command)
	defer cancel()
	if f.Ledger.Stuck() || f.setback() != 0 {
		return nil, ErrNoLeader
	}
	if consensus := f.consensus.Load(); consensus != nil && consensus.Leads() {
		return f.commitAsLeader(ctx, consensus, command)
	}
	var l *link
	f.locked(func() { l = f.linkToLedger() })
	if l == nil {
		return nil, ErrNoLeader
	}
	return l.client().Propose(ctx, &peerv1.ProposeRequest{Command: command})
}

func (f *Federation) commitAsLeader(ctx context.Context, consensus *raftstore.Consensus, command *ledgerv1.Command) (*peerv1.ProposeResponse, error) {
	if command == nil {
		// The caller wants all that is due, so a sync after the last upgrade ends at the new level.
		if err := f.raiseLevelIfDue(ctx, consensus); err != nil {
			return nil, err
		}
	} else {
		command = proto.CloneOf(command)
		command.At = wire.Micros(f.Now())
	}
	if command.GetAdmitNode() != nil {
		f.admitting.Lock()
		defer f.admitting.Unlock()
	}
	index, result, err := consensus.Commit(ctx, command)
	if err == nil && command.GetMoveUnits() != nil {
		failpoint.At(failpoint.Committed)
	}
	return &peerv1.ProposeResponse{Index: index, Result: result}, err
}

// refuseAboveLevel puts the gate's refusal of a command as the ledger would, or gives nil.
func (f *Federation) refuseAboveLevel(command *ledgerv1.Command) *ledgerv1.Result {
	if err := f.CheckLevel(command); err != nil {
		return &ledgerv1.Result{Reason: string(circ.UpgradeNeeded), Message: "The change was not made: " + err.Error() + "."}
	}
	return nil
}

func (s peerService) Propose(ctx context.Context, request *peerv1.ProposeRequest) (*peerv1.ProposeResponse, error) {
	caller, _, err := s.member(ctx)
	if err != nil {
		return nil, err
	}
	// A branch calls the leader itself, so no command can go round in a ring.
	if caller.Kind.InRaft() && !s.consensus.Load().Leads() {
		return nil, status.Error(codes.Unavailable, "this node does not lead the ledger")
	}
	command := request.GetCommand()
	if command != nil {
		encoded, err := proto.Marshal(command)
		if err == nil {
			err = wire.Decode(encoded, &ledgerv1.Command{})
		}
		if err != nil {
			return nil, status.Errorf(codes.FailedPrecondition, "department %s runs %s, which does not know this change: upgrade its node, then try again",
				s.Self().Department, versionOf(ownVersion()))
		}
		// A bookmobile's own gate may be ahead of this branch's replica, but never ahead of the leader's.
		if refused := s.refuseAboveLevel(command); refused != nil && s.consensus.Load().Leads() {
			return &peerv1.ProposeResponse{Result: refused}, nil
		}
		// Only a branch that relays for a bookmobile speaks in another's name.
		named, _ := s.Ledger.Library().Department(circ.Code(command.GetDepartment()))
		if !caller.Kind.Trusted() || !named.Kind.DialsOutOnly() {
			command.Department, command.Incarnation = uint32(caller.Department), uint32(caller.Incarnation)
		}
	}
	answer, err := s.forward(ctx, command)
	if err != nil && status.Code(err) != codes.FailedPrecondition {
		return nil, status.Error(codes.Unavailable, err.Error())
	}
	return answer, err
}

// linkToLedger needs the lock.
func (f *Federation) linkToLedger() *link {
	leader, _ := f.leaderAndVoters()
	switch {
	case leader == 0:
		return nil
	case f.Self().Kind.DialsOutOnly():
		return f.bestLinkLocked()
	}
	if l := f.linkTo(leader); l != nil && !l.state.GetLedgerStalled() && !l.ledgersDiffer() {
		return l
	}
	return nil
}

// leaderAndVoters needs the lock. A bookmobile repeats what its branch says.
func (f *Federation) leaderAndVoters() (leader circ.Code, voters []circ.Code) {
	consensus := f.consensus.Load()
	if consensus == nil {
		if l := f.bestLinkLocked(); l != nil {
			return circ.Code(l.state.GetLeader()), wire.Map(l.state.GetVoters(), func(code uint32) circ.Code { return circ.Code(code) })
		}
		return 0, nil
	}
	return consensus.Leader().Department, consensus.Voters()
}

// ReachesLedger reports whether a command could be committed now, as far as
// this node can tell without trying.
func (f *Federation) ReachesLedger() bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.reachesLedger()
}

// reachableLeader gives the leader only while it is in reach. It needs the lock.
func (f *Federation) reachableLeader() (circ.Code, []circ.Code) {
	leader, voters := f.leaderAndVoters()
	if !f.reachesLedger() {
		leader = 0
	}
	return leader, voters
}

// reachesLedger is false on a stuck replica, which also sends a bookmobile to look for another branch.
func (f *Federation) reachesLedger() bool {
	if f.Ledger.Stuck() || f.setback() != 0 {
		return false
	}
	if consensus := f.consensus.Load(); consensus != nil && consensus.Leads() {
		// A leader notices only after its lease that it has lost the others.
		_, voters := f.leaderAndVoters()
		return 2*(1+f.linkedAmong(voters)) > len(voters)
	}
	return f.linkToLedger() != nil
}

func (f *Federation) linkedAmong(codes []circ.Code) (linked int) {
	for _, code := range codes {
		if f.linkTo(code) != nil {
			linked++
		}
	}
	return linked
}

func (f *Federation) reachesAnotherVoter() bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	_, voters := f.leaderAndVoters()
	return f.linkedAmong(voters) > 0
}
