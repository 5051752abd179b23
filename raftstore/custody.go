package raftstore

import (
	"errors"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
)

// MoveResult says whether the replica has the ledger's word on a move, and
// gives the reason if that was a refusal.
func (l *Ledger) MoveResult(move circ.ID) (refusal circ.Reason, judged bool, err error) {
	return moveResult(l.db, move)
}

// MoveResults gives the refusal, or none, of each move that the replica has the ledger's word on.
func (l *Ledger) MoveResults(moves []circ.ID) (map[circ.ID]circ.Reason, error) {
	judged := make(map[circ.ID]circ.Reason, len(moves))
	return judged, sqlite.Each(l.db, func(row *sqlite.Row) error {
		var move circ.ID
		var refusal circ.Reason
		err := row.Scan(&move, &refusal)
		judged[move] = refusal
		return err
	}, "SELECT move, refusal FROM move_results WHERE move IN (SELECT value FROM json_each(?))", sqlite.List(moves))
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
	case move.Kind == circ.MoveIssue:
		refusal, err = a.addIssue(move)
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
	if err := a.noteFormerKeeper(h.Unit, c.Keeper()); err != nil {
		return err
	}
	err := a.tx.Exec(`UPDATE units SET belongs = iif(?, belongs, 0), home = ?, host = ?, host_due = ?, held_at = ?, held_until = ?, since = ?,
		hosted = ?, epoch = ?, move = ?, handover = ?, taken_from = ?, taken = ? WHERE id = ?`,
		c.Home, c.Home, c.Host, c.HostDue, c.HeldAt, c.HeldUntil, wire.Micros(c.Since), wire.Micros(c.Hosted),
		c.Epoch, c.Move, c.Handover, c.TakenFrom, c.Taken, h.Unit)
	if err != nil || c.Home != 0 {
		return err
	}
	return a.ended(h.Unit)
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
