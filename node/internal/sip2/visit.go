package sip2

import (
	"context"
	"crypto/subtle"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/auth"
)

// visitTime is how long a PIN holds after the member's last message.
const visitTime = 5 * time.Minute

// visit is a member whose PIN has been checked on this connection.
type visit struct {
	card, pin, hash string
	last            time.Time
}

// patron is whom a message speaks for.
type patron struct {
	circ.Member
	// Verdict is done if the kiosk may act for them.
	circ.Verdict
	rightPIN bool
}

func (p patron) admitted() bool { return p.ID != 0 && p.Outcome() == circ.Done }

// patron checks a message's card, and its PIN unless this visit has done that.
func (c *session) patron(ctx context.Context, r request) (p patron, err error) {
	now, earlier := c.Desk.Now(), c.visit
	c.visit = visit{}
	if p.Member, p.Verdict, err = c.Members.Card(r.card()); !isDone(p.Verdict, err) {
		return patron{Verdict: p.Verdict}, err
	}
	pin, sent := r.lookup("AD")
	same := earlier.card == p.Number && earlier.hash == p.PINHash && now.Sub(earlier.last).Abs() < visitTime
	switch {
	case same && (!sent || subtle.ConstantTimeCompare([]byte(pin), []byte(earlier.pin)) == 1):
		pin = earlier.pin
	case pin == "" && c.account.Terminal.PINOptional:
		return p, nil
	case pin == "":
		p.Verdict = circ.Refuse(circ.Finding{Reason: circ.WrongCredentials})
		return p, nil
	default:
		_, p.Verdict, err = c.Gate.CheckPIN(ctx, p.Number, pin, auth.AtKiosk(c.account.Login))
		if p.Has(circ.CardBlocked) {
			p.Verdict = circ.Verdict{} // the PIN is right, and the rules say what a blocked card may do
		}
		if err != nil {
			return patron{}, err
		} else if p.Outcome() != circ.Done {
			return p, nil
		}
	}
	c.visit, p.rightPIN = visit{p.Number, pin, p.PINHash, now}, true
	return p, nil
}

func (c *session) endSession(_ context.Context, r request) (*answer, error) {
	c.visit = visit{}
	return newAnswer("36Y", c.now()).with("AO", c.here()).with("AA", r.card()), nil
}
