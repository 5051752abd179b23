package desk

import (
	"cmp"
	"context"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wake"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	"github.com/kolo-circ/kolo/node/internal/store"
	"github.com/kolo-circ/kolo/raftstore"
)

// rehome gives a new home to each of this keeper's units whose location now belongs to another
// department. A unit that is out is left for a later pass.
func (d *Service) rehome(ctx context.Context) (bool, error) {
	move := func(r store.Reader, h raftstore.Holding) (*circ.Move, error) {
		h, _, err := d.ledger.Holding(h.Unit)
		if err != nil {
			return nil, err
		}
		u, err := d.view(r, h)
		if move, due := d.Library().Rehome(u); due && u.KeptBy(d.Here) && !u.Pending() {
			return &move, err
		}
		return nil, err
	}
	return recorder.InPages(ctx, d.Recorder,
		func(after circ.UnitID, most int) ([]raftstore.Holding, error) {
			return d.ledger.Misplaced(d.Here, after, most)
		},
		func(h raftstore.Holding) circ.UnitID { return h.Unit },
		func(h raftstore.Holding) (bool, error) {
			due, err := move(d.store.Reader, h)
			return due != nil, err
		},
		func(tx *store.Tx, h raftstore.Holding) error {
			due, err := move(tx.Reader, h)
			if err != nil {
				return err
			}
			return d.AppendEffects(tx, h.Unit, circ.Effects{Move: due})
		})
}

// AwaitRehoming waits until a department hosts no unit, and is the home of none that belongs elsewhere, or
// until their number has not changed for two seconds.
func (d *Service) AwaitRehoming(ctx context.Context, home circ.Code) error {
	const lull = 2 * time.Second
	for last, since := -1, time.Now(); time.Since(since) < lull; {
		advanced := d.ledger.Changed()
		misplaced, misplacedErr := d.ledger.CountMisplaced(home)
		hosted, err := d.ledger.HostedBy(home, 0, MaxCopies)
		left := misplaced + len(hosted)
		if err := cmp.Or(misplacedErr, err); err != nil || left == 0 {
			return err
		}
		if left != last {
			last, since = left, time.Now()
		}
		if !wake.Sleep(ctx, lull, advanced) {
			break
		}
	}
	return ctx.Err()
}
