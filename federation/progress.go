package federation

import (
	"fmt"
	"time"
)

// A link can be up while nothing useful crosses it, as when every batch is too large for the
// line. So each link watches whether what either end lacks is getting any less.

const (
	// behindAfter is how long one end must have lacked something before the link counts as catching up.
	behindAfter = 2 * heartbeat
	// stuckAfter is how long that may last with no advance at all before the link counts as stuck.
	stuckAfter = 10 * heartbeat
)

// Flow says how the ledger and the journals are getting on over a link that is up.
type Flow string

// The flows.
const (
	InStep     Flow = "in_step"
	CatchingUp Flow = "catching_up"
	// NotAdvancing says that one end has lacked something for a while, and has got none of it.
	NotAdvancing Flow = "not_advancing"
)

// lag is one thing that one end of a link may be behind in.
type lag struct {
	// has is how much that end had when it last advanced.
	has uint64
	// since is when it fell behind, and advanced when it last got more. Both are zero while it is level.
	since, advanced time.Time
	// goal is how much it lacked then. Having that much ends the lag, though more may have come.
	goal uint64
}

func (g *lag) note(has, wants uint64, now time.Time) {
	switch {
	case has >= wants:
		*g = lag{}
	case g.since.IsZero(), has >= g.goal:
		*g = lag{has: has, since: now, advanced: now, goal: wants}
	case has != g.has:
		g.has, g.advanced = has, now
	}
}

func (g *lag) flow(now time.Time) Flow {
	switch {
	case g.since.IsZero() || now.Sub(g.since) < behindAfter:
		return InStep
	case now.Sub(g.advanced) < stuckAfter:
		return CatchingUp
	}
	return NotAdvancing
}

// progress has the lags of one link.
type progress struct{ theirLedger, ourLedger, theirMirror, ourMirror lag }

// noteProgress looks at a link after each of the peer's states. For the journals it goes by
// each end's own, which that end gives directly. The caller holds the lock.
func (f *Federation) noteProgress(l *link) {
	if l.draining || f.setback() != 0 {
		return
	}
	var theyHave, weWrote, weHave, theyWrote uint64
	for book := History; book <= Members; book++ {
		ours, theirs := Journal{book, f.Self().Node}, Journal{book, l.peer.Node}
		theyHave, weWrote = theyHave+uint64(l.heads[ours]), weWrote+uint64(f.Journals.Head(ours))
		weHave, theyWrote = weHave+uint64(f.Journals.Head(theirs)), theyWrote+uint64(l.heads[theirs])
	}
	now, applied := time.Now(), f.Ledger.Applied()
	l.progress.theirLedger.note(l.state.GetLedgerIndex(), applied, now)
	l.progress.ourLedger.note(applied, l.state.GetLedgerIndex(), now)
	l.progress.theirMirror.note(theyHave, weWrote, now)
	l.progress.ourMirror.note(weHave, theyWrote, now)
}

// flow gives the worst of a link's lags, and for one that is not advancing, what an operator should know.
// The caller holds the lock.
func (l *link) flow() (worst Flow, problems []string) {
	if l.ledgersDiffer() || len(l.disputed) > 0 || l.state.GetLedgerStalled() {
		return NotAdvancing, nil // the status gives the cause already
	}
	worst, now, p := InStep, time.Now(), &l.progress
	for what, g := range map[string]*lag{
		"The ledger at department %s is behind this node's":    &p.theirLedger,
		"The ledger at this node is behind department %s's":    &p.ourLedger,
		"Department %s lacks some of this node's records":      &p.theirMirror,
		"This node lacks some of the records of department %s": &p.ourMirror,
	} {
		switch flow := g.flow(now); {
		case flow == NotAdvancing:
			worst = flow
			problems = append(problems, fmt.Sprintf(what+", and has got no more for %v although the link is up. "+
				"A large transfer on a slow line can take that long. If it lasts, read `kolo status` there.", l.peer.Department, now.Sub(g.advanced).Round(time.Second)))
		case flow == CatchingUp && worst == InStep:
			worst = flow
		}
	}
	return worst, problems
}
