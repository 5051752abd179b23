package raftstore

import (
	"slices"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
)

// releasedSchemas has the last migration of the replica that each released level knows.
var releasedSchemas = map[circ.Level]int64{circ.Level1: 1}

// migrateDownFor gives a copy of the replica the schema that every node at a level can read.
// The migrations that it undoes hold nothing yet, since nothing new is written below their level.
func migrateDownFor(level circ.Level, path string) error {
	schema, isEarlier := releasedSchemas[level]
	if !isEarlier {
		return nil
	}
	steps, err := migrationsOf("ledger")
	if err != nil {
		return err
	}
	return sqlite.MigrateDown(path, steps, schema)
}

// raiseLevel checks the leader's reports again, against the nodes that serve at this point of the log.
func (a *applier) raiseLevel(c *ledgerv1.RaiseLevel) (*ledgerv1.Result, error) {
	for _, d := range a.library.Departments {
		reported := slices.ContainsFunc(c.GetReports(), func(r *ledgerv1.NodeLevel) bool {
			return circ.Code(r.GetDepartment()) == d.Code && circ.Incarnation(r.GetIncarnation()) == d.Incarnation && r.GetLevel() >= c.GetLevel()
		})
		if d.Serving() && !reported {
			return refusal(circ.UpgradeNeeded, "Department %s has not reported level %d.", d.Code, c.GetLevel())
		}
	}
	return &ledgerv1.Result{}, a.storeLevel(wire.Level(c.GetLevel()))
}

// storeLevel never lowers the level, since records of the higher one may have been written.
func (a *applier) storeLevel(level circ.Level) error {
	return a.tx.Exec("UPDATE state SET level = max(level, ?)", level)
}

// RefuseOlderNode gives the refusal of a new node whose build is below the library's level, or nil.
func RefuseOlderNode(library *circ.Library, department circ.Code, build circ.Level) *ledgerv1.Result {
	if build >= library.Level {
		return nil
	}
	result, _ := refusal(circ.UpgradeNeeded, "The library is at level %d, and the Kolo for department %s knows only level %d. "+
		"Install the version that the other nodes run, and try again. A token is not spent by this.", library.Level, department, build)
	return result
}
