package raftstore

import (
	"context"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/raft"

	"github.com/kolo-circ/kolo/internal/wake"
)

// On a thin line a heartbeat waits for seconds behind an import's bytes, which is longer than Raft's
// time-outs. Longer ones would make every real failure slow to mend. So both ends go by whether the
// other node is heard at all, and are patient only while it is.
//
// None of this bears on safety. The lease and the time-outs only decide when to elect: Kolo reads
// nothing on the strength of a lease, and confirms the lead with a barrier.
const (
	// lifeSign is how lately a node must have been heard. An idle link beats twice in that time.
	lifeSign = 4 * time.Second
	// heartbeatWait is how long a leader waits for a heartbeat's answer before other signs of life count.
	heartbeatWait = leaderLease / 5
	// longestTimeout bounds the wait for a heartbeat from a leader that is heard, and for a vote.
	longestTimeout = 10 * time.Second
	// timingEvery is about how often the time-outs are reviewed.
	timingEvery = 400 * time.Millisecond
)

// hearing is a [Network] that knows more of a node than Raft's own messages tell.
type hearing interface {
	// Heard gives when bytes last came from a node that has a link to this one, or zero.
	Heard(from Node) time.Time
	// ClaimsLead reports that a node's latest word on its link is that it leads.
	ClaimsLead(Node) bool
}

// hears reports that a node has just shown life.
func (s streamLayer) hears(node Node) bool {
	network, knows := s.Network.(hearing)
	return knows && time.Since(network.Heard(node)) < lifeSign
}

// hearsLeading reports that a node has just shown life, and says that it leads.
func (s streamLayer) hearsLeading(node Node) bool {
	network, knows := s.Network.(hearing)
	return knows && network.ClaimsLead(node) && s.hears(node)
}

// isHeartbeat tells a heartbeat from an append in the way that Raft's own transport does.
func isHeartbeat(r *raft.AppendEntriesRequest) bool {
	return r.PrevLogEntry == 0 && r.PrevLogTerm == 0 && len(r.Entries) == 0 && r.LeaderCommitIndex == 0
}

// heartbeat is one that has been sent. Its answer and failure may be read once done is closed.
type heartbeat struct {
	done    chan struct{}
	answer  raft.AppendEntriesResponse
	failure error
}

// pulse sends the heartbeats for one follower, one at a time. The zero value is ready.
type pulse struct {
	// installs counts the snapshots on their way. A follower answers no heartbeat while it takes one in.
	installs atomic.Int32
	mu       sync.Mutex
	latest   *heartbeat
}

// send gives the heartbeat that is on its way, and sends one first if there is none.
func (p *pulse) send(call func(*raft.AppendEntriesResponse) error) *heartbeat {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.latest == nil {
		beat := &heartbeat{done: make(chan struct{})}
		p.latest = beat
		go func() {
			defer close(beat.done)
			beat.failure = call(&beat.answer)
		}()
	}
	return p.latest
}

func (p *pulse) forget(beat *heartbeat) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.latest == beat {
		p.latest = nil
	}
}

// heartbeat gives the follower's answer. If that is late and the follower is heard otherwise, it
// answers in the follower's place, so that the leader keeps its lease.
func (t transport) heartbeat(to Node, request raft.AppendEntriesRequest) (raft.AppendEntriesResponse, error) {
	alive := raft.AppendEntriesResponse{Term: request.Term, Success: true}
	pulse, server := &t.follower(to).pulse, to.server()
	if pulse.installs.Load() > 0 && t.layer.hears(to) {
		return alive, nil
	}
	beat := pulse.send(func(answer *raft.AppendEntriesResponse) error {
		return t.NetworkTransport.AppendEntries(server.ID, server.Address, &request, answer)
	})
	for wake.Sleep(t.layer.life, heartbeatWait, beat.done) {
		if wake.Fired(beat.done) {
			pulse.forget(beat)
			return beat.answer, beat.failure
		}
		if t.layer.hears(to) {
			return alive, nil
		}
	}
	return raft.AppendEntriesResponse{}, raft.ErrTransportShutdown
}

// voteTrip is how long the latest vote took to come back. The zero value is ready.
type voteTrip struct{ took atomic.Int64 }

// measure times a request for a vote.
func (v *voteTrip) measure(request func() error) error {
	began := time.Now()
	err := request()
	if err == nil {
		v.took.Store(int64(time.Since(began)))
	}
	return err
}

// timeout gives an election's time-out that leaves room for such a trip, and for two candidates to miss each other.
func (v *voteTrip) timeout() time.Duration {
	return min(max(electionTimeout, 2*time.Duration(v.took.Load())), longestTimeout)
}

// adaptTimeouts lets a follower wait longer for a leader that it hears, and a candidate for votes that come late.
func (c *Consensus) adaptTimeouts(ctx context.Context) {
	// The pause varies, or all who lose one leader would stand for election at one moment.
	for wake.Sleep(ctx, timingEvery/2+rand.N(timingEvery), c.Changed()) { //nolint:gosec // jitter
		forHeartbeat, forVotes := electionTimeout, c.transport.votes.timeout()
		if leader := c.Leader(); leader != c.self && c.transport.layer.hearsLeading(leader) {
			forHeartbeat, forVotes = longestTimeout, longestTimeout // Raft allows no election a shorter time than a heartbeat
		}
		err := c.reconfigure(func(config *raft.ReloadableConfig) {
			config.HeartbeatTimeout, config.ElectionTimeout = forHeartbeat, forVotes
		})
		if err != nil {
			c.ledger.logger.Warn("the ledger's time-outs were not adapted", "cause", err)
		}
	}
}
