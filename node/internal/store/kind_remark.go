package store

import (
	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/sqlite"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// remarkKind is what desks note about a copy. Of two values, the one with the later stamp holds.
type remarkKind struct{ aboutNoMember }

func (remarkKind) layout() layout {
	return layout{book: federation.History, fields: fields("remarks"), shared: []sharedTable{{"remarks", "*", "copy, kind, subject"}}}
}

func (remarkKind) apply(a *applying) error {
	return applyAll(nil, a.GetRemarks(), func(r *peerv1.Remark) error {
		return a.tx.Exec(`INSERT INTO remarks VALUES (?1, ?2, ?3, ?4, ?5)
			ON CONFLICT DO UPDATE SET value = ?4, stamp = ?5 WHERE (?5, ?4) > (stamp, value)`,
			r.GetCopy(), r.GetKind(), r.GetSubject(), r.GetValue(), r.GetStamp())
	})
}

func (remarkKind) verify(v verifying) (string, error) {
	return verifyAll(v.GetRemarks(), func(r *peerv1.Remark) (string, error) {
		return v.wantRow("a note on a copy", "SELECT 1 FROM remarks WHERE (copy, kind, subject) = (?, ?, ?) AND (stamp, value) >= (?, ?)",
			r.GetCopy(), r.GetKind(), r.GetSubject(), r.GetStamp(), r.GetValue())
	})
}

// RemarksOn lists what desks have recorded about a copy.
func (r Reader) RemarksOn(inventoryNumber string) ([]circ.Remark, error) {
	return sqlite.All(r.q, func(rows *sqlite.Row) (remark circ.Remark, err error) {
		err = rows.Scan(&remark.Copy, &remark.Kind, &remark.Subject, &remark.Value, &remark.Stamp)
		return remark, err
	}, "SELECT * FROM remarks WHERE copy = ?", inventoryNumber)
}
