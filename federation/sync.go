package federation

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wake"
)

// Exchange dials every branch afresh, then waits until this node and the peers
// it reaches have all the records that each other had. It gives those peers.
func (f *Federation) Exchange(ctx context.Context) ([]circ.Code, error) {
	if !f.started.Load() {
		return nil, errors.New("this node has yet to be admitted")
	}
	defer f.remember()
	for {
		if err := f.dialAll(ctx); err != nil {
			return nil, err
		}
		links, err := f.exchangeOnce(ctx)
		if err != nil {
			return nil, err
		}
		// A link that broke or was replaced meanwhile has proved nothing.
		f.mu.Lock()
		held := !slices.ContainsFunc(links, func(l *link) bool { return f.links[l.key()] != l })
		f.mu.Unlock()
		if held {
			var reached []circ.Code
			for _, l := range links {
				if !l.wentBack {
					reached = append(reached, l.peer.Department)
				}
			}
			slices.Sort(reached)
			return slices.Compact(reached), nil
		}
	}
}

func (f *Federation) dialAll(ctx context.Context) error {
	var round uint64
	f.locked(func() {
		f.retryBlocked()
		f.round++
		round = f.round
	})
	f.redial.Notify()
	var silent circ.Code
	err := f.changed.Until(ctx, func() bool {
		branches := f.branches()
		f.mu.Lock()
		defer f.mu.Unlock()
		return !slices.ContainsFunc(branches, func(code circ.Code) bool {
			silent = code
			return f.wantsLink(code) && f.tried[code] < round
		})
	})
	if err != nil {
		return fmt.Errorf("department %s does not answer", silent)
	}
	return nil
}

func (f *Federation) exchangeOnce(ctx context.Context) ([]*link, error) {
	f.mu.Lock()
	links := slices.Collect(maps.Values(f.links))
	probes := make([]uint64, len(links))
	for i, l := range links {
		l.probe.wanted = l.probe.sent + 1
		probes[i] = l.probe.wanted
		l.wake()
	}
	f.mu.Unlock()
	ours := f.Journals.Heads()
	for i, l := range links {
		var theirs map[Journal]uint32
		err := f.changed.Until(ctx, func() bool {
			f.mu.Lock()
			defer f.mu.Unlock()
			if f.links[l.key()] != l {
				return true
			}
			if theirs == nil && l.probe.echoed >= probes[i] {
				theirs = maps.Clone(l.heads)
			}
			maps.DeleteFunc(theirs, func(journal Journal, _ uint32) bool { return !f.mayGive(l, journal) })
			return theirs != nil && f.hasAll(theirs) && f.hasGiven(l, ours)
		})
		if err != nil {
			return nil, fmt.Errorf("records are still passing between this node and department %s", l.peer.Department)
		}
	}
	return links, nil
}

// hasGiven reports whether a peer has all that it would take from this node.
func (f *Federation) hasGiven(l *link, ours map[Journal]uint32) bool {
	self := f.Self()
	relays := self.Kind.Trusted() && f.Fenced() == nil
	for journal, head := range ours {
		if l.heads[journal] < head && !l.draining && !l.disputed[journal] && f.maySend(l, journal) && (relays || journal.Department == self.Department) {
			// It may be getting them from a third node, and then says so only when asked.
			if _, followed := l.cursors[journal]; !followed && l.probe.echoed >= l.probe.wanted {
				l.probe.wanted++
				l.wakeSoon()
			}
			return false
		}
	}
	return true
}

// CaughtUp reports that this node has all that its peers have told it of.
func (f *Federation) CaughtUp() bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, l := range f.links {
		for journal, head := range l.heads {
			if f.mayGive(l, journal) && f.Journals.Head(journal) < head {
				return false
			}
		}
	}
	return true
}

// CatchUp waits until a new node may lend: its replica shows its own admission,
// and if it has a predecessor, it has what every reachable peer has from that.
func (f *Federation) CatchUp(ctx context.Context) error {
	for self := f.Self(); ; {
		advanced := f.Ledger.Changed()
		if d, _ := f.Ledger.Library().Department(self.Department); d.Incarnation >= self.Incarnation {
			break
		}
		select {
		case <-advanced:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	// A node that leads with no branch in reach has recovered the ledger, and the
	// operator has said that the others are lost.
	leads := func() bool { c := f.consensus.Load(); return c != nil && c.Leads() }
	for f.Self().Incarnation > 1 {
		if err := f.changed.Until(ctx, func() bool { return !f.Alone() || leads() }); err != nil {
			return err
		}
		reached, err := f.Exchange(ctx)
		if err != nil {
			return err
		}
		branches := f.branches()
		if leads() || slices.ContainsFunc(reached, func(code circ.Code) bool { return slices.Contains(branches, code) }) {
			break
		}
		wake.Sleep(ctx, proposePause, nil)
	}
	return ctx.Err()
}
