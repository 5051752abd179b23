package store

import (
	"database/sql"

	"google.golang.org/protobuf/proto"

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
		encoded, err := proto.Marshal(move)
		if err == nil {
			err = tx.Exec("INSERT OR IGNORE INTO outbox VALUES (?, ?, ?)", move.GetId(), move.GetUnit(), encoded)
		}
		if err != nil {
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

func scanMove(rows *sql.Rows) (circ.Move, error) {
	move := &ledgerv1.Move{}
	encoded, err := sqlite.Column[[]byte](rows)
	if err == nil {
		err = proto.Unmarshal(encoded, move)
	}
	return wire.Move(move), err
}

// Moves lists the oldest unsettled moves.
func (r Reader) Moves(most int) ([]circ.Move, error) {
	return sqlite.All(r.q, scanMove, "SELECT move FROM outbox ORDER BY id LIMIT ?", most)
}

// MovesOf lists a unit's unsettled moves, in order.
func (r Reader) MovesOf(unit circ.UnitID) ([]circ.Move, error) {
	return sqlite.All(r.q, scanMove, "SELECT move FROM outbox WHERE unit = ? ORDER BY id", unit)
}

// InOutbox reports whether a move is unsettled.
func (r Reader) InOutbox(move circ.ID) (bool, error) {
	return sqlite.Value[bool](r.q, "SELECT 1 FROM outbox WHERE id = ?", move)
}

// Pending counts this department's unsettled moves and requests.
func (s *Store) Pending() (int, error) {
	return sqlite.Value[int](s.q, `SELECT (SELECT count(*) FROM outbox) +
		(SELECT count(*) FROM requests INDEXED BY requests_open WHERE open AND unit != 0 AND id >> 56 = ?)`, s.here)
}
