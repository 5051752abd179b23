package store

import (
	"cmp"
	"context"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// reservationKind is new reservations, and new versions of old ones.
type reservationKind struct{ inHistory }

func (reservationKind) layout() layout {
	return layout{
		book: federation.History, fields: fields("reservations"),
		shared: []sharedTable{{"reservations", "*", "id"}},
		ids:    []idColumn{{"reservations", "id"}},
	}
}

func (reservationKind) apply(a *applying) error {
	return applyAll(nil, a.GetReservations(), func(record *peerv1.Reservation) error { return applyReservation(a, record) })
}

// applyReservation keeps the version that supersedes the other. For this department's
// own queues it also notes what the next pull list must have.
func applyReservation(a *applying, record *peerv1.Reservation) error {
	r := wire.Reservation(record)
	stored, known, err := Reader{a.tx}.reservation(r.ID)
	if err != nil || known && !r.Supersedes(stored) {
		return err
	}
	if !r.ID.MintedBy(a.writer()) && a.store.judgeReservation(a.writer(), r).Right != circ.Granted {
		return a.keepAside(r.ID)
	}
	err = put(a.tx, "INSERT OR REPLACE INTO reservations VALUES (?2, ?3, ?4, ?5, ?6, ?7, ?1)", record,
		r.ID, r.Unit, r.Member, r.Stands(), wire.Micros(r.Placed), r.LastDay())
	if err != nil || r.Department != a.store.here {
		return err
	}
	if !r.Stands() {
		err = a.tx.Exec("DELETE FROM pulls WHERE reservation = ? AND list = 0", r.ID)
	}
	if err == nil && (r.Stands() && r.Fetch || r.PutBack) {
		err = a.tx.Exec("INSERT OR IGNORE INTO pulls VALUES (?, ?, 0)", r.ID, r.PutBack)
	}
	return err
}

func (reservationKind) verify(v verifying) (string, error) {
	return verifyAll(wire.Map(v.GetReservations(), wire.Reservation), func(r circ.Reservation) (string, error) {
		if stored, found, err := v.store.reservation(r.ID); err != nil || !found || r.Supersedes(stored) {
			return "a reservation", err
		}
		return "", nil
	})
}

func (reservationKind) unlink(u *unlinker, e *peerv1.Entry) {
	for _, r := range e.GetReservations() {
		stored, _, err := Reader{u.tx}.reservation(circ.ID(r.GetId()))
		u.check(err)
		if u.endedLongAgo(stored.Ended) && stored.Member.Department() == 0 {
			r.Member, stored.Member = 0, 0
			u.check(put(u.tx, "UPDATE reservations SET reservation = ?, member = 0 WHERE id = ?", wire.FromReservation(stored), r.GetId()))
		}
	}
}

func (reservationKind) blockErasure(r Reader, d *circ.Dossier) error {
	standing, err := sqlite.Value[circ.ID](r.q, "SELECT id FROM reservations WHERE member = ? AND stands", d.ID)
	d.Reservation = cmp.Or(d.Reservation, standing.Department())
	return err
}

func (reservationKind) export(_ context.Context, s *Store, file *MemberFile) (err error) {
	file.Reservations, err = sqlite.All(s.q, scanReservation, selectReservations+"WHERE member = ?", file.Member.ID)
	return err
}
