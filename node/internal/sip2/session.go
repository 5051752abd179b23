package sip2

import (
	"bytes"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"net"
	"strings"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/auth"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	"github.com/kolo-circ/kolo/node/internal/words"
)

// session is one connection.
type session struct {
	*Server
	conn net.Conn
	// account has no login until the kiosk has logged in.
	account circ.Staff
	visit   visit
	faults  int
	// acted says that the kiosk has asked for a change on this connection. reconnected says that the
	// present message may be a resend of one from an earlier connection.
	acted, reconnected bool
	// answered is the answer to the last valid message, and asked is that message if it had a sequence
	// number. sent is the last thing sent, which may instead be a request to resend (96).
	asked, answered, sent []byte
}

type handler func(*session, context.Context, request) (*answer, error)

var handlers = map[code]handler{
	patronStatus: (*session).patronStatus, patronInfo: (*session).patronInfo, endSession: (*session).endSession,
	blockCard: (*session).blockCard, enableCard: (*session).enableCard, feePaid: (*session).feePaid, hold: (*session).hold,
	checkOut: (*session).checkOut, renew: (*session).renew, renewAll: (*session).renewAll, checkIn: (*session).checkIn,
	itemInfo: (*session).itemInfo, itemUpdate: (*session).itemUpdate,
}

// reply gives the bytes to send, or nil to hang up.
func (c *session) reply(ctx context.Context, line []byte) []byte {
	if c.account.Login != "" && !c.stillWorks() {
		return nil
	}
	r, err := parse(line, c.account.Terminal.Charset)
	c.faults++
	if err == nil && c.account.Login != "" {
		c.faults = 0
	}
	switch {
	case err != nil, r.code == resend && c.sent == nil:
		c.Logger.Debug("a SIP2 message is asked for again", "kiosk", c.account.Login, "cause", err)
		c.sent = newAnswer("96").encode("AZ", c.account.Terminal)
		return c.sent
	case r.code == resend:
		return c.sent
	case bytes.Equal(line, c.asked):
		c.sent = c.answered
		return c.sent
	}
	c.reconnected = !c.acted && r.isNumbered()
	a := c.handle(ctx, r)
	if a == nil {
		return nil
	}
	c.asked, c.answered = nil, a.encode(r.trailer, c.account.Terminal)
	if r.isNumbered() {
		c.asked = line
	}
	c.sent = c.answered
	c.Logger.Debug("SIP2", "kiosk", c.account.Login, "request", r, "answer", a.head)
	return c.answered
}

// stillWorks reads the account again, so that new settings and a removal hold at once.
func (c *session) stillWorks() bool {
	now := c.library().Staff[c.account.Login]
	works := now.Generation == c.account.Generation && now.May(c.Desk.Here).Has(circ.MayServeKiosk)
	c.account = now
	return works
}

func (c *session) handle(ctx context.Context, r request) *answer {
	if r.code == status {
		return c.status()
	}
	if r.code != login && c.account.Login == "" {
		return nil
	}
	select {
	case c.working <- struct{}{}:
		defer func() { <-c.working }()
	case <-ctx.Done():
		return nil
	}
	if r.code == login {
		return c.logIn(ctx, r)
	}
	// Even after an error the kiosk gets the answer that it waits for, as a refusal.
	a, err := handlers[r.code](c, ctx, r)
	if err != nil && ctx.Err() == nil {
		c.Logger.Error("a kiosk's message failed", "kiosk", c.account.Login, "code", r.code, "cause", err)
	}
	return a
}

func (c *session) logIn(ctx context.Context, r request) *answer {
	wasIn := c.account.Login != ""
	c.account.Login, c.visit = "", visit{}
	account, verdict, err := c.Gate.CheckPassword(ctx, r.get("CN"), r.get("CO"), auth.Source(c.conn.RemoteAddr()))
	in := err == nil && verdict.Outcome() == circ.Done && account.May(c.Desk.Here).Has(circ.MayServeKiosk)
	if in {
		c.account, c.faults = account, 0
		c.loggedIn(c)
	} else if !verdict.Has(circ.TooManyTries) {
		c.Logger.Warn("a kiosk's login was refused: check its password, and that it is this department's", "from", auth.Source(c.conn.RemoteAddr()))
	}
	if wasIn && !in {
		_ = c.conn.SetReadDeadline(time.Now().Add(c.Login)) // if that fails, so does the next read
	}
	return newAnswer("94", bit(in))
}

func (c *session) status() *answer {
	var supported strings.Builder
	for _, message := range []code{
		patronStatus, checkOut, checkIn, blockCard, status, resend, login, patronInfo, endSession, feePaid, itemInfo, itemUpdate, enableCard, hold, renew, renewAll,
	} {
		supported.WriteString(yn(handlers[message] != nil || message == status || message == resend || message == login))
	}
	online := c.Desk.CheckWritable().Outcome() == circ.Done && c.Desk.DiskFault() == nil && c.Desk.KnowsDate()
	const timeout, retries = "100", "003"
	a := newAnswer("98", strings.Repeat(yn(online), 5), "Y", timeout, retries, c.now(), "2.00").with("AO", c.here())
	here, _ := c.library().Department(c.Desk.Here)
	if c.account.Login != "" {
		a.with("AM", here.Name)
	}
	return a.with("BX", supported.String()).ifAny("AN", c.account.Name)
}

func (c *session) library() *circ.Library { return c.Desk.Library() }

func (c *session) zone() *time.Location { return c.library().Policy.Zone }

func (c *session) now() string { return c.Desk.Now().In(c.zone()).Format(timeForm) }

func (c *session) here() string { return c.Desk.Here.String() }

// call makes the call for a kiosk's action. Its request id is derived from parts, so a resent message
// is recognised on another connection, and after a restart. With no parts the id is random.
func (c *session) call(action string, parts ...string) recorder.Call {
	call := recorder.Call{RequestID: rand.Text(), Actor: c.account.Login, Action: "SIP2 " + action, Kiosk: true, Reconnected: c.reconnected}
	c.acted = true
	if len(parts) > 0 {
		sum := sha256.Sum256(fmt.Appendf(nil, "%q %q %q", call.Actor, action, parts))
		call.RequestID = hex.EncodeToString(sum[:16])
	}
	return call
}

// once makes the call for a change that may rightly be made twice with identical messages, such as
// placing a hold. A repeated message counts as a resend only just after a reconnection, and otherwise
// gets a new request id.
func (c *session) once(action string, r request, member circ.MemberID) recorder.Call {
	call := c.call(action, member.Reference(), r.scan(), r.fixed, r.trailer)
	if earlier, err := c.Desk.Receipt(call.RequestID); !call.Reconnected && (earlier != nil || err != nil) {
		call.RequestID = rand.Text()
	}
	return call
}

// say adds the screen message for how something ended, if a member needs one.
func (c *session) say(a *answer, v circ.Verdict, err error) (*answer, error) {
	if err != nil {
		v = circ.Refuse(circ.Finding{Reason: circ.NodeBarred})
	}
	for _, line := range words.Screen(c.library(), c.account.Terminal.Language, v) {
		a.with("AF", line)
	}
	return a, err
}

func isDone(v circ.Verdict, err error) bool { return err == nil && v.Outcome() == circ.Done }
