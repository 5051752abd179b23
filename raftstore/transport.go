package raftstore

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/raft"

	"github.com/kolo-circ/kolo/circ"
)

// Node names one incarnation of a department. A wiped voter has forgotten its
// votes, so it must never be taken for the one that cast them.
type Node struct {
	Department  circ.Code
	Incarnation circ.Incarnation
}

func (n Node) String() string { return fmt.Sprintf("%s.%d", n.Department, n.Incarnation) }

// ParseNode undoes [Node.String].
func ParseNode(text string) (Node, error) {
	first, second, _ := strings.Cut(text, ".")
	department, err := strconv.ParseUint(first, 10, 8)
	incarnation, incarnationErr := strconv.ParseUint(second, 10, 16)
	if err = cmp.Or(err, incarnationErr); err != nil {
		return Node{}, fmt.Errorf("%q names no node: %w", text, err)
	}
	return Node{circ.Code(department), circ.Incarnation(incarnation)}, nil
}

// server uses the name as the address too, and leaves finding the node to the
// Network. A node can then change its address with no vote.
func (n Node) server() raft.Server {
	return raft.Server{Suffrage: raft.Voter, ID: raft.ServerID(n.String()), Address: raft.ServerAddress(n.String())}
}

// Network carries Raft's traffic. Raft authenticates no one, so the network
// must: Accept gives only branches, and Dial only the very node asked for.
type Network interface {
	Accept() (net.Conn, error)
	Close() error
	Dial(ctx context.Context, to Node) (net.Conn, error)
	// AwaitContact returns once there is a sign of life from a node.
	AwaitContact(ctx context.Context, with Node)
}

const (
	// transportTimeout bounds a dial. Raft also makes it each call's deadline, whatever the call's size,
	// so a network that must work on a thin line gives connections that go by progress instead.
	transportTimeout = 20 * time.Second
	contactWait      = 30 * time.Second
)

type streamLayer struct {
	Network
	self Node
	life context.Context //nolint:containedctx // Raft's callbacks take none
}

func (s streamLayer) Addr() net.Addr { return nodeAddr(s.self.String()) }

func (s streamLayer) Dial(address raft.ServerAddress, timeout time.Duration) (net.Conn, error) {
	to, err := ParseNode(string(address))
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(s.life, timeout)
	defer cancel()
	return s.Network.Dial(ctx, to)
}

type nodeAddr string

func (nodeAddr) Network() string  { return "kolo" }
func (a nodeAddr) String() string { return string(a) }

// transport embeds the concrete type, which keeps pre-vote and Close.
type transport struct {
	*raft.NetworkTransport
	layer streamLayer
	// followers has a *follower for each Node that this one has led.
	followers *sync.Map
	votes     *voteTrip
}

func newTransport(layer streamLayer, logger hclog.Logger) transport {
	inner := raft.NewNetworkTransportWithConfig(&raft.NetworkTransportConfig{
		Stream: layer, MaxPool: 3, Timeout: transportTimeout, Logger: logger,
	})
	return transport{NetworkTransport: inner, layer: layer, followers: &sync.Map{}, votes: &voteTrip{}}
}

// follower is what a leader's transport keeps about one other node.
type follower struct {
	pulse  pulse
	pieces pieces
}

func (t transport) follower(node Node) *follower {
	stored, _ := t.followers.LoadOrStore(node, &follower{})
	known, _ := stored.(*follower)
	return known
}

// SetHeartbeatHandler keeps heartbeats in Raft's main loop. Outside it they
// change the term in a race that can make logs diverge (hashicorp/raft 695).
func (transport) SetHeartbeatHandler(func(raft.RPC)) {}

// AppendEntries holds a failure back until the node shows life. Raft's own
// back-off would grow to ten seconds, and leave a healed link idle that long.
func (t transport) AppendEntries(id raft.ServerID, target raft.ServerAddress, args *raft.AppendEntriesRequest, resp *raft.AppendEntriesResponse) error {
	node, err := ParseNode(string(id))
	if err != nil {
		return err
	}
	if isHeartbeat(args) {
		*resp, err = t.heartbeat(node, *args)
	} else {
		pieces, began := &t.follower(node).pieces, time.Now()
		pieces.cut(args)
		err = t.NetworkTransport.AppendEntries(id, target, args, resp)
		pieces.measure(args, began, err)
	}
	if err != nil {
		ctx, cancel := context.WithTimeout(t.layer.life, contactWait)
		defer cancel()
		t.layer.AwaitContact(ctx, node)
	}
	return err
}

// InstallSnapshot notes that the follower is busy with a snapshot, for [transport.heartbeat].
func (t transport) InstallSnapshot(id raft.ServerID, target raft.ServerAddress, args *raft.InstallSnapshotRequest,
	resp *raft.InstallSnapshotResponse, data io.Reader,
) error {
	node, err := ParseNode(string(id))
	if err != nil {
		return err
	}
	installs := &t.follower(node).pulse.installs
	installs.Add(1)
	defer installs.Add(-1)
	return t.NetworkTransport.InstallSnapshot(id, target, args, resp, data)
}

// RequestPreVote times the answer, for [Consensus.adaptTimeouts].
func (t transport) RequestPreVote(id raft.ServerID, target raft.ServerAddress, args *raft.RequestPreVoteRequest, resp *raft.RequestPreVoteResponse) error {
	return t.votes.measure(func() error { return t.NetworkTransport.RequestPreVote(id, target, args, resp) })
}

// RequestVote times the answer, for [Consensus.adaptTimeouts].
func (t transport) RequestVote(id raft.ServerID, target raft.ServerAddress, args *raft.RequestVoteRequest, resp *raft.RequestVoteResponse) error {
	return t.votes.measure(func() error { return t.NetworkTransport.RequestVote(id, target, args, resp) })
}

// AppendEntriesPipeline gives a pipeline that closes at a follower's first refusal. Raft
// stops reading answers then, and its next send could wait for good (hashicorp/raft 612).
func (t transport) AppendEntriesPipeline(id raft.ServerID, target raft.ServerAddress) (raft.AppendPipeline, error) {
	node, err := ParseNode(string(id))
	if err != nil {
		return nil, err
	}
	inner, err := t.NetworkTransport.AppendEntriesPipeline(id, target)
	if err != nil {
		return nil, err
	}
	life, stop := context.WithCancel(context.Background())
	p := pipeline{inner, &t.follower(node).pieces, make(chan raft.AppendFuture), stop}
	go p.relay(life)
	return p, nil
}

type pipeline struct {
	raft.AppendPipeline
	pieces  *pieces
	answers chan raft.AppendFuture
	stop    context.CancelFunc
}

func (p pipeline) AppendEntries(args *raft.AppendEntriesRequest, resp *raft.AppendEntriesResponse) (raft.AppendFuture, error) {
	p.pieces.cut(args)
	return p.AppendPipeline.AppendEntries(args, resp)
}

func (p pipeline) Consumer() <-chan raft.AppendFuture { return p.answers }

func (p pipeline) Close() error {
	p.stop()
	return p.AppendPipeline.Close()
}

func (p pipeline) relay(life context.Context) {
	for accepted := true; accepted; {
		var answer raft.AppendFuture
		select {
		case answer = <-p.AppendPipeline.Consumer():
		case <-life.Done():
			return
		}
		p.pieces.measure(answer.Request(), answer.Start(), answer.Error())
		select {
		case p.answers <- answer:
			accepted = answer.Response().Success
		case <-life.Done():
			return
		}
	}
	_ = p.Close() // it only drops the connection
}
