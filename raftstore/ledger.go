// Package raftstore is the ledger: departments, nodes, the policy, the
// catalogue and custody, replicated by hashicorp/raft and kept in SQLite.
//
// A [Ledger] is one node's replica. It can be read with no network, and it
// never goes backwards. A [Consensus] makes it a member of the Raft cluster.
package raftstore

import (
	"cmp"
	"context"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/raft"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/circ/policyfile"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wake"
	"github.com/kolo-circ/kolo/internal/wire"
)

// The files of the replica and of Raft's log, in a node's folder.
const (
	LedgerFile = "ledger.db"
	LogFile    = "raft.db"
)

//go:embed migrations
var migrations embed.FS

func migrationsOf(schema string) (fs.FS, error) { return fs.Sub(migrations, "migrations/"+schema) }

func openFile(path, schema string) (*sqlite.DB, error) {
	steps, err := migrationsOf(schema)
	if err != nil {
		return nil, err
	}
	return sqlite.Open(path, steps)
}

// Ledger is a node's replica of the ledger.
type Ledger struct {
	dir       string
	logger    *slog.Logger
	db        *sqlite.DB
	log       *logStore
	snapshots *raft.FileSnapshotStore

	// advancing is held while entries or a snapshot go in.
	advancing sync.Mutex
	stamp     atomic.Uint64
	state     atomic.Pointer[state]
	changed   wake.Signal
	// failing is why the latest write failed, and halted why no later entry may go in.
	failing, halted atomic.Pointer[error]
	// stalling tells that one of those has been set.
	stalling wake.Signal
	// life ends the retries of a write that the disk refuses.
	life context.Context //nolint:containedctx // Raft's callbacks take none
	stop context.CancelFunc
}

// state is the small part of the ledger that stays in memory.
type state struct {
	applied, term, recovered uint64
	// hash is the running hash of the commands so far.
	hash    uint64
	library *circ.Library
	// erased is the index of the last erasure, and run the open one.
	erased uint64
	run    *Run
}

// Open opens the replica in a node's folder, or creates an empty one.
func Open(dir string, logger *slog.Logger) (_ *Ledger, err error) {
	l := &Ledger{dir: dir, logger: logger}
	l.life, l.stop = context.WithCancel(context.Background())
	defer func() {
		if err != nil {
			err = errors.Join(err, l.Close())
		}
	}()
	if err := errors.Join(os.RemoveAll(l.scratch()), os.MkdirAll(l.scratch(), 0o700)); err != nil {
		return nil, err
	}
	if l.db, err = openFile(filepath.Join(dir, LedgerFile), "ledger"); err != nil {
		return nil, err
	}
	logDB, err := openFile(filepath.Join(dir, LogFile), "log")
	if err != nil {
		return nil, err
	}
	l.log = &logStore{db: logDB, persist: l.persist}
	if l.snapshots, err = raft.NewFileSnapshotStoreWithLogger(dir, 1, newRaftLogger(logger)); err != nil {
		return nil, err
	}
	if err := l.reload(); err != nil {
		return nil, err
	}
	return l, l.finishInstall()
}

// Close closes the files. Stop the [Consensus] first.
func (l *Ledger) Close() (err error) {
	l.stop()
	if l.log != nil {
		err = l.log.db.Close()
	}
	if l.db != nil {
		err = errors.Join(err, l.db.Close())
	}
	return err
}

func (l *Ledger) scratch() string { return filepath.Join(l.dir, "snapshots.tmp") }

// Library gives the departments and the policy. Before the first entry
// arrives, there are no departments.
func (l *Ledger) Library() *circ.Library { return l.state.Load().library }

// Applied gives the index of the last command in the replica.
func (l *Ledger) Applied() uint64 { return l.state.Load().applied }

// Stamp marks a state of the replica. It is odd while the replica changes, since
// a commit can be read a moment before [Ledger.Applied] shows it.
type Stamp uint64

// Stamp gives the present mark.
func (l *Ledger) Stamp() Stamp { return Stamp(l.stamp.Load()) }

// Still reports that whatever was read since a stamp is still so.
func (l *Ledger) Still(s Stamp) bool { return s%2 == 0 && s == l.Stamp() }

// changing takes the replica for a change, and gives what ends that.
func (l *Ledger) changing() (end func()) {
	l.advancing.Lock()
	l.stamp.Add(1)
	return func() {
		l.stamp.Add(1)
		l.advancing.Unlock()
	}
}

// RecoveredAt gives the index at which the ledger was last recovered, or zero.
func (l *Ledger) RecoveredAt() uint64 { return l.state.Load().recovered }

// Changed gives a channel that is closed when the replica next advances, stalls or goes on again.
func (l *Ledger) Changed() <-chan struct{} { return l.changed.Next() }

// WaitApplied waits until the replica has the command at an index.
func (l *Ledger) WaitApplied(ctx context.Context, index uint64) error {
	return l.changed.Until(ctx, func() bool { return l.Applied() >= index })
}

func (l *Ledger) publish(s state) {
	l.state.Store(&s)
	l.changed.Notify()
}

func (l *Ledger) reload() error {
	s, _, err := sqlite.First(l.db, func(rows *sqlite.Row) (s state, err error) {
		err = rows.Scan(&s.applied, &s.term, &s.recovered, &s.hash)
		return s, err
	}, "SELECT applied, applied_term, recovered, running_hash FROM state")
	if err := cmp.Or(err, s.readErasures(l.db)); err != nil {
		return err
	}
	if s.library, err = readLibrary(l.db); err == nil {
		l.publish(s)
	}
	return err
}

func readLibrary(q sqlite.Querier) (*circ.Library, error) {
	document, err := sqlite.Value[[]byte](q, "SELECT policy FROM state")
	if err != nil {
		return nil, err
	}
	policy, faults := policyfile.Read(document, time.UTC)
	if len(faults) > 0 {
		return nil, fmt.Errorf("the ledger's policy (%s): %w", faults[0], wire.ErrNewer)
	}
	locations := map[circ.Code][]string{}
	err = sqlite.Each(q, func(rows *sqlite.Row) error {
		var code circ.Code
		var location string
		err := rows.Scan(&code, &location)
		locations[code] = append(locations[code], location)
		return err
	}, "SELECT department, location FROM locations ORDER BY location")
	if err != nil {
		return nil, err
	}
	departments, err := sqlite.All(q, func(rows *sqlite.Row) (d circ.Department, err error) {
		err = rows.Scan(&d.Code, &d.Name, &d.Kind, &d.Voting, &d.Incarnation, &d.Address, &d.KeyHash,
			&d.Admitted, &d.RevokedThrough, &d.Retired, &d.Retiring)
		d.Locations = locations[d.Code]
		return d, err
	}, "SELECT code, name, kind, voting, incarnation, address, key_hash, admitted, revoked, retired, retiring FROM departments ORDER BY code")
	staff, staffErr := readStaff(q)
	library := &circ.Library{Policy: policy, Departments: departments, Staff: staff}
	stateErr := sqlite.Each(q, func(row *sqlite.Row) error { return row.Scan(&library.Level, &library.Practice) }, "SELECT level, practice FROM state")
	return library, cmp.Or(err, staffErr, stateErr)
}
