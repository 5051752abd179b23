package store

import (
	"context"
	"errors"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
)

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
