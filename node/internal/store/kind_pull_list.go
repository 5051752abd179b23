package store

import (
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// pullListKind says which reservations were on one of this department's pull lists.
type pullListKind struct{ aboutNoMember }

func (pullListKind) layout() layout {
	return layout{
		book: federation.History, fields: fields("pull_list"),
		local: []string{"pulls"},
		ids:   []idColumn{{"pulls", "reservation"}, {"pulls", "list"}},
	}
}

// pull is one line of a pull list.
type pull struct {
	reservation int64
	putBack     bool
}

func pullsOf(list *peerv1.PullList) (pulls []pull) {
	for _, reservation := range list.GetFetch() {
		pulls = append(pulls, pull{reservation: reservation})
	}
	for _, reservation := range list.GetPutBack() {
		pulls = append(pulls, pull{reservation: reservation, putBack: true})
	}
	return pulls
}

func (pullListKind) apply(a *applying) error {
	if !a.isOwn() {
		return nil
	}
	return applyAll(nil, pullsOf(a.GetPullList()), func(p pull) error {
		return a.tx.Exec("INSERT OR REPLACE INTO pulls VALUES (?, ?, ?)", p.reservation, p.putBack, a.ID)
	})
}

func (pullListKind) verify(v verifying) (string, error) {
	if !v.isOwn() {
		return "", nil
	}
	return verifyAll(pullsOf(v.GetPullList()), func(p pull) (string, error) {
		return v.wantRow("a pull list", "SELECT 1 FROM pulls WHERE reservation = ? AND put_back = ? AND list != 0", p.reservation, p.putBack)
	})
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
