package node

import (
	"errors"
	"io"
	"slices"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/node/internal/backup"
	"github.com/kolo-circ/kolo/node/internal/folder"
	"github.com/kolo-circ/kolo/node/internal/store"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

// The refusals of making a folder.
var (
	ErrNotEmpty      = folder.ErrNotEmpty
	ErrDamagedBackup = backup.ErrDamaged
)

// Restored says what a backup held.
type Restored struct {
	Department circ.Code
	// Sole says that it knew no other branch, so nobody that it knows can admit it.
	// If the library has none, the folder needs [Recover].
	Sole bool
}

// Restore fills an empty folder from a backup. The node gets a new incarnation
// from its peers when it starts, and catches up before it lends. It never recovers
// the ledger: no backup can tell whether branches have joined since it was made.
func Restore(dir string, from io.Reader, address Address) (restored Restored, err error) {
	err = folder.Create(dir, func() (folder.Settings, error) {
		settings, err := backup.Unpack(from, dir)
		if err == nil {
			settings, err = address.over(settings)
		}
		if err != nil {
			return settings, err
		}
		credentials, err := federation.LoadCredentials(dir)
		if err != nil {
			return settings, err
		}
		restored.Department = credentials.Department
		err = withFiles(dir, credentials.Department, func(ledger *raftstore.Ledger, _ *store.Store) error {
			restored.Sole = !slices.ContainsFunc(ledger.Library().Departments, func(d circ.Department) bool {
				return d.Kind.InRaft() && d.Serving() && d.Code != credentials.Department
			})
			return nil
		})
		return settings, err
	})
	return restored, err
}

// Recover makes a stopped branch's replica the ledger, with that branch as its
// one voter. It is for when most voters are lost for good. Whatever the ledger
// had committed and this replica lacks is undone, which counts as force.
func Recover(dir string, now time.Time) error {
	settings, err := folder.ReadSettings(dir)
	if err != nil {
		return err
	}
	release, err := folder.Lock(dir)
	if err != nil {
		return err
	}
	credentials, err := federation.LoadCredentials(dir)
	if err == nil {
		err = checkWhole(dir)
	}
	if err == nil {
		err = withFiles(dir, credentials.Department, func(ledger *raftstore.Ledger, records *store.Store) error {
			if records.Setback(credentials.Incarnation) != 0 && settings.Restored.IsZero() {
				settings.Restored = now // like a restored one, this folder needs an incarnation of its own
			}
			return recoverLedger(dir, ledger, credentials, &settings, now)
		})
	}
	if err == nil {
		err = settings.Save(dir)
	}
	return errors.Join(err, release())
}

func recoverLedger(dir string, ledger *raftstore.Ledger, credentials *federation.Credentials, settings *folder.Settings, now time.Time) error {
	d, _ := ledger.Library().Department(credentials.Department)
	switch {
	case !credentials.Kind.InRaft():
		return errors.New("a bookmobile cannot lead the ledger: run this in a branch's folder")
	case !d.Serving() || d.Incarnation != credentials.Incarnation:
		return errors.New("this replica does not show this node as its department's: run this in the folder of a branch that was in sync")
	case settings.Restored.IsZero():
		_, err := ledger.Recover(raftstore.Recovery{Self: credentials.Node, Now: now})
		return err
	}
	next, err := credentials.Successor(settings.Advertise, now, func(keyHash []byte) (circ.Incarnation, error) {
		self, err := ledger.Recover(raftstore.Recovery{
			Self: credentials.Node, Now: now, BackupAge: now.Sub(settings.Restored),
			Admit: &ledgerv1.AdmitNode{Code: uint32(d.Code), KeyHash: keyHash, Address: settings.Advertise, RestoredFrom: uint32(d.Incarnation)},
		})
		return self.Incarnation, err
	})
	if err != nil {
		return err
	}
	settings.Restored = time.Time{}
	return next.Save(dir)
}
