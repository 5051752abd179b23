package store

import (
	"cmp"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
)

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
		(SELECT count(*) FROM requests INDEXED BY requests_open WHERE open AND `+hasArrived+` AND id >> 56 = ?)`, s.here)
}
