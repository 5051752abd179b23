package store

import (
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

const selectReservations = "SELECT reservation FROM reservations "

func scanReservation(rows *sqlite.Row) (circ.Reservation, error) {
	return decoding(wire.Reservation)(rows)
}

func (s *Store) applyReservation(tx *sqlite.Tx, writer circ.Code, encoded *peerv1.Reservation) error {
	r := wire.Reservation(encoded)
	stored, known, err := sqlite.First(tx, scanReservation, selectReservations+"WHERE id = ?", r.ID)
	// Another department may end a reservation in a queue that has no node, and no more.
	if err != nil || known && !r.Supersedes(stored) || r.Stands() && r.Department != writer {
		return err
	}
	err = put(tx, "INSERT OR REPLACE INTO reservations VALUES (?2, ?3, ?4, ?5, ?6, ?7, ?1)", encoded,
		r.ID, r.Unit, r.Member, r.Stands(), wire.Micros(r.Placed), r.LastDay())
	if err != nil || r.Department != s.here {
		return err
	}
	if !r.Stands() {
		err = tx.Exec("DELETE FROM pulls WHERE reservation = ? AND list = 0", r.ID)
	}
	if err == nil && (r.Stands() && r.Fetch || r.PutBack) {
		err = tx.Exec("INSERT OR IGNORE INTO pulls VALUES (?, ?, 0)", r.ID, r.PutBack)
	}
	return err
}

func applyPullList(tx *sqlite.Tx, id circ.ID, list *peerv1.PullList) (err error) {
	for putBack, reservations := range [][]int64{list.GetFetch(), list.GetPutBack()} {
		err = applyAll(err, reservations, func(reservation int64) error {
			return tx.Exec("INSERT OR REPLACE INTO pulls VALUES (?, ?, ?)", reservation, putBack, id)
		})
	}
	return err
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

// PullList is one of this department's pull lists.
type PullList struct {
	ID, Previous   circ.ID
	Made           time.Time
	Fetch, PutBack []circ.Reservation
	// Full says that more may have been left for the next.
	Full bool
}

// PullList gives the list with an id. With zero, it gives what no list has had yet.
func (r Reader) PullList(id circ.ID, most int) (list PullList, err error) {
	err = sqlite.Each(r.q, func(rows *sqlite.Row) error {
		var putBack bool
		reservation, err := decoding(wire.Reservation)(rows, &putBack)
		if putBack {
			list.PutBack = append(list.PutBack, reservation)
		} else {
			list.Fetch = append(list.Fetch, reservation)
		}
		return err
	}, "SELECT r.reservation, put_back FROM pulls p JOIN reservations r ON id = p.reservation WHERE list = ? ORDER BY id LIMIT ?", id, most)
	if err != nil || id == 0 || len(list.Fetch)+len(list.PutBack) == 0 {
		return list, err
	}
	entry, _, err := sqlite.First(r.q, scanEntry, "SELECT entry FROM journal WHERE id = ?", id)
	list.ID, list.Made, list.Full = id, wire.Time(entry.GetAt()), len(list.Fetch)+len(list.PutBack) == most
	if err == nil {
		list.Previous, err = r.PullListBefore(id)
	}
	return list, err
}

// PullListBefore gives the id of the last list before an id, or zero.
func (r Reader) PullListBefore(id circ.ID) (circ.ID, error) {
	return sqlite.Value[circ.ID](r.q, "SELECT list FROM pulls WHERE list < ? ORDER BY list DESC LIMIT 1", id)
}

func scanRouting(rows *sqlite.Row) (circ.Routing, error) { return decoding(wire.Routing)(rows) }

// Routing gives a title's routing list in this department.
func (r Reader) Routing(title circ.TitleID) (circ.Routing, error) {
	routing, _, err := sqlite.First(r.q, scanRouting, "SELECT routing FROM routings WHERE title = ?", title)
	return routing, err
}

// Routings lists a page of this department's routing lists.
func (r Reader) Routings(after circ.TitleID, most int) ([]circ.Routing, error) {
	return sqlite.All(r.q, scanRouting, "SELECT routing FROM routings WHERE title > ? ORDER BY title LIMIT ?", after, most)
}
