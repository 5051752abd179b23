package federation

import (
	"context"
	"net"
	"sync/atomic"
	"time"

	"google.golang.org/grpc/peer"

	"github.com/kolo-circ/kolo/internal/wake"
	"github.com/kolo-circ/kolo/raftstore"
)

// A thin line may take many seconds over one message. What tells it from a dead
// line is that bytes keep coming, so silence is measured in bytes, below TLS.

// moment is a time that goroutines share. It follows the machine's steady clock, which
// setting the date does not move. The zero value is the zero time.
type moment struct{ sinceStart atomic.Int64 }

var processStart = time.Now()

func (m *moment) setNow() { m.sinceStart.Store(int64(max(time.Since(processStart), 1))) }

func (m *moment) get() time.Time {
	if since := m.sinceStart.Load(); since != 0 {
		return processStart.Add(time.Duration(since))
	}
	return time.Time{}
}

func latest(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

// heardConn is a TCP connection that notes when it last brought bytes.
type heardConn struct {
	net.Conn
	heard moment
}

func listenTo(raw net.Conn) *heardConn { return &heardConn{Conn: raw} }

func (c *heardConn) Read(into []byte) (int, error) {
	n, err := c.Conn.Read(into)
	if n > 0 {
		c.heard.setNow()
	}
	return n, err
}

func (c *conn) lastHeard() time.Time {
	if raw, listened := c.NetConn().(*heardConn); listened {
		return raw.heard.get()
	}
	return time.Time{}
}

// lastHeardOn gives when bytes last came on any of the open connections that a test picks, or zero.
func (f *Federation) lastHeardOn(picks func(*conn) bool) (heard time.Time) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for c := range f.conns {
		if c.peer.Department != 0 && picks(c) {
			heard = latest(heard, c.lastHeard())
		}
	}
	return heard
}

// lastHeard gives when bytes last came from a node. An incarnation of zero stands for any.
func (f *Federation) lastHeard(from raftstore.Node) time.Time {
	return f.lastHeardOn(func(c *conn) bool {
		return c.peer.Node == from || from.Incarnation == 0 && c.peer.Department == from.Department
	})
}

// linkWatchdog ends a link whose connection has brought nothing for [silence].
type linkWatchdog struct {
	// paused is set while this node is busy with a frame. It reads nothing then, so the peer may be unable to send.
	paused  atomic.Bool
	resumed moment
}

func (w *linkWatchdog) pause() { w.paused.Store(true) }

func (w *linkWatchdog) resume() {
	w.resumed.setNow()
	w.paused.Store(false)
}

// watchLink watches a link until its context ends. That context names the link's connection, as a gRPC peer.
func (f *Federation) watchLink(ctx context.Context, l *link) *linkWatchdog {
	ends, _ := peer.FromContext(ctx)
	carriesLink := func(c *conn) bool {
		return ends != nil && c.peer.Node == l.peer.Node &&
			c.LocalAddr().String() == ends.LocalAddr.String() && c.RemoteAddr().String() == ends.Addr.String()
	}
	w := &linkWatchdog{}
	w.resume()
	go func() {
		for left := silence; wake.Sleep(ctx, left, nil); {
			if w.paused.Load() {
				left = silence
				continue
			}
			left = silence - time.Since(latest(w.resumed.get(), f.lastHeardOn(carriesLink)))
			if left <= 0 {
				l.end(errSilent)
			}
		}
	}()
	return w
}
