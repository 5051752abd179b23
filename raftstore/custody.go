package raftstore

import (
	"database/sql"
	"errors"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
)

// Holding is all that the ledger has on a loan unit.
type Holding struct {
	Unit    circ.UnitID
	Copy    circ.Copy
	Custody circ.Custody
	// Belongs is the department of the copy's location. It differs from the
	// home until the keeper has moved the unit.
	Belongs circ.Code
	// AsOf is a ledger index that the replica had reached when this was read.
	AsOf uint64
}

const (
	custodyColumns = "u.id, belongs, home, host, host_due, held_at, held_until, since, epoch, move, handover, taken_from, taken"
	selectHoldings = "SELECT " + custodyColumns + `, inventory_number, loan_number, material, location, redirected_to,
		call_number, availability, condition, restriction, kit, c.units, t.id, key, t.title, author, isbn, year
		FROM units u JOIN copies c ON c.id = u.copy JOIN titles t ON t.id = c.title `
)

func scanInto(rows *sql.Rows, h *Holding, more ...any) error {
	var since int64
	c := &h.Custody
	err := rows.Scan(append([]any{
		&h.Unit, &h.Belongs, &c.Home, &c.Host, &c.HostDue, &c.HeldAt, &c.HeldUntil, &since,
		&c.Epoch, &c.Move, &c.Handover, &c.TakenFrom, &c.Taken,
	}, more...)...)
	c.Since = wire.Time(since)
	return err
}

func scanCustody(rows *sql.Rows) (h Holding, err error) {
	err = scanInto(rows, &h)
	return h, err
}

func scanHolding(rows *sql.Rows) (h Holding, err error) {
	var restriction string
	c, t := &h.Copy, &h.Copy.Title
	err = scanInto(rows, &h, &c.InventoryNumber, &c.LoanNumber, &c.Material, &c.Location, &c.RedirectedTo, &c.CallNumber,
		&c.Availability, &c.Condition, &restriction, &c.Kit, &c.Units, &t.ID, &t.Key, &t.Title, &t.Author, &t.ISBN, &t.Year)
	if err == nil {
		c.Restriction, err = circ.ParseRestriction(restriction)
	}
	return h, err
}

// Find finds a unit by its copy's inventory or loan number.
func (l *Ledger) Find(number string) (Holding, bool, error) {
	return l.holding(selectHoldings+"JOIN numbers n ON n.copy = c.id WHERE number = ?", number)
}

// Holding finds a unit by its id.
func (l *Ledger) Holding(unit circ.UnitID) (Holding, bool, error) {
	return l.holding(selectHoldings+"WHERE u.id = ?", unit)
}

func (l *Ledger) holding(query string, key any) (Holding, bool, error) {
	asOf := l.Applied()
	h, found, err := sqlite.First(l.db, scanHolding, query, key)
	h.AsOf = asOf
	return h, found, err
}

// HostedBy lists a page of the units that are lent to a department.
func (l *Ledger) HostedBy(host circ.Code, after circ.UnitID, most int) ([]Holding, error) {
	return sqlite.All(l.db, scanHolding, selectHoldings+"WHERE host = ? AND host != 0 AND u.id > ? ORDER BY u.id LIMIT ?", host, after, most)
}

// KeptBy lists a page of the units that a department keeps. It reads them all.
func (l *Ledger) KeptBy(keeper circ.Code, after circ.UnitID, most int) ([]Holding, error) {
	return sqlite.All(l.db, scanHolding, selectHoldings+"WHERE iif(host, host, home) = ? AND u.id > ? ORDER BY u.id LIMIT ?", keeper, after, most)
}

// Misplaced lists a page of a keeper's units whose location now belongs to
// another department than their home.
func (l *Ledger) Misplaced(keeper circ.Code, after circ.UnitID, most int) ([]Holding, error) {
	return sqlite.All(l.db, scanHolding, selectHoldings+`WHERE u.id IN (SELECT id FROM units INDEXED BY units_misplaced
		WHERE belongs != home AND iif(host, host, home) = ? AND id > ? ORDER BY id LIMIT ?) ORDER BY u.id`, keeper, after, most)
}

// CountMisplaced counts the units that have yet to leave a home.
func (l *Ledger) CountMisplaced(home circ.Code) (int, error) {
	return sqlite.Value[int](l.db, "SELECT count(*) FROM units INDEXED BY units_misplaced WHERE belongs != home AND home = ?", home)
}

// MoveResult says whether the replica has the ledger's word on a move, and
// gives the reason if that was a refusal.
func (l *Ledger) MoveResult(move circ.ID) (refusal circ.Reason, judged bool, err error) {
	return moveResult(l.db, move)
}

func moveResult(q sqlite.Querier, move circ.ID) (circ.Reason, bool, error) {
	return sqlite.First(q, sqlite.Column[circ.Reason], "SELECT refusal FROM move_results WHERE move = ?", move)
}

func (a *applier) moveUnits(by circ.Code, c *ledgerv1.MoveUnits) (*ledgerv1.Result, error) {
	for _, encoded := range c.GetMoves() {
		if move := wire.Move(encoded); move.ID.Department() == by {
			if err := a.moveUnit(move); err != nil {
				return nil, err
			}
		}
	}
	return &ledgerv1.Result{}, nil
}

func (a *applier) moveUnit(move circ.Move) error {
	if _, judged, err := moveResult(a.tx, move.ID); judged || err != nil {
		return err
	}
	h, found, err := sqlite.First(a.tx, scanCustody, "SELECT "+custodyColumns+" FROM units u WHERE id = ?", move.Unit)
	if err != nil {
		return err
	}
	refusal := a.library.Judge(h.Custody, move)
	switch {
	case !found:
		refusal = circ.UnknownCopy
	case h.Custody.Move == move.ID:
		refusal = "" // made so long ago that its result is forgotten
	case refusal == "":
		h.Custody = h.Custody.After(move)
		err = a.storeCustody(h)
	}
	return errors.Join(err, a.tx.Exec("INSERT INTO move_results VALUES (?, ?, ?)", move.ID, refusal, a.command.GetAt()))
}

// storeCustody also takes a unit to where it belongs if its keeper has no
// node: such a keeper has nothing to freeze.
func (a *applier) storeCustody(h Holding) error {
	c := h.Custody
	if keeper, _ := a.library.Department(c.Keeper()); keeper.Unattended() {
		if move, due := a.library.Rehome(circ.View(0, circ.Facts{ID: h.Unit, Ledger: c, Belongs: h.Belongs})); due {
			c = c.After(move)
		}
	}
	return a.tx.Exec(`UPDATE units SET home = ?, host = ?, host_due = ?, held_at = ?, held_until = ?, since = ?,
		epoch = ?, move = ?, handover = ?, taken_from = ?, taken = ? WHERE id = ?`,
		c.Home, c.Host, c.HostDue, c.HeldAt, c.HeldUntil, wire.Micros(c.Since), c.Epoch, c.Move, c.Handover, c.TakenFrom, c.Taken, h.Unit)
}

func (a *applier) rehomeUnattended() error {
	for after := circ.UnitID(0); ; {
		page, err := sqlite.All(a.tx, scanCustody, "SELECT "+custodyColumns+` FROM units u INDEXED BY units_misplaced
			WHERE belongs != home AND id > ? AND home IN (SELECT code FROM departments WHERE incarnation = 0)
			ORDER BY id LIMIT 1000`, after)
		if err != nil || len(page) == 0 {
			return err
		}
		for _, h := range page {
			if err := a.storeCustody(h); err != nil {
				return err
			}
			after = h.Unit
		}
	}
}
