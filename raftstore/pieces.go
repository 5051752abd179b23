package raftstore

import (
	"sync"
	"time"

	"github.com/hashicorp/raft"
)

// Raft sends a follower up to 32 entries at once, whatever their size, and an import's would take
// a thin line a minute. The transport cuts such a batch to what the follower's line carries in a
// few seconds. A follower then advances steadily, and a broken line loses little.
const (
	pieceTime = 3 * time.Second
	// firstPiece is the size in bytes for a line that has not been measured, or has just failed.
	firstPiece = 64 << 10
	// largestPiece is in bytes too. A piece may exceed its size by one entry.
	largestPiece = 4 << 20
	// measurablePiece is the least whose time tells of the line's rate, and not of its distance.
	measurablePiece = 32 << 10
)

// pieces cuts the batches for one follower. The zero value is ready.
type pieces struct {
	mu sync.Mutex
	// size is zero until the line has been measured.
	size int
}

// cut shortens a request in place. Raft reads what was sent from that same request, and goes on from there.
func (p *pieces) cut(request *raft.AppendEntriesRequest) {
	p.mu.Lock()
	defer p.mu.Unlock()
	room := p.size
	if room == 0 {
		room = firstPiece
	}
	for i, entry := range request.Entries {
		if room <= 0 {
			request.Entries = request.Entries[:i]
			// Past the piece, the follower's log may still have a former leader's entries, which it must not commit.
			request.LeaderCommitIndex = min(request.LeaderCommitIndex, entry.Index-1)
			return
		}
		room -= len(entry.Data)
	}
}

// measure sizes later pieces by how a request that began at some time has ended.
func (p *pieces) measure(request *raft.AppendEntriesRequest, began time.Time, failure error) {
	sent := 0
	for _, entry := range request.Entries {
		sent += len(entry.Data)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	switch {
	case failure != nil:
		p.size = 0
	case sent >= measurablePiece:
		took := max(time.Since(began), time.Millisecond)
		fits := float64(sent) * pieceTime.Seconds() / took.Seconds()
		p.size = max(measurablePiece, int(min(fits, largestPiece)))
	}
}
