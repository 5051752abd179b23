//go:build unix

package upgrade

import (
	"fmt"
	"slices"

	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// demandWorking has every desk work with every other, and every branch change the policy.
// It then demands that the library is sound, and at the level that its builds allow.
func (l *library) demandWorking() {
	l.t.Helper()
	l.whileErrandsRun(l.everyPair(), runOnce, func() {
		for _, s := range l.running() {
			if Department(s.code).Kind.Trusted() {
				l.applyPolicyAt(s)
			}
		}
	})
	l.demandLevel()
	l.demandSound()
}

// demandSound demands that no node has anything to complain of, and that all hold the same.
func (l *library) demandSound() {
	l.t.Helper()
	l.settle()
	digests := map[string][]string{}
	for _, s := range l.running() {
		name := fmt.Sprintf("%s node %s", s.build, s.code)
		status := s.status()
		Equal(l.t, "the problems of the "+name, status.GetProblems(), "[]")
		Equal(l.t, "what is pending at the "+name, status.GetPendingItems(), "[]")
		Equal(l.t, "the exceptions at the "+name, status.GetExceptions(), 0)
		verified := Must(s.Node.Verify(l.t.Context(), &kolov1.VerifyRequest{}))
		Equal(l.t, "the breaches at the "+name, verified.GetBreaches(), "[]")
		digests[verified.GetDigest()] = append(digests[verified.GetDigest()], name)
	}
	if len(digests) != 1 {
		l.t.Fatalf("the nodes differ: %v", digests)
	}
}

// demandLevel demands the lowest level of the running builds, and that each current node says who holds it back.
func (l *library) demandLevel() {
	l.t.Helper()
	level := current.level()
	for _, s := range l.running() {
		level = min(level, s.build.level())
	}
	for _, s := range l.running() {
		if s.build != current {
			continue
		}
		Eventually(l.t, fmt.Sprintf("level %d, and the right departments awaited, at node %s", level, s.code), func() bool {
			status := s.status()
			if status.GetLevel() > level {
				l.t.Fatalf("the level rose too early: %v", status)
			}
			return status.GetLevel() == level && l.awaitsTheRightDepartments(status)
		})
		Equal(l.t, "the node's own level", s.status().GetNodeLevel(), current.level())
	}
}

// awaitsTheRightDepartments allows one doubt. A bookmobile keeps a single link, and a released
// branch passes no levels on, so an upgraded peer that is not linked may still be awaited.
func (l *library) awaitsTheRightDepartments(status *kolov1.GetStatusResponse) bool {
	awaited := status.GetAwaitingUpgrade()
	if status.GetLevel() == current.level() {
		return len(awaited) == 0
	}
	for _, s := range l.running() {
		code := s.code.String()
		isBehind := s.build.level() < current.level()
		isLinked := slices.ContainsFunc(status.GetPeers(), func(p *kolov1.Peer) bool { return p.GetDepartment() == code && p.GetReachable() })
		isKnown := isBehind || isLinked || code == status.GetDepartment()
		if isKnown && slices.Contains(awaited, code) != isBehind {
			return false
		}
	}
	return true
}

// demandNothingLost demands at every node what each acknowledged errand must have left, exactly once.
func (l *library) demandNothingLost() {
	l.t.Helper()
	for _, s := range l.running() {
		for _, e := range l.errands {
			var entries, events []string
			for _, entry := range Must(s.Accounts.GetStatement(l.t.Context(), &kolov1.GetStatementRequest{Member: e.borrower})).GetEntries() {
				entries = append(entries, entry.GetKind()+" "+entry.GetAmount())
			}
			Equal(l.t, fmt.Sprintf("at %s, the account in %v", s.code, e), entries, "[charge 3.00 payment -1.00]")
			for _, event := range Must(s.Reports.GetHistory(l.t.Context(), &kolov1.GetHistoryRequest{Copy: e.copy})).GetEvents() {
				events = append(events, event.GetKind()+" "+event.GetMember())
			}
			Equal(l.t, fmt.Sprintf("at %s, the history in %v", s.code, e), slices.Sorted(slices.Values(events)), slices.Sorted(slices.Values(e.history())))
			shown := Must(s.Desk.Look(l.t.Context(), &kolov1.LookRequest{Copy: e.copy})).GetCopy()
			Equal(l.t, fmt.Sprintf("at %s, the last loan in %v", s.code, e), shown.GetMember(), e.borrower)
		}
	}
	l.t.Logf("all %d errands are on every node", len(l.errands))
}
