//go:build unix

package upgrade

import (
	"context"
	"crypto/rand"
	"fmt"
	"slices"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/client"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/internal/wake"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// errand takes one new copy through the work that two desks share. Each step waits
// for the other desk to show the last, so journals, requests and moves pass both ways.
type errand struct {
	// cataloguer is a branch, since a bookmobile cannot add a copy.
	cataloguer, home, away   *site
	copy, borrower, reserver string
}

func (e *errand) String() string {
	return fmt.Sprintf("the errand of copy %s from %s to %s", e.copy, e.home.code, e.away.code)
}

// step is a call to a desk, or a wait for what a desk shows.
type step func(context.Context) error

func (e *errand) run(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	e.copy, e.borrower, e.reserver = rand.Text(), rand.Text(), rand.Text()
	home, away := e.home, e.away
	there := away.code.String()
	loan := []step{
		e.catalogue(), enrol(home, e.borrower), enrol(away, e.reserver), e.await(home, Shown{Status: "free"}),

		e.lend(home, e.borrower), e.charge(home), e.awaitBalance(away, "3.00"), e.pay(away),
		e.await(away, Shown{Status: "C", Member: e.borrower}),
		e.reserve(away), e.awaitQueue(home, 1), e.awaitQueue(away, 1), e.cancel(away), e.awaitQueue(home, 0),
	}
	handIn := []step{e.takeIn(away), e.await(home, Shown{Status: "B", HeldAt: there})}
	if !e.hasHandIn() {
		handIn = nil
	}
	// The host's loan stays open through all later upgrades.
	hosting := []step{
		e.takeIn(home), e.await(home, Shown{Status: "free"}),
		e.lend(home, circ.MemberNumber(away.code, 0)), e.await(away, Shown{Status: "D", Host: there}),
		e.lend(away, e.borrower), e.await(home, Shown{Status: "C", Host: there, Member: e.borrower}),
	}
	for i, step := range slices.Concat(loan, handIn, hosting) {
		if err := step(ctx); err != nil {
			return fmt.Errorf("step %d of %v: %w", i+1, e, err)
		}
	}
	return nil
}

// hasHandIn is false for an errand to the bookmobile, which takes in only its own copies.
func (e *errand) hasHandIn() bool { return e.away.code != Bus }

// history lists the events that a finished errand leaves of its copy.
func (e *errand) history() []string {
	events := []string{
		"lent " + e.borrower, "reserved " + e.reserver, "cancelled " + e.reserver, "returned " + e.borrower,
		"lent_to_department ", "lent " + e.borrower,
	}
	if e.hasHandIn() {
		events = append(events, "held ", "arrived ")
	}
	return events
}

func (e *errand) catalogue() step {
	return func(ctx context.Context) error {
		added, err := e.cataloguer.Catalogue.AddCopy(ctx, &kolov1.AddCopyRequest{
			RequestId: rand.Text(), Copy: e.copy, Fields: &kolov1.CopyFields{Title: new("A title"), Location: &Department(e.home.code).Locations[0]},
		})
		return client.Done(added.GetVerdict(), err)
	}
}

func enrol(at *site, number string) step {
	return func(ctx context.Context) error {
		added, err := at.Members.AddMember(ctx, &kolov1.AddMemberRequest{
			RequestId: rand.Text(), Number: number, Fields: &kolov1.MemberFields{FamilyName: new("Primjerić")},
		})
		return client.Done(added.GetVerdict(), err)
	}
}

type deskResponse interface{ GetResult() *kolov1.DeskResult }

func deskDone(response deskResponse, err error) error {
	return client.Done(response.GetResult().GetVerdict(), err)
}

func (e *errand) lend(at *site, member string) step {
	return func(ctx context.Context) error {
		return deskDone(at.Desk.Lend(ctx, &kolov1.LendRequest{RequestId: rand.Text(), Member: member, Copies: []string{e.copy}}))
	}
}

func (e *errand) takeIn(at *site) step {
	return func(ctx context.Context) error {
		return deskDone(at.Desk.Return(ctx, &kolov1.ReturnRequest{
			RequestId: rand.Text(), Copies: []string{e.copy}, Answers: []*kolov1.Answer{{Reason: string(circ.ReturnElsewhere), Yes: true}},
		}))
	}
}

func (e *errand) reserve(at *site) step {
	return onceKeeperIsReached(func(ctx context.Context) (deskResponse, error) {
		return at.Reservations.Reserve(ctx, &kolov1.ReserveRequest{RequestId: rand.Text(), Member: e.reserver, Copy: e.copy})
	})
}

func (e *errand) cancel(at *site) step {
	return onceKeeperIsReached(func(ctx context.Context) (deskResponse, error) {
		return at.Reservations.Cancel(ctx, &kolov1.CancelRequest{RequestId: rand.Text(), Member: e.reserver, Copy: e.copy})
	})
}

// onceKeeperIsReached repeats a call that a desk rightly refuses while the copy's keeper restarts.
func onceKeeperIsReached(call func(context.Context) (deskResponse, error)) step {
	return func(ctx context.Context) error {
		for {
			response, err := call(ctx)
			reason := circ.Reason(response.GetResult().GetVerdict().GetReason())
			if reason != circ.KeeperUnreachable || !wake.Sleep(ctx, pollEvery, nil) {
				return deskDone(response, err)
			}
		}
	}
}

func (e *errand) charge(at *site) step {
	return func(ctx context.Context) error {
		charged, err := at.Accounts.Charge(ctx, &kolov1.ChargeRequest{RequestId: rand.Text(), Member: e.borrower, Code: "CARD"})
		return deskDone(charged.GetAccount(), err)
	}
}

func (e *errand) pay(at *site) step {
	return func(ctx context.Context) error {
		paid, err := at.Accounts.Pay(ctx, &kolov1.PayRequest{RequestId: rand.Text(), Member: e.borrower, Amount: "1.00"})
		return deskDone(paid.GetAccount(), err)
	}
}

func (e *errand) await(at *site, want Shown) step {
	return awaitValue(want, func(ctx context.Context) (Shown, error) {
		looked, err := at.Desk.Look(ctx, &kolov1.LookRequest{Copy: e.copy})
		c := looked.GetCopy()
		return Shown{Status: c.GetStatus(), Host: c.GetHost(), HeldAt: c.GetHeldAt(), Member: c.GetMember()}, err
	})
}

func (e *errand) awaitQueue(at *site, length int) step {
	return awaitValue(length, func(ctx context.Context) (int, error) {
		looked, err := at.Desk.Look(ctx, &kolov1.LookRequest{Copy: e.copy})
		return len(looked.GetCopy().GetReservations()), err
	})
}

func (e *errand) awaitBalance(at *site, balance string) step {
	return awaitValue(balance, func(ctx context.Context) (string, error) {
		found, err := at.Members.GetMember(ctx, &kolov1.GetMemberRequest{Number: e.borrower})
		return found.GetMember().GetBalance(), err
	})
}

func awaitValue[T comparable](want T, look func(context.Context) (T, error)) step {
	return func(ctx context.Context) error {
		for {
			got, err := look(ctx)
			if err != nil || got == want {
				return err
			}
			if !wake.Sleep(ctx, pollEvery, nil) {
				return fmt.Errorf("the desk shows %+v, want %+v", got, want)
			}
		}
	}
}
