package auth

import (
	"cmp"
	"context"
	"errors"
	"math"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/secret"
)

// These prefixes keep a login and a card with the same text apart, as subjects of a guess.
const staffMark, cardMark = 's', 'c'

// ErrBusy says that too many passwords and PINs wait to be checked.
var ErrBusy = errors.New("too many sign-ins are waiting: try again in a moment")

const maxWaiting = 64

type lane struct{ waiting, turn chan struct{} }

// verify checks a secret against its hash. It takes just as long if there is no hash, so that timing
// does not reveal which accounts and cards exist.
func (g *Gate) verify(ctx context.Context, tried guess, hash, given string) (circ.Verdict, error) {
	wait, trusted := g.throttle.peek(tried, g.recorder.Now())
	if wait > 0 {
		return tooMany(wait), nil
	}
	l := g.lanes[0]
	if trusted {
		l = g.lanes[1]
	}
	select {
	case l.waiting <- struct{}{}:
		defer func() { <-l.waiting }()
	default:
		return circ.Verdict{}, ErrBusy
	}
	select {
	case l.turn <- struct{}{}:
		defer func() { <-l.turn }()
	case <-ctx.Done():
		return circ.Verdict{}, ctx.Err()
	}
	// A guess is counted only when its turn comes. Otherwise many correct sign-ins that wait together
	// would all count as wrong at once.
	if wait, _ = g.throttle.try(tried, g.recorder.Now()); wait > 0 {
		return tooMany(wait), nil
	}
	if !secret.Matches(cmp.Or(hash, secret.None), given) || given == "" {
		return circ.Refuse(circ.Finding{Reason: circ.WrongCredentials}), nil
	}
	g.throttle.right(tried)
	return circ.Verdict{}, nil
}

func tooMany(wait time.Duration) circ.Verdict {
	return circ.Refuse(circ.Finding{Reason: circ.TooManyTries, Count: int(math.Ceil(wait.Seconds()))})
}
