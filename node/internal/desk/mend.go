package desk

import (
	"context"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	"github.com/kolo-circ/kolo/node/internal/store"
)

// mendQueues ends or corrects the reservations that force, a recovery or a retirement has stranded, in this
// department's queues and in those of departments whose node is gone. Each of the three changes the ledger.
func (d *Service) mendQueues(ctx context.Context) (worked bool, _ error) {
	applied := d.ledger.Applied()
	if d.looked.mended == applied {
		return false, nil
	}
	decide := func(r store.Reader, unit circ.UnitID) (circ.Effects, error) {
		u, _, err := d.viewOf(r, unit)
		if err != nil || d.Rules().MendQueue(u, nil).Empty() {
			return circ.Effects{}, err
		}
		past, err := r.EverReserved(unit)
		return d.Rules().MendQueue(u, past), err
	}
	for _, owner := range d.Library().Departments {
		if owner.Code != d.Here && (owner.Serving() || owner.Unattended()) {
			continue
		}
		did, err := recorder.InPages(ctx, d.Recorder,
			func(after circ.UnitID, most int) ([]circ.UnitID, error) {
				return d.store.Unserved(owner.Code, after, most)
			},
			recorder.Itself,
			func(unit circ.UnitID) (bool, error) {
				effects, err := decide(d.store.Reader, unit)
				return !effects.Empty(), err
			},
			func(tx *store.Tx, unit circ.UnitID) error {
				effects, err := decide(tx.Reader, unit)
				if err != nil {
					return err
				}
				return d.AppendEffects(tx, unit, effects)
			})
		worked = worked || did
		if err != nil {
			return worked, err
		}
	}
	d.looked.mended = applied
	return worked, nil
}

// sendHomeWrittenOff frees a department that is being retired of the written-off units that it hosts, or has lent to a host.
func (d *Service) sendHomeWrittenOff(ctx context.Context) (worked bool, _ error) {
	for _, retiring := range d.Library().Departments {
		if !retiring.Retiring || retiring.Retired {
			continue
		}
		did, err := d.inUnits(ctx,
			func(after circ.UnitID, most int) ([]circ.UnitID, error) {
				return d.ledger.Away(retiring.Code, after, most)
			},
			circ.Desk.SendHomeWrittenOff, func(circ.Effects) {})
		worked = worked || did
		if err != nil {
			return worked, err
		}
	}
	return worked, nil
}
