package store

import (
	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
)

const selectReservations = "SELECT reservation FROM reservations "

func scanReservation(rows *sqlite.Row) (circ.Reservation, error) {
	return decoding(wire.Reservation)(rows)
}

func (r Reader) reservation(id circ.ID) (circ.Reservation, bool, error) {
	return sqlite.First(r.q, scanReservation, selectReservations+"WHERE id = ?", id)
}

// QueueOf lists a unit's standing reservations in all departments.
func (r Reader) QueueOf(unit circ.UnitID) ([]circ.Reservation, error) {
	return sqlite.All(r.q, scanReservation, selectReservations+"WHERE unit = ? AND stands", unit)
}

// EverReserved lists all the reservations that a unit has had.
func (r Reader) EverReserved(unit circ.UnitID) ([]circ.Reservation, error) {
	return sqlite.All(r.q, scanReservation, selectReservations+"WHERE unit = ?", unit)
}

// ReservedBy lists a member's standing reservations.
func (r Reader) ReservedBy(member circ.MemberID, most int) ([]circ.Reservation, error) {
	return sqlite.All(r.q, scanReservation, selectReservations+"WHERE member = ? AND stands ORDER BY placed, id LIMIT ?", member, most)
}

// Unserved lists a page of the units for which a department has a queue, and that it has not lent.
func (r Reader) Unserved(department circ.Code, after circ.UnitID, most int) ([]circ.UnitID, error) {
	return sqlite.All(r.q, sqlite.Column[circ.UnitID], `SELECT DISTINCT unit FROM reservations q INDEXED BY reservations_standing
		WHERE stands AND id >> 56 = ? AND unit > ? AND NOT EXISTS (SELECT 1 FROM loans WHERE loans.unit = q.unit AND loans.id >> 56 = q.id >> 56 AND `+isOpen+`)
		ORDER BY unit LIMIT ?`, department, after, most)
}

// Expiring lists a page of the units for which a department has a reservation
// whose last day is past.
func (r Reader) Expiring(department circ.Code, today circ.Date, after circ.UnitID, most int) ([]circ.UnitID, error) {
	return sqlite.All(r.q, sqlite.Column[circ.UnitID], `SELECT DISTINCT unit FROM reservations INDEXED BY reservations_standing
		WHERE stands AND id >> 56 = ? AND last_day BETWEEN 1 AND ? - 1 AND unit > ? ORDER BY unit LIMIT ?`, department, today, after, most)
}
