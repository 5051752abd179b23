//go:build unix

package faults

import (
	"context"
	"math/rand/v2"
	"time"

	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/internal/wake"
)

// clerk works at one desk, mostly as the screen suggests and sometimes blindly.
type clerk struct {
	*process
	random      *rand.Rand
	books       []book
	members     []string
	lostReplies int
}

func pick[T any](random *rand.Rand, from ...T) T { return from[random.IntN(len(from))] }

func (c *clerk) lose() (time.Duration, bool) {
	switch roll := c.random.IntN(100); {
	case roll < 3:
		c.lostReplies++
		return time.Minute, true
	case roll < 5:
		c.lostReplies++
		return time.Duration(c.random.IntN(3000)) * time.Microsecond, true // given up in mid-call
	}
	return reliably()
}

func (c *clerk) next() call {
	next := call{at: c.code, book: pick(c.random, c.books...), member: pick(c.random, c.members...)}
	next.host = pick(c.random, c.cluster.nodes...).code
	if next.book.viaSchool && c.random.IntN(3) == 0 {
		next.host = School
	}
	shown, here := c.look(next.book.number), c.code.String()
	keeps := shown.GetHost() == here || shown.GetHost() == "" && shown.GetHome() == here
	switch status, queue := shown.GetStatus(), shown.GetReservations(); {
	case c.random.IntN(4) == 0:
		next.verb = pick(c.random, lend, lend, lendOut, takeIn, renew, borrow, giveBack, reserve, reserve, hold, release, charge, pay)
	case len(queue) > 0 && c.random.IntN(2) == 0:
		next.verb, next.member = pick(c.random, cancel, cancel, lend), queue[0].GetMember()
	case next.book.losable && c.random.IntN(4) == 0:
		next.verb = writeOff
	case status == "L":
		next.verb = takeIn
	case status == "C":
		next.verb = pick(c.random, takeIn, takeIn, renew)
	case keeps && status == "B", shown.GetHome() == here && !keeps:
		next.verb = pick(c.random, takeIn, takeIn, lend)
	case keeps && next.book.home == School:
		next.verb = pick(c.random, lend, giveBack)
	case keeps:
		next.verb = pick(c.random, lend, lend, lendOut)
	case next.book.home == School && shown.GetHost() == "":
		next.verb = borrow
	case c.random.IntN(5) == 0:
		next.verb = lend
	default:
		return c.next()
	}
	return next
}

func (c *clerk) work(until context.Context, keep func(record)) {
	for wake.Sleep(until, time.Duration(c.random.IntN(20))*time.Millisecond, nil) {
		keep(c.serve(c.next(), c.lose))
	}
}
