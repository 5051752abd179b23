package raftstore

import (
	"cmp"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
)

// From level 2 the ledger remembers who has kept each unit, so that every node can judge
// alike whether a journal had the right to change another department's loan.

// noteFormerKeeper is called before a unit's custody is stored, with the keeper that it will have.
func (a *applier) noteFormerKeeper(unit circ.UnitID, next circ.Code) error {
	if a.library.Level < circ.Level2 {
		return nil
	}
	return a.tx.Exec(`INSERT OR REPLACE INTO former_keepers SELECT u.id, iif(d.incarnation, d.code, 0), ?
		FROM units u JOIN departments d ON d.code = iif(host, host, home) WHERE u.id = ? AND d.code != ?`, a.applied, unit, next)
}

// noteFirstNode ends the time in which others acted for a department. A unit that has never
// moved can have no loan that this matters to.
func (a *applier) noteFirstNode(d circ.Department) error {
	if a.library.Level < circ.Level2 || !d.Unattended() {
		return nil
	}
	return a.tx.Exec("INSERT OR REPLACE INTO former_keepers SELECT id, 0, ? FROM units WHERE iif(host, host, home) = ? AND epoch > 0", a.applied, d.Code)
}

// Keeping gives what the replica knows of a unit's keepers, and of one department among them.
func (l *Ledger) Keeping(unit circ.UnitID, department circ.Code) (k circ.Keeping, _ error) {
	err := sqlite.Each(l.db, func(row *sqlite.Row) error {
		return row.Scan(&k.Applied, &k.Recovered, &k.Exists, &k.KeepsNow, &k.KeptUntil)
	},
		`SELECT applied, recovered, u.id NOT NULL, d.code = ?2 OR d.incarnation = 0,
			(SELECT max(until) FROM former_keepers WHERE unit = ?1 AND department IN (0, ?2))
		FROM state LEFT JOIN units u ON u.id = ?1 LEFT JOIN departments d ON d.code = iif(host, host, home)`, unit, department)
	return k, err
}

// UnitRange is the ids between two units, without those two.
type UnitRange struct{ After, Before circ.UnitID }

// Undone lists the ids that a lost ledger may have given to units, and that this one never
// will. Each recovery leaves one such range, since new ids begin above its index.
func (l *Ledger) Undone() (ranges []UnitRange, _ error) {
	for before := circ.UnitID(l.RecoveredAt()); before != 0; {
		last, lastErr := sqlite.Value[circ.UnitID](l.db, "SELECT id FROM units WHERE id < ? ORDER BY id DESC LIMIT 1", before)
		// No run of ids is as long as half the gap, so this finds where the last unit's run began.
		first, err := sqlite.Value[circ.UnitID](l.db, "SELECT id FROM units WHERE id > ? ORDER BY id LIMIT 1", last-indexGap/2)
		if err := cmp.Or(lastErr, err); err != nil {
			return nil, err
		}
		ranges = append(ranges, UnitRange{last, before})
		if last < indexGap {
			break
		}
		before = first
	}
	return ranges, nil
}
