package raftstore

import (
	"cmp"
	"slices"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
)

// Holding is all that the ledger has on a loan unit.
type Holding struct {
	Unit    circ.UnitID
	Label   circ.Label
	Copy    circ.Copy
	Parts   []circ.Part
	Custody circ.Custody
	// Belongs is the department of the copy's location, or zero if the catalogue
	// no longer has the unit. It differs from the home until the keeper has moved it.
	Belongs circ.Code
	// AsOf was the replica's stamp just before this was read.
	AsOf Stamp
}

const (
	custodyColumns = "u.id, belongs, home, host, host_due, held_at, held_until, since, hosted, epoch, move, handover, taken_from, taken"
	copyColumns    = `c.inventory_number, c.loan_number, c.material, c.location, c.redirected_to, c.call_number, c.availability,
		c.condition, c.restriction, c.kit, c.units, c.added, t.id, key, t.title, author, isbn, year`
	selectCopies   = "SELECT " + copyColumns + " FROM copies c JOIN titles t ON t.id = c.title "
	selectHoldings = "SELECT " + custodyColumns + ", label, u.parts, " + copyColumns +
		" FROM units u JOIN copies c ON c.id = u.copy JOIN titles t ON t.id = c.title "
)

func custodyTargets(h *Holding, times *[2]int64) []any {
	c := &h.Custody
	return []any{
		&h.Unit, &h.Belongs, &c.Home, &c.Host, &c.HostDue, &c.HeldAt, &c.HeldUntil, &times[0], &times[1],
		&c.Epoch, &c.Move, &c.Handover, &c.TakenFrom, &c.Taken,
	}
}

func scanCustody(rows *sqlite.Row) (h Holding, err error) {
	var times [2]int64
	err = rows.Scan(custodyTargets(&h, &times)...)
	h.Custody.Since, h.Custody.Hosted = wire.Time(times[0]), wire.Time(times[1])
	return h, err
}

func scanCopyAfter(rows *sqlite.Row, c *circ.Copy, first ...any) error {
	var restriction string
	t := &c.Title
	err := rows.Scan(append(first, &c.InventoryNumber, &c.LoanNumber, &c.Material, &c.Location, &c.RedirectedTo, &c.CallNumber,
		&c.Availability, &c.Condition, &restriction, &c.Kit, &c.Units, &c.Added, &t.ID, &t.Key, &t.Title, &t.Author, &t.ISBN, &t.Year)...)
	if err == nil {
		c.Restriction, err = circ.ParseRestriction(restriction)
	}
	return err
}

func scanCopy(rows *sqlite.Row) (c circ.Copy, err error) {
	err = scanCopyAfter(rows, &c)
	return c, err
}

// holdings reads units, and then the parts of those that are kits.
func (l *Ledger) holdings(where string, args ...any) ([]Holding, error) {
	asOf := l.Stamp()
	all, err := sqlite.All(l.db, func(rows *sqlite.Row) (h Holding, err error) {
		var times [2]int64
		var parts int
		err = scanCopyAfter(rows, &h.Copy, append(custodyTargets(&h, &times), &h.Label, &parts)...)
		h.Custody.Since, h.Custody.Hosted, h.AsOf = wire.Time(times[0]), wire.Time(times[1]), asOf
		if parts > 0 {
			h.Parts = []circ.Part{}
		}
		return h, err
	}, selectHoldings+where, args...)
	for i := 0; i < len(all) && err == nil; i++ {
		if all[i].Parts != nil {
			all[i].Parts, err = sqlite.All(l.db, func(rows *sqlite.Row) (p circ.Part, err error) {
				err = rows.Scan(&p.Number, &p.Ordinal)
				return p, err
			}, "SELECT inventory_number, ordinal FROM parts JOIN copies ON id = copy WHERE unit = ? ORDER BY ordinal, copy", all[i].Unit)
		}
	}
	return all, err
}

// Copy finds a copy's description by its inventory or loan number.
func (l *Ledger) Copy(number string) (circ.Copy, bool, error) {
	return sqlite.First(l.db, scanCopy, selectCopies+"JOIN numbers n ON n.copy = c.id WHERE number = ?", number)
}

// Find gives the inventory number that a number stands for, or nothing, and the
// units that the copy is in: its own, a volume's several, or its kit. It is in
// none while it waits to be regrouped.
func (l *Ledger) Find(number string) (inventoryNumber string, _ []Holding, _ error) {
	own, err := l.holdings("JOIN numbers n ON n.copy = c.id WHERE number = ? AND home != 0", number)
	if err != nil || len(own) > 0 {
		return first(own).Copy.InventoryNumber, own, err
	}
	c, found, err := l.Copy(number)
	if !found {
		return "", nil, err
	}
	kit, err := l.holdings("WHERE u.id = (SELECT unit FROM parts JOIN numbers USING (copy) WHERE number = ?)", number)
	return c.InventoryNumber, kit, err
}

func first(holdings []Holding) Holding {
	if len(holdings) == 0 {
		return Holding{}
	}
	return holdings[0]
}

// Holding finds a unit by its id, even one that has ended.
func (l *Ledger) Holding(unit circ.UnitID) (Holding, bool, error) {
	found, err := l.holdings("WHERE u.id = ?", unit)
	return first(found), len(found) > 0 && err == nil, err
}

// Holdings finds units by their ids, in that order. One that the replica lacks is the zero Holding.
func (l *Ledger) Holdings(units []circ.UnitID) ([]Holding, error) {
	found, err := l.holdings("WHERE u.id IN (SELECT value FROM json_each(?)) ORDER BY u.id", sqlite.List(units))
	return wire.Map(units, func(unit circ.UnitID) Holding {
		if at, has := slices.BinarySearchFunc(found, unit, func(h Holding, unit circ.UnitID) int { return cmp.Compare(h.Unit, unit) }); has {
			return found[at]
		}
		return Holding{}
	}), err
}

// EverOf lists every unit that a copy has headed.
func (l *Ledger) EverOf(inventoryNumber string) ([]Holding, error) {
	return l.holdings("JOIN numbers n ON n.copy = c.id WHERE number = ?", inventoryNumber)
}

// HostedBy lists a page of the units that are lent to a department.
func (l *Ledger) HostedBy(host circ.Code, after circ.UnitID, most int) ([]Holding, error) {
	return l.holdings("WHERE host = ? AND host != 0 AND u.id > ? ORDER BY u.id LIMIT ?", host, after, most)
}

// KeptBy lists a page of the units that a department keeps. It reads them all.
func (l *Ledger) KeptBy(keeper circ.Code, after circ.UnitID, most int) ([]Holding, error) {
	return l.holdings("WHERE iif(host, host, home) = ? AND u.id > ? ORDER BY u.id LIMIT ?", keeper, after, most)
}

// Misplaced lists a page of a keeper's units that now belong to another
// department than their home, or to none.
func (l *Ledger) Misplaced(keeper circ.Code, after circ.UnitID, most int) ([]Holding, error) {
	return l.holdings(`WHERE u.id IN (SELECT id FROM units INDEXED BY units_misplaced
		WHERE belongs != home AND iif(host, host, home) = ? AND id > ? ORDER BY id LIMIT ?) ORDER BY u.id`, keeper, after, most)
}

// CountMisplaced counts the units that have yet to leave a home.
func (l *Ledger) CountMisplaced(home circ.Code) (int, error) {
	return sqlite.Value[int](l.db, "SELECT count(*) FROM units INDEXED BY units_misplaced WHERE belongs != home AND home = ?", home)
}

// Away lists a page of the units that are hosted or in transit, and that a
// department owns, hosts or holds.
func (l *Ledger) Away(department circ.Code, after circ.UnitID, most int) ([]circ.UnitID, error) {
	return sqlite.All(l.db, sqlite.Column[circ.UnitID], `SELECT id FROM units INDEXED BY units_away
		WHERE (host != 0 OR held_at != 0) AND ? IN (home, host, held_at) AND id > ? ORDER BY id LIMIT ?`, department, after, most)
}

// LastUnit gives the id of the latest unit.
func (l *Ledger) LastUnit() (circ.UnitID, error) {
	return sqlite.Value[circ.UnitID](l.db, "SELECT id FROM units ORDER BY id DESC LIMIT 1")
}

// NewIssues lists a home's issues of a title that were made after a unit, and
// not by binding others.
func (l *Ledger) NewIssues(title circ.TitleID, home circ.Code, after circ.UnitID) ([]circ.UnitID, error) {
	return sqlite.All(l.db, sqlite.Column[circ.UnitID], `SELECT u.id FROM copies c CROSS JOIN units u ON u.copy = c.id
		WHERE c.title = ? AND home = ? AND new_issue AND u.id > ? ORDER BY u.id`, title, home, after)
}
