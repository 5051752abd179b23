package raftstore

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/hashicorp/raft"
	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/panics"
	"github.com/kolo-circ/kolo/internal/wake"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
)

var errStuck = errors.New("the leader's replica of the ledger cannot advance")

const (
	electionTimeout = 2 * time.Second
	leaderLease     = 1500 * time.Millisecond
	enqueueTimeout  = 5 * time.Second
	stopTimeout     = 3 * time.Second
)

// Consensus is a branch's part in the Raft cluster.
type Consensus struct {
	ledger    *Ledger
	self      Node
	raft      *raft.Raft
	transport transport
	changed   wake.Signal
	stop      context.CancelFunc
	workers   sync.WaitGroup
	// configuring is held while Raft's settings are read and written back.
	configuring sync.Mutex
}

// Start joins the replica to the cluster.
func (l *Ledger) Start(self Node, network Network, keep Retention) (*Consensus, error) {
	life, stop := context.WithCancel(l.life)
	logger, layer := newRaftLogger(l.logger), streamLayer{network, self, life}
	c := &Consensus{ledger: l, self: self, stop: stop}
	c.transport = newTransport(layer, logger)

	config := raft.DefaultConfig()
	config.LocalID = raft.ServerID(self.String())
	config.Logger = logger
	config.HeartbeatTimeout, config.ElectionTimeout = electionTimeout+time.Millisecond, electionTimeout+time.Millisecond
	config.LeaderLeaseTimeout = leaderLease
	config.CommitTimeout = 500 * time.Millisecond // see announce
	config.MaxAppendEntries = 32
	config.ShutdownOnRemove = false
	config.NoSnapshotRestoreOnStart = true    // the replica is durable, and must not rewind
	config.SnapshotThreshold = math.MaxUint64 // see compact
	config.NoLegacyTelemetry = true

	var err error
	if c.raft, err = l.newRaft(config, c.transport); err != nil {
		stop()
		return nil, errors.Join(err, c.transport.Close())
	}
	c.raft.RegisterObserver(raft.NewObserver(nil, false, func(*raft.Observation) bool {
		c.changed.Notify()
		return false
	}))
	c.workers.Go(func() { c.compactAlways(life, keep) })
	c.workers.Go(func() { c.adaptTimeouts(life) })

	// Shortening the timeout ends the first wait, so a sole voter leads at
	// once. Pre-vote keeps that from unseating a leader.
	return c, c.reconfigure(func(config *raft.ReloadableConfig) {
		config.HeartbeatTimeout, config.ElectionTimeout = electionTimeout, electionTimeout
	})
}

// newRaft reports a damaged log as such. Raft panics at an entry that it cannot read, and puts other errors in its own words.
func (l *Ledger) newRaft(config *raft.Config, transport transport) (started *raft.Raft, err error) {
	caught := panics.Try(func() {
		started, err = raft.NewRaft(config, &fsm{l, l.haltedBy()}, l.log, l.log, l.snapshots, transport)
	})
	if damage := l.log.db.KnownDamage(); damage != nil && started == nil {
		return nil, damage
	}
	if caught != nil {
		caught.Resume()
	}
	return started, err
}

// reconfigure changes some of Raft's settings, and keeps the rest.
func (c *Consensus) reconfigure(change func(*raft.ReloadableConfig)) error {
	c.configuring.Lock()
	defer c.configuring.Unlock()
	config := c.raft.ReloadableConfig()
	change(&config)
	return c.raft.ReloadConfig(config)
}

// Stop hands the lead to another voter if it can, and leaves the cluster.
func (c *Consensus) Stop(handOver bool) error {
	ctx, cancel := context.WithTimeout(context.Background(), stopTimeout)
	defer cancel()
	if handOver && c.Leads() {
		_ = await(ctx, c.raft.LeadershipTransfer()) // without it, the others elect one a little later
	}
	c.stop()
	stopped := c.raft.Shutdown()
	c.transport.CloseStreams()
	err := c.transport.Close()
	ctx, cancel = context.WithTimeout(context.Background(), stopTimeout)
	defer cancel()
	_ = await(ctx, stopped) // Raft may be stuck on a dead link or a full disk, and has nothing to save
	c.workers.Wait()
	return err
}

// Changed gives a channel that is closed when the leader may have changed.
func (c *Consensus) Changed() <-chan struct{} { return c.changed.Next() }

// Leads reports whether this node is the leader.
func (c *Consensus) Leads() bool { return c.raft.State() == raft.Leader }

// Leader gives the leader, or the zero Node.
func (c *Consensus) Leader() Node {
	_, id := c.raft.LeaderWithID()
	leader, _ := ParseNode(string(id))
	return leader
}

// Commit appends a command on the leader, and waits until it is applied there.
// Without a command it confirms the lead, and gives the ledger's last index.
func (c *Consensus) Commit(ctx context.Context, command *ledgerv1.Command) (uint64, *ledgerv1.Result, error) {
	stalls := c.ledger.stalling.Next()
	if c.ledger.Stuck() {
		return 0, nil, errStuck
	}
	if command == nil {
		if err := awaitUnless(ctx, c.raft.Barrier(enqueueTimeout), stalls); err != nil {
			return 0, nil, err
		}
		if c.ledger.Stuck() { // a halted replica lets the barrier pass
			return 0, nil, errStuck
		}
		c.announce()
		return c.ledger.Applied(), &ledgerv1.Result{}, nil
	}
	data, err := proto.Marshal(command)
	if err != nil {
		return 0, nil, err
	}
	future := c.raft.Apply(data, enqueueTimeout)
	if err := awaitUnless(ctx, future, stalls); err != nil {
		return 0, nil, err
	}
	result, _ := future.Response().(*ledgerv1.Result)
	if result == nil {
		return 0, nil, errStuck
	}
	c.announce()
	return future.Index(), result, nil
}

// announce tells followers of a commit. They learn of it only with the next
// append, which would otherwise be up to a second away.
func (c *Consensus) announce() {
	if len(c.Members()) > 1 {
		c.raft.Barrier(enqueueTimeout)
	}
}

// await bounds a future, which can hang at shutdown.
func await(ctx context.Context, future raft.Future) error { return awaitUnless(ctx, future, nil) }

func awaitUnless(ctx context.Context, future raft.Future, stalls <-chan struct{}) error {
	done := make(chan error, 1)
	go func() { done <- future.Error() }()
	select {
	case err := <-done:
		return err
	case <-stalls:
		return errStuck
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Members gives the cluster's nodes, and for each whether it votes.
func (c *Consensus) Members() map[Node]bool {
	members := map[Node]bool{}
	for _, server := range c.raft.GetConfiguration().Configuration().Servers {
		if node, err := ParseNode(string(server.ID)); err == nil {
			members[node] = server.Suffrage == raft.Voter
		}
	}
	return members
}

// Voters gives the departments that vote, in order.
func (c *Consensus) Voters() (voters []circ.Code) {
	for _, server := range c.raft.GetConfiguration().Configuration().Servers {
		if server.Suffrage != raft.Voter {
			continue
		}
		if node, err := ParseNode(string(server.ID)); err == nil {
			voters = append(voters, node.Department)
		}
	}
	slices.Sort(voters)
	return voters
}

// Place adds a node to the cluster, or gives or takes its vote.
func (c *Consensus) Place(ctx context.Context, node Node, votes bool) error {
	server := node.server()
	switch {
	case votes:
		return await(ctx, c.raft.AddVoter(server.ID, server.Address, 0, enqueueTimeout))
	case c.Members()[node]:
		return await(ctx, c.raft.DemoteVoter(server.ID, 0, enqueueTimeout))
	}
	return await(ctx, c.raft.AddNonvoter(server.ID, server.Address, 0, enqueueTimeout))
}

// Remove takes a node out of the cluster.
func (c *Consensus) Remove(ctx context.Context, node Node) error {
	return await(ctx, c.raft.RemoveServer(node.server().ID, 0, enqueueTimeout))
}

// HandOver passes the lead to another voter.
func (c *Consensus) HandOver(ctx context.Context, to Node) error {
	server := to.server()
	return await(ctx, c.raft.LeadershipTransferToServer(server.ID, server.Address))
}
