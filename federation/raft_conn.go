package federation

import (
	"sync"
	"time"
)

const (
	// raftSilence is how long a node may send nothing, on any connection, before Raft's connections with it are closed.
	raftSilence = silence + heartbeat
	// answerWait is how long Raft waits for an answer from a node that is heard, beyond the time that the request needs.
	answerWait = 10 * time.Second
	// slowestRate is the least, in bytes a second, that one transfer is taken to get of a line
	// that it shares. It is an eighth of 256 kbit/s.
	slowestRate = 4000
)

// carryTime gives the longest that a line which works may take over some bytes.
func carryTime(bytes int64) time.Duration {
	return time.Duration(bytes) * (time.Second / slowestRate)
}

// raftConn is one of Raft's connections. It ignores Raft's deadlines, which a large request on a
// thin line can never meet, and closes itself once the node at its other end has gone silent.
//
// A sender cannot see its request advance, since buffers on the way take megabytes at once. So for the
// rare connection that dies while its node is still heard, it allows a request its [carryTime].
type raftConn struct {
	*conn
	// asks is set at the end that dialled, which sends the requests. The other end waits for them without limit.
	asks   bool
	opened time.Time

	mu sync.Mutex
	// watchdog is nil once the connection is closed.
	watchdog *time.Timer
	// waiting counts the reads and writes that have not returned, and moved is when one last began or did.
	waiting int
	moved   time.Time
	// sent counts the bytes since the last answer, and sentBefore those between that and the one
	// before it. Raft has two requests on their way at most, so these cover all that is unanswered.
	sent, sentBefore int64
}

func watchAsking(c *conn) *raftConn { return (&raftConn{conn: c, asks: true}).watched() }

func watchAnswering(c *conn) *raftConn { return (&raftConn{conn: c}).watched() }

func (c *raftConn) watched() *raftConn {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.opened = time.Now()
	c.watchdog = time.AfterFunc(heartbeat, c.check)
	return c
}

func (*raftConn) SetDeadline(time.Time) error      { return nil }
func (*raftConn) SetReadDeadline(time.Time) error  { return nil }
func (*raftConn) SetWriteDeadline(time.Time) error { return nil }

func (c *raftConn) Read(into []byte) (int, error) {
	c.beginWait(0)
	n, err := c.conn.Read(into)
	c.endWait(n)
	c.f.traffic.note(n)
	return n, err
}

func (c *raftConn) Write(data []byte) (int, error) {
	c.beginWait(len(data))
	defer c.endWait(0)
	return c.conn.Write(data)
}

func (c *raftConn) beginWait(sending int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.waiting++
	c.moved = time.Now()
	c.sent += int64(sending)
}

func (c *raftConn) endWait(received int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.waiting--
	c.moved = time.Now()
	if received > 0 {
		c.sent, c.sentBefore = 0, c.sent
	}
}

// unanswered gives the bytes of the requests whose answers are awaited, and whether those are overdue.
func (c *raftConn) unanswered() (bytes int64, overdue bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.asks || c.waiting == 0 {
		return 0, false
	}
	bytes = c.sent + c.sentBefore
	return bytes, time.Since(c.moved) > answerWait+carryTime(bytes)
}

func (c *raftConn) check() {
	bytes, overdue := c.unanswered()
	if overdue || time.Since(latest(c.opened, c.f.lastHeard(c.peer.Node))) > raftSilence {
		_ = c.Close() // Raft sees the error, and dials again
		return
	}
	if consensus := c.f.consensus.Load(); consensus != nil && consensus.Leads() {
		c.f.traffic.note(int(bytes))
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.watchdog != nil {
		c.watchdog.Reset(heartbeat)
	}
}

func (c *raftConn) Close() error {
	c.stopWatching()
	return c.conn.Close()
}

func (c *raftConn) stopWatching() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.watchdog != nil {
		c.watchdog.Stop()
		c.watchdog = nil
	}
}
