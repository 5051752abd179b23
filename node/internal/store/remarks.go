package store

import (
	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

func applyRemark(tx *sqlite.Tx, r *peerv1.Remark) error {
	return tx.Exec(`INSERT INTO remarks VALUES (?1, ?2, ?3, ?4, ?5)
		ON CONFLICT DO UPDATE SET value = ?4, stamp = ?5 WHERE (?5, ?4) > (stamp, value)`,
		r.GetCopy(), r.GetKind(), r.GetSubject(), r.GetValue(), r.GetStamp())
}

// RemarksOn lists what desks have recorded about a copy.
func (r Reader) RemarksOn(inventoryNumber string) ([]circ.Remark, error) {
	return sqlite.All(r.q, func(rows *sqlite.Row) (remark circ.Remark, err error) {
		err = rows.Scan(&remark.Copy, &remark.Kind, &remark.Subject, &remark.Value, &remark.Stamp)
		return remark, err
	}, "SELECT * FROM remarks WHERE copy = ?", inventoryNumber)
}
