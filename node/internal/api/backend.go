package api

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"google.golang.org/grpc"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/node/internal/auth"
	"github.com/kolo-circ/kolo/node/internal/backup"
	"github.com/kolo-circ/kolo/node/internal/clock"
	"github.com/kolo-circ/kolo/node/internal/desk"
	"github.com/kolo-circ/kolo/node/internal/erasure"
	"github.com/kolo-circ/kolo/node/internal/importer"
	"github.com/kolo-circ/kolo/node/internal/membership"
	"github.com/kolo-circ/kolo/node/internal/money"
	"github.com/kolo-circ/kolo/node/internal/notice"
	"github.com/kolo-circ/kolo/node/internal/store"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

// Backend is the node behind the API. Every record is written through one of its
// services; Records and Replica only read.
type Backend struct {
	Desk     *desk.Service
	Members  *membership.Service
	Money    *money.Service
	Erasure  *erasure.Service
	Importer *importer.Importer
	Notices  *notice.Outbox
	Gate     *auth.Gate
	Backup   backup.Source
	Schedule *backup.Schedule
	Clock    *clock.Keeper

	Records Records
	Replica Replica
	Peers   Peers

	// AdminToken is the administrator's credential.
	AdminToken string
	// Admission says why a restored node has not been admitted yet, if it has not.
	Admission func() error
	Logger    *slog.Logger

	// changingClock is held while a call changes the node's time, so that a repeat finds its receipt.
	changingClock sync.Mutex
}

// Records is what the API reads of a node's store, which documents these methods.
type Records interface {
	// For the node's status:
	Ready() bool
	Stop() string
	Pending() (int, error)
	Moves(most int) ([]circ.Move, error)
	Asked(most int) ([]store.Exchange, error)

	// For the list of exceptions, and statistics:
	CountCases() (int, error)
	Cases(after int64, most int) ([]store.Case, error)
	Count(context.Context, *circ.Statistics) error

	// For the audit trail and the stream of events, which come from the journals themselves:
	Before(book federation.Book, department circ.Code, id circ.ID, most int) ([]store.Written, error)
	Heads() map[federation.Journal]uint32
	Head(federation.Journal) uint32
	Read(journal federation.Journal, after uint32, mostBytes int) ([]federation.Entry, error)
	NextCommit() <-chan struct{}
}

// Replica is what the API reads of a [raftstore.Ledger].
type Replica interface {
	Applied() uint64
	Stalled() error
	Copy(number string) (circ.Copy, bool, error)
	Holding(circ.UnitID) (raftstore.Holding, bool, error)
	TitleOf(circ.TitleID) (string, error)
	JudgeChange(*ledgerv1.CopyChange) (circ.Copy, circ.Verdict, error)
	Delivery() (*ledgerv1.SetDelivery, error)
}

// Peers is what an operator sees and controls of a [federation.Federation].
type Peers interface {
	Register(grpc.ServiceRegistrar)
	Self() federation.Identity
	Fingerprint() federation.Fingerprint
	Status() federation.Status
	Alone() bool
	ReachesLedger() bool
	LinksOff() bool
	Fenced() error
	SetLinks(up bool)
	Exchange(context.Context) ([]circ.Code, error)
	Invite(requestID string, department circ.Code, life time.Duration) (string, *ledgerv1.IssueToken, error)
	Vacate(context.Context, circ.Code) error
}
