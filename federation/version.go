package federation

import (
	"fmt"
	"strconv"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/version"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

const (
	// Protocol is the newest version of the peer protocol that this build speaks.
	// Raise it when a link's frames, Raft's messages or a journal's books change their meaning.
	Protocol = 1
	// oldestProtocol is the oldest that it still speaks. It must stay at or below
	// the last release's Protocol, or a library could not upgrade node by node.
	oldestProtocol = 1
)

// otherVersion is the refusal of a node that shares no protocol with the branch that it asks.
const otherVersion circ.Reason = "incompatible_version"

// Version is what a node runs.
type Version struct {
	Release string `json:"release"`
	// Protocol and Oldest are the ends of the range that it speaks.
	Protocol uint32 `json:"protocol"`
	Oldest   uint32 `json:"oldest"`
}

func ownVersion() *peerv1.Version {
	return &peerv1.Version{Release: version.This().Version, Protocol: Protocol, OldestProtocol: oldestProtocol, Level: uint32(version.Level)}
}

func versionOf(v *peerv1.Version) Version {
	return Version{fmt.Sprintf("%.64s", v.GetRelease()), v.GetProtocol(), v.GetOldestProtocol()}
}

// compatible reports whether the two ranges meet, so both ends judge alike.
func (v Version) compatible() bool { return v.Protocol >= oldestProtocol && v.Oldest <= Protocol }

// raftProtocols names each version in this build's range, newest first. Raft has no
// hello, so it is the TLS handshake that fails between nodes whose ranges do not meet.
func raftProtocols() (names []string) {
	for protocol := Protocol; protocol >= oldestProtocol; protocol-- {
		names = append(names, raftProtocol+strconv.Itoa(protocol))
	}
	return names
}

func (v Version) String() string { return fmt.Sprintf("Kolo %s (protocol %d)", v.Release, v.Protocol) }

// mismatch says which of two nodes to upgrade. peer runs v, and self this build.
func (v Version) mismatch(peer, self string) string {
	older := peer
	if v.Protocol > Protocol {
		older = self
	}
	return fmt.Sprintf("No records can pass between %s, which runs %s, and %s, which runs %s. Upgrade %s.",
		peer, v, self, versionOf(ownVersion()), older)
}

// compareVersions remembers what a peer runs, and refuses one that shares no protocol.
func (f *Federation) compareVersions(l *link, theirs Version) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	code := l.peer.Department
	news := !l.draining && f.memory.Peers[code].Version != theirs
	if news {
		f.memory.update(code, func(p *peerMemory) { p.Version = theirs })
	}
	if theirs.compatible() {
		return nil
	}
	if news {
		f.Logger.Error("a peer shares no protocol with this node: upgrade the older", "department", code.String(),
			"version", theirs.Release, "protocol", theirs.Protocol)
	}
	return fmt.Errorf("department %s runs %s, and department %s %s: upgrade the older", code, theirs, f.Self().Department, versionOf(ownVersion()))
}
