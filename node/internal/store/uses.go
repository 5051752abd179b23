package store

import (
	"context"
	"errors"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// selectUses leaves out a loan to a department that the ledger refused.
const selectUses = `SELECT id, kind, department, day, member, category, unit, material, stop FROM uses
	WHERE NOT EXISTS (SELECT 1 FROM moves WHERE moves.id = uses.move AND refused) AND `

func scanUse(rows *sqlite.Row) (u circ.Use, err error) {
	err = rows.Scan(&u.ID, &u.Kind, &u.Department, &u.Day, &u.Member, &u.Category, &u.Unit, &u.Material, &u.Stop)
	return u, err
}

func applyUse(tx *sqlite.Tx, u *peerv1.Use) error {
	return tx.Exec("INSERT OR IGNORE INTO uses VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", u.GetId(), u.GetKind(), u.GetDepartment(),
		u.GetDay(), u.GetMember(), u.GetCategory(), u.GetUnit(), u.GetMaterial(), u.GetStop(), u.GetMove())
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

// Count adds all departments' records to statistics. It reads every row of the
// history, a stretch at a time, so that loans need keep no counters.
func (r Reader) Count(ctx context.Context, s *circ.Statistics) error {
	from, until := wire.Micros(s.From.Start(s.Zone)), wire.Micros(s.To.AddDays(1).Start(s.Zone))
	return errors.Join(
		inStretches(ctx, r.q, "loans", scanLoan, s.AddLoan, selectLoans+"WHERE returned >= ? AND lent < ?", from, until),
		inStretches(ctx, r.q, "reservations", scanReservation, s.AddReservation, selectReservations+"WHERE placed >= ? AND placed < ?", from, until),
		inStretches(ctx, r.q, "uses", scanUse, s.AddUse, selectUses+"day BETWEEN ? AND ?", s.From, s.To))
}

// inStretches keeps each read short: an open one stops the WAL from being reused.
func inStretches[T any](ctx context.Context, q sqlite.Querier, table string, scan func(*sqlite.Row) (T, error), visit func(T), query string, args ...any) error {
	for after := circ.ID(0); ctx.Err() == nil; {
		last, err := sqlite.Value[circ.ID](q, "SELECT coalesce(max(id), 0) FROM (SELECT id FROM "+table+" WHERE id > ? ORDER BY id LIMIT 5000)", after)
		if err != nil || last == 0 {
			return err
		}
		rows, err := sqlite.All(q, scan, query+" AND id > ? AND id <= ?", append(args[:len(args):len(args)], after, last)...)
		if err != nil {
			return err
		}
		for _, row := range rows {
			visit(row)
		}
		after = last
	}
	return ctx.Err()
}
