package federation

import (
	"fmt"
	"slices"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/version"
	"github.com/kolo-circ/kolo/raftstore"
)

// Status is how a node stands among its peers.
type Status struct {
	Leader circ.Code
	Voters []circ.Code
	// Unsent counts this node's journal entries that no peer has yet.
	Unsent uint64
	Peers  []Peer
	// Blocked says what keeps records from passing.
	Blocked []string
	// Setbacks says whose folder went back in time, and what to do about that.
	Setbacks []string
	// Incompatible says which peers share no protocol with this node.
	Incompatible []string
	// Expires is the end of this node's certificate.
	Expires time.Time
	// AwaitingUpgrade has the departments that have not reported the level of this node's build.
	AwaitingUpgrade []circ.Code
}

// Peer is another department's node.
type Peer struct {
	circ.Department
	Reachable bool
	// Heard is when this node last had all of its records; zero if never.
	Heard time.Time
	Skew  time.Duration
	// Version is zero if the two have never met.
	Version Version
	// Missing counts its entries that a linked peer has, and this node lacks.
	Missing uint64
	// Level is that of its build, as far as this node has heard.
	Level circ.Level
	// Flow is empty unless the peer is reachable.
	Flow Flow
}

// Status answers from memory, so it needs no network.
func (f *Federation) Status() Status {
	setbacks := f.setbacks()
	f.mu.Lock()
	defer f.mu.Unlock()
	s := Status{Expires: f.credentials.Load().leaf.NotAfter, AwaitingUpgrade: f.departmentsBelow(version.Level), Setbacks: setbacks, Unsent: f.unsent()}
	self, missing := f.Self(), f.missing()
	s.Leader, s.Voters = f.reachableLeader()
	for _, d := range f.Ledger.Library().Departments {
		if !d.Serving() || d.Code == self.Department {
			continue
		}
		known := f.memory.Peers[d.Code]
		peer := Peer{Department: d, Heard: known.Heard, Skew: f.skew(d.Code), Version: known.Version, Missing: missing[d.Code], Level: f.levelOf(d)}
		if l := f.linkTo(d.Code); l != nil {
			flow, problems := l.flow()
			peer.Reachable, peer.Flow, s.Blocked = true, flow, append(s.Blocked, problems...)
		}
		s.Peers = append(s.Peers, peer)
		if known.Version != (Version{}) && !known.Version.compatible() {
			s.Incompatible = append(s.Incompatible, known.Version.mismatch("department "+d.Code.String(), "this node"))
		}
	}
	for journal, blocked := range f.blocked {
		s.Blocked = append(s.Blocked, fmt.Sprintf("The records of department %s cannot be stored here: %v.", journal.Department, blocked.cause))
	}
	for _, l := range f.links {
		if l.state.GetLedgerStalled() && !l.draining {
			s.Blocked = append(s.Blocked, fmt.Sprintf("The ledger has stalled at department %s, so its moves wait. `kolo status` there says why.", l.peer.Department))
		}
	}
	for code, unknown := range f.unknownTo {
		if unknown && f.linkTo(code) == nil {
			s.Blocked = append(s.Blocked, fmt.Sprintf("The ledger at department %s does not know this node. If it was recovered, "+
				"join an empty folder with a new token, then start this folder once more to hand over its records.", code))
		}
	}
	slices.Sort(s.Blocked)
	return s
}

// unsent counts this node's entries that no peer has. Once it went back, those are the ones that
// it has split off, and it goes by its present links. The caller holds the lock.
func (f *Federation) unsent() (entries uint64) {
	self := f.Self().Node
	for book, acknowledged := range f.memory.Acknowledged {
		head := f.Journals.Head(Journal{Book(book), self})
		if f.setback() == 0 {
			entries += uint64(head - min(head, acknowledged))
		} else if f.setback() != HandedOver {
			entries += uint64(max(head-min(head, acknowledged), 1)) // which of them a peer has is not known yet
		}
		for _, s := range f.Histories.Splits() {
			if s.Node == self && f.setback() == HandedOver {
				kept := Journal{Book(book), raftstore.Node{Department: self.Department, Incarnation: s.Into}}
				entries += uint64(f.lackedByAll(kept))
				if s.Tails[book] != (Tail{}) && f.Journals.Head(kept) == 0 {
					entries++ // it is being moved at this moment
				}
			}
		}
	}
	return entries
}

func (f *Federation) lackedByAll(journal Journal) uint32 {
	head := f.Journals.Head(journal)
	lacked := head
	for _, l := range f.links {
		lacked = min(lacked, head-min(head, l.heads[journal]))
	}
	return lacked
}

// missing needs the lock.
func (f *Federation) missing() map[circ.Code]uint64 {
	offered := map[Journal]uint32{}
	for _, l := range f.links {
		for journal, head := range l.heads {
			if f.mayGive(l, journal) {
				offered[journal] = max(offered[journal], head)
			}
		}
	}
	missing := map[circ.Code]uint64{}
	for journal, head := range offered {
		missing[journal.Department] += uint64(head - min(head, f.Journals.Head(journal)))
	}
	return missing
}

// Alone reports that the library has other nodes, and this one reaches none.
func (f *Federation) Alone() bool {
	self := f.Self().Department
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, l := range f.links {
		if !l.draining {
			return false
		}
	}
	return slices.ContainsFunc(f.Ledger.Library().Departments, func(d circ.Department) bool { return d.Serving() && d.Code != self })
}

// Reaches reports whether a request to a department would be answered now:
// it is linked, or a peer that is linked to it relays.
func (f *Federation) Reaches(code circ.Code) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.linkTo(code) != nil {
		return true
	}
	for _, l := range f.links {
		if l.mayRelay() && slices.Contains(l.state.GetLinked(), uint32(code)) {
			return true
		}
	}
	return false
}
