package auth

import (
	"maps"
	"net"
	"net/netip"
	"sync"
	"time"
)

const (
	// After its free tries, each wrong guess doubles the wait.
	freeTries     = 5
	sourceTries   = 30
	longestWait   = 15 * time.Minute
	trustedWait   = 30 * time.Second
	forgetAfter   = 24 * time.Hour
	maxRemembered = 100_000
)

// guess identifies attempts at a secret: subject is the account or card, and source is the address that
// they come from. An empty field stands for all subjects or all sources.
type guess struct{ subject, source string }

// Source names where a connection comes from, for counting wrong guesses. An IPv6 address is reduced to
// its network, since one host may have all the addresses in that.
func Source(from net.Addr) string {
	host, _, _ := net.SplitHostPort(from.String())
	if address, err := netip.ParseAddr(host); err == nil && address.Unmap().Is6() {
		return netip.PrefixFrom(address.WithZone(""), 64).Masked().String()
	}
	return host
}

// AtKiosk is the source of PINs typed at a kiosk, whatever its address.
func AtKiosk(login string) string { return "kiosk " + login }

type count struct {
	wrong float64
	last  time.Time
}

// throttle slows down the guessing of passwords and PINs. Once a subject has signed in from an address,
// only that address's own wrong guesses delay it there, so a stranger cannot lock a desk out.
type throttle struct {
	mu      sync.Mutex
	counts  map[guess]count
	trusted map[guess]bool
}

func (c count) wait(free int, longest time.Duration, now time.Time) time.Duration {
	if int(c.wrong) < free {
		return 0
	}
	return min(time.Second<<min(int(c.wrong)-free, 20), longest) - now.Sub(c.last).Abs()
}

func (t *throttle) keys(g guess) []guess {
	if t.trusted[g] {
		return []guess{g}
	}
	return []guess{{subject: g.subject}, {source: g.source}}
}

// peek gives how long a guess must wait, and whether its address is trusted.
func (t *throttle) peek(g guess, now time.Time) (wait time.Duration, trusted bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.wait(g, now), t.trusted[g]
}

func (t *throttle) wait(g guess, now time.Time) time.Duration {
	switch {
	case !t.trusted[g]:
		return max(t.counts[guess{subject: g.subject}].wait(freeTries, longestWait, now), t.counts[guess{source: g.source}].wait(sourceTries, trustedWait, now))
	case g.subject[0] == staffMark:
		return t.counts[g].wait(freeTries, trustedWait, now)
	}
	return t.counts[g].wait(freeTries, longestWait, now) // many people share a kiosk, and a PIN is short
}

// try gives how long a guess must wait, and whether its address is trusted. If it need not wait, try
// counts it as wrong, until [throttle.right] takes that back.
func (t *throttle) try(g guess, now time.Time) (wait time.Duration, trusted bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	wait, trusted = t.wait(g, now), t.trusted[g]
	if wait > 0 {
		return wait, trusted
	}
	t.makeRoom(now)
	for _, key := range t.keys(g) {
		c := t.counts[key]
		if since := now.Sub(c.last).Abs(); since > forgetAfter {
			c.wrong = 0
		} else if key.subject == "" { // or a busy kiosk's typing errors would add up for ever
			c.wrong = max(0, c.wrong-float64(since)/float64(trustedWait))
		}
		t.counts[key] = count{c.wrong + 1, now}
	}
	return 0, trusted
}

// makeRoom keeps the table of counts within its limit. It drops the lowest counts first, so that a
// flood of made-up names cannot wipe out the count of a real attack.
func (t *throttle) makeRoom(now time.Time) {
	if t.counts == nil {
		t.counts = map[guess]count{}
	}
	for most := 1.0; len(t.counts) >= maxRemembered; most *= 2 {
		maps.DeleteFunc(t.counts, func(_ guess, c count) bool { return c.wrong <= most || now.Sub(c.last).Abs() > forgetAfter })
	}
}

// right records that a guess was correct. It takes back what [throttle.try] counted, and trusts the
// address for that subject from now on.
func (t *throttle) right(g guess) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, key := range t.keys(g) {
		if c := t.counts[key]; key == g || c.wrong <= 1 {
			delete(t.counts, key)
		} else {
			t.counts[key] = count{c.wrong - 1, c.last}
		}
	}
	if t.trusted == nil || len(t.trusted) >= maxRemembered {
		t.trusted = maps.Collect(func(yield func(guess, bool) bool) {
			for old := range t.trusted {
				if old.subject[0] == staffMark && !yield(old, true) {
					return
				}
			}
		})
	}
	t.trusted[g] = true
}
