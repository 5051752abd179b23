package desk

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	"github.com/kolo-circ/kolo/node/internal/store"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// MaxPulls is the most lines on one pull list.
const MaxPulls = 1000

// forMember makes an operation that decides each unit for a member or a department.
func (d *Service) forMember(card string, rule func(circ.Desk, circ.Member, circ.Unit) circ.Decision) operation {
	op := d.withMember(card, func(_ *store.Tx, m circ.Member) (func(circ.Desk, circ.Unit) circ.Decision, error) {
		return func(desk circ.Desk, u circ.Unit) circ.Decision { return rule(desk, m, u) }, nil
	})
	op.allOrNone = true
	return op
}

// Reserve reserves a copy, here or at its keeper. notAfter may be zero.
func (d *Service) Reserve(ctx context.Context, call recorder.Call, card, number string, notAfter circ.Date) (Result, error) {
	return d.operate(ctx, call, []string{number}, d.forMember(card, func(desk circ.Desk, m circ.Member, u circ.Unit) circ.Decision {
		return desk.Reserve(m, u, notAfter, d.Reaches)
	}))
}

// Cancel cancels a reservation, in whichever department's queue it is.
func (d *Service) Cancel(ctx context.Context, call recorder.Call, card, number string) (Result, error) {
	return d.operate(ctx, call, []string{number}, d.forMember(card, circ.Desk.Cancel))
}

// inUnits applies a rule to every unit that list gives, and stores the effects where there are any. It
// calls stored for each such unit after the commit, and reports whether there were any.
func (d *Service) inUnits(ctx context.Context, list func(after circ.UnitID, most int) ([]circ.UnitID, error),
	rule func(circ.Desk, circ.Unit) circ.Effects, stored func(circ.Effects),
) (bool, error) {
	decide := func(r store.Reader, unit circ.UnitID) (circ.Effects, error) {
		u, _, err := d.viewOf(r, unit)
		return rule(d.Rules(), u), err
	}
	return recorder.InPages(ctx, d.Recorder, list, recorder.Itself,
		func(unit circ.UnitID) (bool, error) {
			effects, err := decide(d.store.Reader, unit)
			return !effects.Empty(), err
		},
		func(tx *store.Tx, unit circ.UnitID) error {
			effects, err := decide(tx.Reader, unit)
			if err != nil {
				return err
			}
			tx.OnCommit(func() { stored(effects) })
			return d.AppendEffects(tx, unit, effects)
		})
}

// serveQueues gives each unit that has come home to the first member in its queue. A unit comes home
// without a scan only through the ledger, so the job is skipped unless the replica has advanced.
func (d *Service) serveQueues(ctx context.Context) (bool, error) {
	applied := d.ledger.Applied()
	if d.looked.queues == applied {
		return false, nil
	}
	worked, err := d.inUnits(ctx,
		func(after circ.UnitID, most int) ([]circ.UnitID, error) { return d.store.Unserved(d.Here, after, most) },
		func(desk circ.Desk, u circ.Unit) circ.Effects { return desk.Serve(u).Effects }, func(circ.Effects) {})
	if err == nil {
		d.looked.queues = applied
	}
	return worked, err
}

// serveNow gives one unit to the first member in its queue at once, for a caller who cannot wait for
// serveQueues. It gives the unit as it then is, and a verdict that says who gets it.
func (d *Service) serveNow(u circ.Unit) (circ.Unit, circ.Verdict, error) {
	var err error
	if !d.Rules().Serve(u).Empty() {
		err = d.store.Write(func(tx *store.Tx) error {
			u, _, err := d.viewOf(tx.Reader, u.ID)
			if err != nil {
				return err
			}
			return d.AppendEffects(tx, u.ID, d.Rules().Serve(u).Effects)
		})
		if err == nil {
			u, err = d.Unit(u.ID)
		}
	}
	return u, d.Rules().Serve(u).Verdict, err
}

// MakePullList makes and records the next pull list: the units to fetch from the shelves or to put
// back, which no earlier list has had.
func (d *Service) MakePullList(ctx context.Context, call recorder.Call) (store.PullList, circ.Verdict, error) {
	receipt, verdict, err := d.AppendOnceWithReceipt(ctx, call, func(tx *store.Tx, draft *store.Draft) (circ.Verdict, error) {
		list, err := tx.PullList(0, MaxPulls)
		ids := func(all []circ.Reservation) []int64 {
			return wire.Map(all, func(r circ.Reservation) int64 { return int64(r.ID) })
		}
		draft.PullList, draft.Receipt.Record = &peerv1.PullList{Fetch: ids(list.Fetch), PutBack: ids(list.PutBack)}, int64(draft.ID)
		return circ.Verdict{}, err
	})
	if err != nil || verdict.Outcome() != circ.Done {
		return store.PullList{}, verdict, err
	}
	list, err := d.pullList(circ.ID(receipt.GetRecord()))
	return list, verdict, err
}

// PullList gives an earlier list again; with no id, the latest.
func (d *Service) PullList(id string) (list store.PullList, _ circ.Verdict, err error) {
	wanted := circ.ParseID(id)
	if id == "" {
		wanted, err = d.store.PullListBefore(math.MaxInt64)
	}
	if err == nil && wanted != 0 {
		list, err = d.pullList(wanted)
	}
	if list.ID == 0 && id != "" {
		return list, circ.Refuse(circ.Finding{Reason: circ.UnknownList, Detail: id}), err
	}
	return list, circ.Verdict{}, err
}

// pullList reads a pull list, and leaves off the lines that no longer apply: a unit that is in transit,
// and a unit to put back that has since been set aside or lent, or is on the list already.
func (d *Service) pullList(id circ.ID) (store.PullList, error) {
	list, err := d.store.PullList(id, MaxPulls)
	listed := map[circ.UnitID]bool{}
	overtaken := func(r circ.Reservation) bool {
		u, unitErr := d.Unit(r.Unit)
		err = errors.Join(err, unitErr)
		_, taken := u.SetAside()
		gone := u.HeldAt() != 0 || r.PutBack && (taken || len(u.Open) > 0 || listed[r.Unit])
		listed[r.Unit] = true
		return gone
	}
	list.PutBack = slices.DeleteFunc(list.PutBack, overtaken)
	list.Fetch = slices.DeleteFunc(list.Fetch, func(r circ.Reservation) bool {
		r.PutBack = false
		return overtaken(r)
	})
	return list, err
}
