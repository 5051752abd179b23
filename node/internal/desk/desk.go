// Package desk runs a department's operations: it reads the state, lets the
// rules decide, stores the effects in one transaction, and sees moves and
// requests to their end. Every interface reaches the desk through here.
package desk

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/store"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

// MaxCopies is the most copies in one call.
const MaxCopies = 2000

// Desk is one department's desk. Set its fields before any use.
type Desk struct {
	Here   circ.Code
	Ledger *raftstore.Ledger
	Store  *store.Store
	Peers  *federation.Federation
	Clock  func() time.Time
	Logger *slog.Logger
	// Patience is how long a call waits for a move or a request while the links
	// look sound. A loan to a member never waits.
	Patience time.Duration

	// awaited has the moves and requests that a caller still waits on. Their
	// refusal goes to that caller; any other's becomes an exception.
	awaited   sync.Map
	attending sync.Mutex
	// looked is how far the ledger was when the background last looked. It needs attending.
	looked struct {
		queues uint64
		routed circ.UnitID
	}
	daily    sync.Mutex
	searches searches
	erasures erasures
	undoable undoable
}

// Call says who asks for a change, and how.
type Call struct {
	RequestID string
	// Fingerprint is a hash of what is asked, without the answers.
	Fingerprint []byte
	Actor       string
	// Action is what the audit trail calls it, and Subject the account or the department concerned.
	Action, Subject string
	// At back-dates the operation; zero means now.
	At       time.Time
	Answers  map[circ.Reason]bool
	Override bool
	// Outside says that the member asks from home.
	Outside bool
	// Kiosk says that nobody is there to answer a question.
	Kiosk bool
	// Reconnected says that it is the first since the kiosk connected, and so may be a late resend.
	Reconnected bool
}

// Receipt begins what is remembered of the call.
func (c Call) Receipt() *peerv1.Receipt {
	return &peerv1.Receipt{RequestId: c.RequestID, Fingerprint: c.Fingerprint, Action: c.Action, Subject: c.Subject}
}

// Repeats says whether the call is the one that left a receipt. If its id was
// used for something else, it gives the refusal.
func (c Call) Repeats(earlier *peerv1.Receipt) (bool, circ.Verdict) {
	if earlier == nil || bytes.Equal(earlier.GetFingerprint(), c.Fingerprint) {
		return earlier != nil, circ.Verdict{}
	}
	return false, circ.Refuse(circ.Finding{Reason: circ.RequestIDReused})
}

// earlier gives the receipt and the warnings of the call that this one repeats,
// or the refusal of an id that was used for something else.
func (c Call) earlier(find func(string) (*peerv1.Receipt, error)) (*peerv1.Receipt, circ.Verdict, error) {
	receipt, err := find(c.RequestID)
	if repeated, refusal := c.Repeats(receipt); !repeated {
		return nil, refusal, err
	}
	return receipt, circ.Verdict{Warnings: wire.Map(receipt.GetWarnings(), wire.Finding)}, err
}

// errUnchanged ends a transaction that has nothing to store.
var errUnchanged = errors.New("nothing to store")

func unlessUnchanged(err error) error {
	if errors.Is(err, errUnchanged) {
		return nil
	}
	return err
}

// Now gives the time as it is stored.
func (d *Desk) Now() time.Time { return d.Clock().Truncate(time.Microsecond).UTC() }

func (d *Desk) setting(call Call) circ.Desk {
	library := d.Ledger.Library()
	return circ.Desk{
		Library: library, Here: d.Here, Now: d.Now(), At: call.At, Override: call.Override, Outside: call.Outside, Kiosk: call.Kiosk, Answers: call.Answers,
		Alone: library.Policy.MaxLoansAlone.Set && d.Peers.Alone(), Stop: d.Store.Stop(),
	}
}

// Rules gives this desk as it is now, for a rule that stores nothing.
func (d *Desk) Rules() circ.Desk { return d.setting(Call{}) }

// Closed refuses while this node must not write.
func (d *Desk) Closed() circ.Verdict {
	if cause := d.Peers.Fenced(); cause != nil {
		return circ.Refuse(circ.Finding{Reason: circ.NodeBarred, Department: d.Here, Detail: cause.Error()})
	}
	if !d.Store.Ready() {
		return circ.Refuse(circ.Finding{Reason: circ.CatchingUp, Department: d.Here})
	}
	if here, _ := d.Ledger.Library().Department(d.Here); here.Incarnation < d.Peers.Self().Incarnation {
		return circ.Refuse(circ.Finding{Reason: circ.NodeBarred, Department: d.Here, Detail: "the ledger was recovered from a replica that did not know it"})
	}
	return circ.Verdict{}
}

// Open is like Closed, but gives a node that has just joined a moment to catch up.
func (d *Desk) Open(ctx context.Context) circ.Verdict {
	if !d.Store.Ready() && !d.Peers.Alone() {
		ctx, cancel := context.WithTimeout(ctx, d.Patience)
		defer cancel()
		_ = d.Store.News.Until(ctx, d.Store.Ready) // Closed says how it ended
	}
	return d.Closed()
}

// Record stores an entry that no rule of a copy decides, once for its request id.
func (d *Desk) Record(ctx context.Context, call Call, fill func(*store.Tx, *store.Draft) (circ.Verdict, error)) (circ.Verdict, error) {
	_, verdict, err := d.recordOnce(ctx, call, fill)
	return verdict, err
}

// SetStop records where a bookmobile stands.
func (d *Desk) SetStop(ctx context.Context, call Call, stop string) (circ.Verdict, error) {
	return d.Record(ctx, call, func(_ *store.Tx, draft *store.Draft) (circ.Verdict, error) {
		if !d.Peers.Self().Kind.Travels() {
			return circ.Refuse(circ.Finding{Reason: circ.NotBookmobile, Department: d.Here}), nil
		}
		draft.Stop = &stop
		return circ.Verdict{}, nil
	})
}
