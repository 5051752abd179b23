// Package recorder is what the desk, membership, money and erasure services have in
// common: the node's time and setting, the check that it may write, and the ways
// to write a journal entry, once for its request id.
package recorder

import (
	"context"
	"log/slog"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/node/internal/clock"
	"github.com/kolo-circ/kolo/node/internal/store"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

// Parts are what a node's services are built from. Only the node itself holds
// them all; a service keeps what it needs to itself.
type Parts struct {
	// Here is the node's department.
	Here   circ.Code
	Ledger *raftstore.Ledger
	Store  *store.Store
	Peers  *federation.Federation
	Clock  *clock.Keeper
	Logger *slog.Logger
	// Patience is how long a call waits for a move or a request while the links
	// look sound. A loan to a member never waits.
	Patience time.Duration
}

// Recorder writes one department's journal entries and ledger commands.
type Recorder struct {
	// Here is the node's department.
	Here   circ.Code
	Logger *slog.Logger

	ledger   *raftstore.Ledger
	store    *store.Store
	peers    *federation.Federation
	clock    *clock.Keeper
	patience time.Duration
}

// New makes a recorder. It keeps no state of its own, so each service may have one.
func New(p Parts) *Recorder {
	return &Recorder{Here: p.Here, Logger: p.Logger, ledger: p.Ledger, store: p.Store, peers: p.Peers, clock: p.Clock, patience: p.Patience}
}

// Now gives the working time, cut to the precision with which times are stored.
func (r *Recorder) Now() time.Time { return r.clock.Now().Truncate(time.Microsecond).UTC() }

// Today gives the date in the library's time zone.
func (r *Recorder) Today() circ.Date { return circ.DateOf(r.Now(), r.Library().Policy.Zone) }

// Library gives the departments, the policy and the staff, as this node's replica has them.
func (r *Recorder) Library() *circ.Library { return r.ledger.Library() }

// RulesFor gives the setting in which the rules decide a call.
func (r *Recorder) RulesFor(call Call) circ.Desk {
	library := r.Library()
	return circ.Desk{
		Library: library, Here: r.Here, Now: r.Now(), At: call.At, Override: call.Override, Outside: call.Outside, Kiosk: call.Kiosk, Answers: call.Answers,
		Alone: library.Policy.MaxLoansAlone.Set && r.peers.Alone(), Stop: r.store.Stop(),
	}
}

// Rules gives the setting for a rule that no caller has asked for.
func (r *Recorder) Rules() circ.Desk { return r.RulesFor(Call{}) }

// CheckWritable refuses while this node must record nothing: it is fenced, or has yet to catch up.
func (r *Recorder) CheckWritable() circ.Verdict {
	if cause := r.peers.Fenced(); cause != nil {
		return circ.Refuse(circ.Finding{Reason: circ.NodeBarred, Department: r.Here, Detail: cause.Error()})
	}
	if !r.store.Ready() {
		return circ.Refuse(circ.Finding{Reason: circ.CatchingUp, Department: r.Here})
	}
	if here, _ := r.Library().Department(r.Here); here.Incarnation < r.peers.Self().Incarnation {
		return circ.Refuse(circ.Finding{Reason: circ.NodeBarred, Department: r.Here, Detail: "the ledger was recovered from a replica that did not know it"})
	}
	return circ.Verdict{}
}

// WaitWritable is like [Recorder.CheckWritable], but gives a node that has just joined a moment to catch up.
func (r *Recorder) WaitWritable(ctx context.Context) circ.Verdict {
	if !r.store.Ready() && !r.peers.Alone() {
		ctx, cancel := context.WithTimeout(ctx, r.patience)
		defer cancel()
		_ = r.store.News.Until(ctx, r.store.Ready) // CheckWritable says how the wait ended
	}
	return r.CheckWritable()
}

// WaitMayChangeLibrary is like [Recorder.WaitWritable], and also refuses at a node
// that is not trusted to change the library's set-up.
func (r *Recorder) WaitMayChangeLibrary(ctx context.Context) circ.Verdict {
	if !r.peers.Self().Kind.Trusted() {
		return circ.Refuse(circ.Finding{Reason: circ.NotBranch})
	}
	return r.WaitWritable(ctx)
}

// DiskFault gives the disk's error if it failed the latest write.
func (r *Recorder) DiskFault() error { return r.store.Fault() }

// Propose commits a command to the ledger, and gives up once that has stood still for [federation.LeaderWait].
// With no command it only brings this node's replica up to date.
func (r *Recorder) Propose(ctx context.Context, command *ledgerv1.Command) (*ledgerv1.Result, error) {
	ctx, cancel := r.peers.WithLedgerTimeout(ctx, federation.LeaderWait)
	defer cancel()
	return r.peers.Propose(ctx, command)
}

// hearingTime is how long a job waits for its peers' latest records.
const hearingTime = 10 * time.Second

// HearPeers fetches the latest records of the peers in reach, before a job that
// should not rest on old news. A node that is alone goes on with what it has.
func (r *Recorder) HearPeers(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, hearingTime)
	defer cancel()
	_, _ = r.peers.Exchange(ctx)
}

// Reaches reports whether a request to a department would be answered now.
func (r *Recorder) Reaches(department circ.Code) bool { return r.peers.Reaches(department) }
