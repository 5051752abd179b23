package store

import (
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// sightingKind says that a keeper had a unit in hand. Only the latest time is kept.
type sightingKind struct{ aboutNoMember }

func (sightingKind) layout() layout {
	return layout{book: federation.History, fields: fields("sightings"), shared: []sharedTable{{"sightings", "*", "unit"}}}
}

func (sightingKind) apply(a *applying) error {
	return applyAll(nil, a.GetSightings(), func(seen *peerv1.Sighting) error {
		return a.tx.Exec("INSERT INTO sightings VALUES (?1, ?2) ON CONFLICT DO UPDATE SET at = max(at, ?2)", seen.GetUnit(), seen.GetAt())
	})
}

func (sightingKind) verify(v verifying) (string, error) {
	return verifyAll(v.GetSightings(), func(seen *peerv1.Sighting) (string, error) {
		return v.wantRow("a scan of a copy", "SELECT 1 FROM sightings WHERE unit = ? AND at >= ?", seen.GetUnit(), seen.GetAt())
	})
}

// Seen gives when a keeper last had a unit in hand, apart from its loans.
func (r Reader) Seen(unit circ.UnitID) (time.Time, error) {
	at, err := sqlite.Value[int64](r.q, "SELECT at FROM sightings WHERE unit = ?", unit)
	return wire.Time(at), err
}
