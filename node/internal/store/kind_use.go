package store

import (
	"context"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/sqlite"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// useKind is what statistics count besides loans and reservations, such as visits. A use never changes.
type useKind struct{ inHistory }

func (useKind) layout() layout {
	return layout{
		book: federation.History, fields: fields("uses"),
		shared: []sharedTable{{"uses", "*", "id"}},
		ids:    []idColumn{{"uses", "id"}},
	}
}

func (useKind) apply(a *applying) error {
	return applyAll(nil, a.GetUses(), func(u *peerv1.Use) error {
		if !circ.ID(u.GetId()).MintedBy(a.writer()) {
			return a.keepAside(circ.ID(u.GetId()))
		}
		return a.tx.Exec("INSERT OR IGNORE INTO uses VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", u.GetId(), u.GetKind(), u.GetDepartment(),
			u.GetDay(), u.GetMember(), u.GetCategory(), u.GetUnit(), u.GetMaterial(), u.GetStop(), u.GetMove())
	})
}

func (useKind) verify(v verifying) (string, error) {
	return verifyAll(v.GetUses(), func(u *peerv1.Use) (string, error) {
		return v.wantRow("a visit or a use", "SELECT 1 FROM uses WHERE id = ?", u.GetId())
	})
}

// unlink leaves the member in a use. It says that they came, and not what they read,
// and their last activity is worked out from it.
func (useKind) unlink(*unlinker, *peerv1.Entry) {}

func (useKind) blockErasure(r Reader, d *circ.Dossier) (err error) {
	d.LastUse, err = r.LastUse(d.ID)
	return err
}

func (useKind) export(_ context.Context, s *Store, file *MemberFile) (err error) {
	file.Uses, err = sqlite.All(s.q, scanUse, selectUses+"member = ? AND member != 0", file.Member.ID)
	return err
}

// selectUses leaves out a loan to a department that the ledger refused.
const selectUses = `SELECT id, kind, department, day, member, category, unit, material, stop FROM uses
	WHERE NOT EXISTS (SELECT 1 FROM moves WHERE moves.id = uses.move AND refused) AND `

func scanUse(rows *sqlite.Row) (u circ.Use, err error) {
	err = rows.Scan(&u.ID, &u.Kind, &u.Department, &u.Day, &u.Member, &u.Category, &u.Unit, &u.Material, &u.Stop)
	return u, err
}

// Counted reports whether a member's presence on a day is already stored. Any
// use shows activity.
func (r Reader) Counted(u circ.Use) (bool, error) {
	return sqlite.Value[bool](r.q, "SELECT 1 FROM uses WHERE member = ?1 AND member != 0 AND day = ?2 AND department = ?3 AND ?4 IN (kind, ?5)",
		u.Member, u.Day, u.Department, u.Kind, circ.Activity)
}

// UsesOf lists a unit's uses.
func (r Reader) UsesOf(unit circ.UnitID) ([]circ.Use, error) {
	return sqlite.All(r.q, scanUse, selectUses+"unit = ? AND unit != 0", unit)
}

// LastUse gives the day of a member's last transaction or visit, or zero.
func (r Reader) LastUse(member circ.MemberID) (circ.Date, error) {
	return sqlite.Value[circ.Date](r.q, "SELECT day FROM uses WHERE member = ? AND member != 0 ORDER BY day DESC LIMIT 1", member)
}
