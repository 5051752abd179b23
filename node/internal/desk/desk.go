// Package desk lends, takes in, renews and reserves copies. For each call it reads
// the state, lets the rules decide, stores the effects in one transaction
// (operate.go), and waits for the moves and requests that follow (outcome.go). In
// the background it answers other departments (requests.go) and runs the daily jobs.
package desk

import (
	"context"
	"sync"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/node/internal/erasure"
	"github.com/kolo-circ/kolo/node/internal/membership"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	"github.com/kolo-circ/kolo/node/internal/store"
	"github.com/kolo-circ/kolo/raftstore"
)

// MaxCopies is the most copies in one call.
const MaxCopies = 2000

// Service is one department's desk.
type Service struct {
	*recorder.Recorder
	members  *membership.Service
	erasure  *erasure.Service
	ledger   *raftstore.Ledger
	store    *store.Store
	peers    *federation.Federation
	patience time.Duration

	// awaited has the ids of the moves and requests that a caller is still waiting for. If one of these is
	// refused, its caller is told. Any other refusal becomes an exception.
	awaited sync.Map
	// attending is held while the background jobs run.
	attending sync.Mutex
	// looked has how far the ledger had come when serveQueues and route last finished, so that they can
	// skip a pass when nothing is new. It is guarded by attending.
	looked struct {
		queues, mended uint64
		routed         circ.UnitID
	}
	daily    sync.Mutex
	searches searches
	undoable undoable
}

// New makes a node's desk.
func New(p recorder.Parts, members *membership.Service, eraser *erasure.Service) *Service {
	return &Service{
		Recorder: recorder.New(p), members: members, erasure: eraser,
		ledger: p.Ledger, store: p.Store, peers: p.Peers, patience: p.Patience,
	}
}

// SetStop records where a bookmobile stands.
func (d *Service) SetStop(ctx context.Context, call recorder.Call, stop string) (circ.Verdict, error) {
	return d.AppendOnce(ctx, call, func(_ *store.Tx, draft *store.Draft) (circ.Verdict, error) {
		if !d.peers.Self().Kind.Travels() {
			return circ.Refuse(circ.Finding{Reason: circ.NotBookmobile, Department: d.Here}), nil
		}
		draft.Stop = &stop
		return circ.Verdict{}, nil
	})
}
