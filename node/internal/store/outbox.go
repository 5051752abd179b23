package store

import (
	"cmp"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// applyOutbox follows this department's own entries, also those of a node that
// this one replaces: its unsettled moves become this node's.
func applyOutbox(tx *sqlite.Tx, e *peerv1.Entry) error {
	for _, move := range e.GetMoves() {
		if err := put(tx, "INSERT OR IGNORE INTO outbox VALUES (?2, ?3, ?1)", move, move.GetId(), move.GetUnit()); err != nil {
			return err
		}
	}
	for _, s := range e.GetSeizures() {
		err := tx.Exec("INSERT OR IGNORE INTO seizures VALUES (?, ?, ?, ?, ?)", s.GetUnit(), s.GetUntilEpoch(), s.GetFromEpoch(), s.GetKeeper(), s.GetKnownLoan())
		if err != nil {
			return err
		}
	}
	for _, settled := range e.GetSettlements() {
		err := tx.Exec("DELETE FROM outbox WHERE id = ?", settled.GetId())
		if err == nil && settled.GetRefusal() != "" {
			err = tx.Exec("INSERT INTO requests (id, open) VALUES (?, 0) ON CONFLICT DO UPDATE SET open = 0", settled.GetId())
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// applyMoves keeps every department's moves, for a unit's history.
func applyMoves(tx *sqlite.Tx, writer circ.Code, e *peerv1.Entry) error {
	err := applyAll(nil, e.GetMoves(), func(m *ledgerv1.Move) error {
		if circ.ID(m.GetId()).Department() != writer {
			return nil
		}
		return put(tx, "INSERT INTO moves VALUES (?2, ?3, ?4, 0, ?1) ON CONFLICT DO UPDATE SET unit = ?3, at = ?4, move = ?1", m, m.GetId(), m.GetUnit(), e.GetAt())
	})
	return applyAll(err, e.GetSettlements(), func(s *peerv1.Settlement) error {
		if s.GetRefusal() == "" || circ.ID(s.GetId()).Department() != writer {
			return nil
		}
		return tx.Exec("INSERT INTO moves VALUES (?, 0, 0, 1, NULL) ON CONFLICT DO UPDATE SET refused = 1", s.GetId())
	})
}

func scanMove(rows *sqlite.Row) (circ.Move, error) { return decoding(wire.Move)(rows) }

// EverMoved lists the moves that a unit has had. One with no scan has the time of its entry.
func (r Reader) EverMoved(unit circ.UnitID) ([]circ.Move, error) {
	return sqlite.All(r.q, func(rows *sqlite.Row) (circ.Move, error) {
		var at int64
		move, err := decoding(wire.Move)(rows, &at)
		move.At = cmp.Or(move.At, wire.Time(at))
		return move, err
	}, "SELECT move, at FROM moves WHERE unit = ? AND NOT refused", unit)
}

// Unsettled lists a page of the units that have a move in the outbox, or an open request.
func (r Reader) Unsettled(after circ.UnitID, most int) ([]circ.UnitID, error) {
	return sqlite.All(r.q, sqlite.Column[circ.UnitID],
		"SELECT unit FROM outbox WHERE unit > ?1 UNION SELECT unit FROM requests WHERE open AND unit > ?1 ORDER BY 1 LIMIT ?2", after, most)
}

// Moves lists the oldest unsettled moves.
func (r Reader) Moves(most int) ([]circ.Move, error) {
	return sqlite.All(r.q, scanMove, "SELECT move FROM outbox ORDER BY id LIMIT ?", most)
}

// MovesOf lists a unit's unsettled moves, in order.
func (r Reader) MovesOf(unit circ.UnitID) ([]circ.Move, error) {
	return sqlite.All(r.q, scanMove, "SELECT move FROM outbox WHERE unit = ? ORDER BY id", unit)
}

// InOutbox gives those of some moves that are unsettled, in order.
func (r Reader) InOutbox(moves []circ.ID) ([]circ.ID, error) {
	return sqlite.All(r.q, sqlite.Column[circ.ID], "SELECT id FROM outbox WHERE id IN (SELECT value FROM json_each(?)) ORDER BY id", sqlite.List(moves))
}

// Pending counts this department's unsettled moves and requests.
func (s *Store) Pending() (int, error) {
	return sqlite.Value[int](s.q, `SELECT (SELECT count(*) FROM outbox) +
		(SELECT count(*) FROM requests INDEXED BY requests_open WHERE open AND unit != 0 AND id >> 56 = ?)`, s.here)
}
