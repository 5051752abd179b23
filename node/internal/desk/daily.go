package desk

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wake"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	"github.com/kolo-circ/kolo/node/internal/store"
)

const dayCheckEvery = 2 * time.Second

// DayReport says what the daily jobs did.
type DayReport struct {
	// Verdict is a refusal if the node doubts its clock.
	circ.Verdict
	Ran              bool
	Expired, Notices int
}

// KeepDays runs the daily jobs on each new day, until the context ends.
func (d *Service) KeepDays(ctx context.Context) {
	for failing := false; wake.Sleep(ctx, dayCheckEvery, nil); {
		_, err := d.Daily(ctx)
		err = errors.Join(err, d.erasure.PurgeIfDue(ctx))
		if err != nil && !failing && ctx.Err() == nil {
			d.Logger.Error("the daily jobs failed, and will be tried again", "cause", err)
		}
		failing = err != nil
	}
}

// Daily runs the daily jobs, unless they have run today. Each job goes by how
// things stand, so one run makes up for any number of days, and for one that broke off.
func (d *Service) Daily(ctx context.Context) (report DayReport, err error) {
	if report.Verdict, err = d.WaitClockTrusted(ctx); err != nil || report.Outcome() != circ.Done {
		return report, err
	}
	if due, err := d.dayIsDue(); !due {
		return report, err
	}
	d.HearPeers(ctx) // a copy may have been handed in elsewhere
	return d.runDay(ctx)
}

func (d *Service) dayIsDue() (bool, error) {
	if d.CheckWritable().Outcome() != circ.Done {
		return false, nil
	}
	done, err := d.store.DayDone(d.Today())
	return !done && err == nil, err
}

func (d *Service) runDay(ctx context.Context) (report DayReport, err error) {
	d.daily.Lock()
	defer d.daily.Unlock()
	today := d.Today()
	if due, err := d.dayIsDue(); !due {
		return report, err
	}
	for _, job := range []func(context.Context, *DayReport) error{d.catchUp, d.expire, d.remind, d.dropStaleNotices, d.unlink, d.prune} {
		// The clock may jump between two jobs.
		if report.Verdict, err = d.WaitClockTrusted(ctx); err != nil || report.Outcome() != circ.Done {
			return report, err
		}
		if err := job(ctx, &report); err != nil {
			return report, err
		}
	}
	report.Ran = true
	return report, d.store.Write(func(tx *store.Tx) error {
		draft, err := tx.Draft(d.Now(), "")
		if err != nil {
			return err
		}
		draft.DayDone = int32(today)
		return tx.Append(draft)
	})
}

func (d *Service) catchUp(ctx context.Context, _ *DayReport) error {
	_, err := d.doBackgroundWork(ctx)
	return err
}

func (d *Service) prune(context.Context, *DayReport) error { return d.store.Prune(d.Now()) }

func (d *Service) expire(ctx context.Context, report *DayReport) error {
	_, err := d.inUnits(ctx,
		func(after circ.UnitID, most int) ([]circ.UnitID, error) {
			return d.store.Expiring(d.Here, d.Today(), after, most)
		},
		circ.Desk.Expire,
		func(e circ.Effects) {
			report.Expired += len(slices.DeleteFunc(e.Reservations, circ.Reservation.Stands))
			report.Notices += len(e.Notices)
		})
	return err
}

func (d *Service) remind(ctx context.Context, report *DayReport) error {
	desk := d.Rules()
	decide := func(r store.Reader, member circ.MemberID) (circ.Effects, error) {
		loans, err := r.CountingLoans(member)
		return desk.Remind(loans, func(l circ.Loan) circ.NoticeKind {
			kind, readErr := r.Reminded(l)
			err = errors.Join(err, readErr)
			return kind
		}), err
	}
	_, err := recorder.InPages(ctx, d.Recorder,
		func(after circ.MemberID, most int) ([]circ.MemberID, error) {
			return d.store.Debtors(d.Here, desk.RemindsUntil(), after, most)
		},
		recorder.Itself,
		func(member circ.MemberID) (bool, error) {
			effects, err := decide(d.store.Reader, member)
			return !effects.Empty(), err
		},
		func(tx *store.Tx, member circ.MemberID) error {
			effects, err := decide(tx.Reader, member)
			if err != nil {
				return err
			}
			tx.OnCommit(func() { report.Notices += len(effects.Notices) })
			return d.AppendEffects(tx, 0, effects)
		})
	return err
}

// dropStaleNotices closes the notices that nobody printed while they held.
func (d *Service) dropStaleNotices(ctx context.Context, _ *DayReport) error {
	_, err := recorder.InPages(ctx, d.Recorder, d.store.OpenNotices, func(n circ.Notice) circ.ID { return n.ID },
		func(n circ.Notice) (stale bool, _ error) {
			current, err := d.Current(n)
			return len(current) == 0, err
		}, d.dropNotice)
	return err
}

func (d *Service) unlink(ctx context.Context, _ *DayReport) error {
	policy := &d.Library().Policy
	if !policy.UnlinkAfter.IsSet() {
		return nil
	}
	return d.store.Unlink(ctx, policy.UnlinkAfter.Before(d.Today()).Start(policy.Zone), d.Now())
}
