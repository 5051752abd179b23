package raftstore

import (
	"slices"
	"strings"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
)

// A unit never changes its shape. One that the catalogue no longer has comes to
// belong nowhere, and its keeper ends it with a move once it is in. A new unit
// is made only when no living one has any of its issues or parts, so nothing
// can be out in two units at once.

// shape is what a unit consists of.
type shape struct {
	label circ.Label
	// parts has a kit's copies in order, the main one first.
	parts []part
}

type part struct {
	copy    int64
	ordinal int
}

func (s shape) equal(other shape) bool {
	return s.label == other.label && slices.Equal(s.parts, other.parts)
}

type liveUnit struct {
	shape
	id circ.UnitID
}

func scanPart(rows *sqlite.Row) (p part, err error) {
	err = rows.Scan(&p.copy, &p.ordinal)
	return p, err
}

// regroup brings the units of some copies, and of all that share a kit with
// them, as near to the catalogue as is safe now.
func (a *applier) regroup(copies ...int64) error {
	var all []int64
	for _, id := range copies {
		related, err := sqlite.All(a.tx, sqlite.Column[int64], `SELECT ?1
			UNION SELECT u.copy FROM parts p JOIN units u ON u.id = p.unit WHERE p.copy = ?1
			UNION SELECT n.copy FROM copies c JOIN numbers n ON n.number = c.kit_main WHERE c.id = ?1
			UNION SELECT p.id FROM copies c JOIN copies p ON p.kit_main = c.inventory_number AND p.kit_main != '' WHERE c.id = ?1`, id)
		if err != nil {
			return err
		}
		all = append(all, related...)
	}
	slices.Sort(all)
	for _, id := range slices.Compact(all) {
		if err := a.regroupCopy(id); err != nil {
			return err
		}
	}
	return nil
}

func (a *applier) regroupCopy(id int64) error {
	c, _, err := sqlite.First(a.tx, scanCopy, selectCopies+"WHERE c.id = ?", id)
	if err != nil {
		return err
	}
	wanted, err := a.shapesOf(c)
	if err != nil {
		return err
	}
	living, err := a.livingUnits(id)
	if err != nil {
		return err
	}
	home := a.library.HomeOf(c.Shelf())
	for _, u := range living {
		belongs := home
		if !slices.ContainsFunc(wanted, u.equal) {
			belongs = 0
		}
		if err := a.tx.Exec("UPDATE units SET belongs = ?1 WHERE id = ?2 AND belongs != ?1", belongs, u.id); err != nil {
			return err
		}
	}
	// An issue is new unless it was in a unit before: in others that were bound, or in a whole volume that was split.
	ended, err := sqlite.All(a.tx, sqlite.Column[circ.Label], "SELECT label FROM units WHERE copy = ? AND home = 0 AND (label != '' OR ?)", id, len(living) == 0)
	if err != nil {
		return err
	}
	added, _ := circ.ParseLabels(c.Added)
	for _, s := range wanted {
		if slices.ContainsFunc(living, func(u liveUnit) bool { return u.label.Overlaps(s.label) }) {
			continue
		}
		isNew := slices.Contains(added, s.label) || s.label != "" && !slices.ContainsFunc(ended, s.label.Overlaps)
		if err := a.makeUnit(id, home, s, isNew); err != nil {
			return err
		}
	}
	return nil
}

// shapesOf gives the units that the catalogue wants a copy to head.
func (a *applier) shapesOf(c circ.Copy) (shapes []shape, _ error) {
	if main := c.KitPlace().Main; main != "" {
		parts, err := sqlite.All(a.tx, scanPart, `SELECT id, kit_ordinal FROM copies WHERE kit_main = ?1 AND kit_main != ''
			AND EXISTS (SELECT 1 FROM copies WHERE kit_main = ?1 AND kit_main != '' AND inventory_number = ?1)
			ORDER BY inventory_number != ?1, kit_ordinal, id LIMIT ?2`, main, circ.MaxParts)
		switch {
		case err != nil:
			return nil, err
		case main == c.InventoryNumber:
			return []shape{{parts: parts}}, nil
		case len(parts) > 0:
			return nil, nil
		}
		// Until its main part is catalogued it stands alone, and the rules refuse to lend it.
	}
	for _, label := range c.Labels() {
		shapes = append(shapes, shape{label: label})
	}
	if len(shapes) == 0 {
		shapes = []shape{{}}
	}
	return shapes, nil
}

func (a *applier) livingUnits(id int64) ([]liveUnit, error) {
	living, err := sqlite.All(a.tx, func(rows *sqlite.Row) (u liveUnit, err error) {
		err = rows.Scan(&u.id, &u.label)
		return u, err
	}, "SELECT id, label FROM units WHERE copy = ? AND home != 0 ORDER BY id", id)
	if err == nil && len(living) == 1 {
		living[0].parts, err = sqlite.All(a.tx, scanPart, "SELECT copy, ordinal FROM parts WHERE unit = ? ORDER BY copy != ?, ordinal, copy", living[0].id, id)
	}
	return living, err
}

// makeUnit makes a unit, unless one of its copies is still in another.
func (a *applier) makeUnit(id int64, home circ.Code, s shape, isNew bool) error {
	for _, p := range append([]part{{copy: id}}, s.parts...) {
		taken, err := sqlite.Value[bool](a.tx, `SELECT 1 FROM parts WHERE copy = ?1
			UNION ALL SELECT 1 FROM units WHERE copy = ?1 AND home != 0 AND ?1 != ?2`, p.copy, id)
		if taken || err != nil {
			return err
		}
	}
	unit, err := a.nextID("units")
	if err == nil {
		err = a.tx.Exec("INSERT INTO units (id, copy, belongs, home, label, new_issue, parts) VALUES (?1, ?2, ?3, ?3, ?4, ?5, ?6)", unit, id, home, s.label, isNew, len(s.parts))
	}
	for i := 0; i < len(s.parts) && err == nil; i++ {
		err = a.tx.Exec("INSERT INTO parts VALUES (?, ?, ?)", s.parts[i].copy, unit, s.parts[i].ordinal)
	}
	return err
}

// ended frees the copies of a unit that its keeper has ended.
func (a *applier) ended(unit circ.UnitID) error {
	freed, err := sqlite.All(a.tx, sqlite.Column[int64], "SELECT copy FROM units WHERE id = ?1 UNION SELECT copy FROM parts WHERE unit = ?1", unit)
	if err == nil {
		err = a.tx.Exec("DELETE FROM parts WHERE unit = ?", unit)
	}
	if err != nil {
		return err
	}
	return a.regroup(freed...)
}

// addIssue adds an issue to a volume's description, and gives any refusal.
func (a *applier) addIssue(move circ.Move) (circ.Reason, error) {
	id, err := sqlite.Value[int64](a.tx, "SELECT copy FROM units WHERE id = ?", move.Unit)
	if err != nil {
		return "", err
	}
	c, found, err := sqlite.First(a.tx, scanCopy, selectCopies+"WHERE c.id = ?", id)
	if issue, bad := circ.ParseLabel(string(move.Issue)); !found || bad != nil || issue != move.Issue {
		return circ.UnknownCopy, err
	}
	if refusal := a.library.JudgeIssue(c, c.Labels(), move.ID.Department(), move.Issue); refusal.Reason != "" {
		return refusal.Reason, nil
	}
	if err := a.tx.Exec("UPDATE copies SET added = ? WHERE id = ?", strings.TrimPrefix(c.Added+"+"+string(move.Issue), "+"), id); err != nil {
		return "", err
	}
	if err := a.regroup(id); err != nil {
		return "", err
	}
	return "", a.rehomeUnattended()
}
