// Package erasure erases members in every department, and exports all that the
// library has on one. The steps of an erasure are in docs/architecture.md:
// erase.go picks the members, run.go drives a run at the node that began it, and
// vote.go is what every node does about a run.
package erasure

import (
	"sync"

	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/node/internal/membership"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	"github.com/kolo-circ/kolo/node/internal/store"
	"github.com/kolo-circ/kolo/raftstore"
)

// Service is one node's part in erasing members, whichever node began the erasure.
type Service struct {
	*recorder.Recorder
	members *membership.Service
	ledger  *raftstore.Ledger
	store   *store.Store
	peers   *federation.Federation

	// driving is held while a call at this node has a run open.
	driving   sync.Mutex
	shredding sync.Mutex
	purge     dailyPurge
}

// New makes a node's erasure service.
func New(p recorder.Parts, members *membership.Service) *Service {
	return &Service{Recorder: recorder.New(p), members: members, ledger: p.Ledger, store: p.Store, peers: p.Peers}
}
