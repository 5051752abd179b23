package sip2

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"log/slog"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/kolo-circ/kolo/internal/panics"
	"github.com/kolo-circ/kolo/internal/wake"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/auth"
	"github.com/kolo-circ/kolo/node/internal/desk"
	"github.com/kolo-circ/kolo/node/internal/membership"
	"github.com/kolo-circ/kolo/node/internal/money"
)

const (
	maxMessage = 8 << 10
	// maxFaults is how many messages in a row may be malformed, or be sent without a login.
	maxFaults = 8
	// maxWorking is how many messages are worked on at once, so that kiosks cannot crowd out the desk.
	maxWorking = 16
	writeTime  = 10 * time.Second
)

// Limits bound a server's connections.
type Limits struct {
	Connections int
	// Login is how long one may take to log in, and Idle how long it may then be silent.
	Login, Idle time.Duration
}

// UsualLimits are well above any real use.
var UsualLimits = Limits{Connections: 1024, Login: 30 * time.Second, Idle: 12 * time.Hour}

// Server serves one department's kiosks. Set its fields before any use.
type Server struct {
	Desk    *desk.Service
	Members *membership.Service
	Money   *money.Service
	Gate    *auth.Gate
	Logger  *slog.Logger
	Limits

	working chan struct{}
	mu      sync.Mutex
	open    int
	// strangers are the sessions that have yet to log in, oldest first.
	strangers []*session
}

// Serve takes connections until the context ends, and then closes them all.
func (s *Server) Serve(ctx context.Context, listener net.Listener) {
	var sessions sync.WaitGroup
	defer sessions.Wait()
	defer context.AfterFunc(ctx, func() { _ = listener.Close() })() // Accept tells of it
	s.working = make(chan struct{}, maxWorking)
	for {
		conn, err := listener.Accept()
		if errors.Is(err, net.ErrClosed) || err != nil && !wake.Sleep(ctx, 100*time.Millisecond, nil) {
			return
		} else if err != nil {
			continue
		}
		c := &session{Server: s, conn: conn}
		c.account.Terminal = wire.Terminal(nil)
		if !s.admit(c) {
			s.Logger.Debug("a SIP2 connection was turned away, since there are too many")
			c.hangUp()
			continue
		}
		sessions.Go(func() {
			defer context.AfterFunc(ctx, c.hangUp)()
			// The message's outcome is unknown, so it gets no answer. The kiosk connects again, and a resend is safe.
			if caught := panics.Try(func() { c.serve(ctx) }); caught != nil {
				panics.Log(s.Logger, "SIP2", caught)
			}
			s.ended(c)
			c.hangUp()
		})
	}
}

// admit counts a new connection, and reports whether there is room for it. At the limit it drops the
// oldest session that has not logged in, so that such sessions cannot keep kiosks out.
func (s *Server) admit(c *session) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.open >= s.Connections {
		if len(s.strangers) == 0 {
			return false
		}
		s.strangers[0].hangUp()
		s.strangers = s.strangers[1:]
	}
	s.open, s.strangers = s.open+1, append(s.strangers, c)
	return true
}

// loggedIn takes a session off the strangers, so that it is never dropped to make room.
func (s *Server) loggedIn(c *session) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.strangers = slices.DeleteFunc(s.strangers, func(other *session) bool { return other == c })
}

// ended forgets a session that is over, which makes room for another connection.
func (s *Server) ended(c *session) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.strangers = slices.DeleteFunc(s.strangers, func(other *session) bool { return other == c })
	s.open--
}

// hangUp closes the connection underneath any TLS, since closing TLS itself could block.
func (c *session) hangUp() {
	conn := c.conn
	if secured, isTLS := conn.(interface{ NetConn() net.Conn }); isTLS {
		conn = secured.NetConn()
	}
	_ = conn.Close() // nothing is owed on it
}

// splitMessages ends a message at CR or LF. What is left at the end is no message.
func splitMessages(data []byte, _ bool) (advance int, message []byte, _ error) {
	end := bytes.IndexAny(data, "\r\n")
	if end < 0 {
		return 0, nil, nil
	}
	return end + 1, append([]byte{}, bytes.TrimLeft(data[:end], "\x00")...), nil
}

func (c *session) serve(ctx context.Context) {
	messages := bufio.NewScanner(c.conn)
	messages.Buffer(make([]byte, 512), maxMessage)
	messages.Split(splitMessages)
	err := c.conn.SetDeadline(time.Now().Add(c.Login))
	for blanks := 0; err == nil && c.faults < maxFaults && blanks < maxMessage && messages.Scan(); blanks++ {
		if len(messages.Bytes()) == 0 {
			continue
		}
		var reply []byte
		reply, blanks = c.reply(ctx, messages.Bytes()), 0
		if reply == nil {
			break
		}
		if err = c.conn.SetWriteDeadline(time.Now().Add(writeTime)); err == nil {
			_, err = c.conn.Write(reply)
		}
		if err == nil && c.account.Login != "" {
			err = c.conn.SetReadDeadline(time.Now().Add(c.Idle))
		}
	}
	c.Logger.Debug("a SIP2 connection ends", "kiosk", c.account.Login, "cause", errors.Join(err, messages.Err()))
}
