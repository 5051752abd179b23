package api

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/desk"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	"github.com/kolo-circ/kolo/node/internal/store"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type reservationService struct {
	kolov1.UnimplementedReservationServiceServer
	*Backend
}

func (s reservationService) Reserve(ctx context.Context, r *kolov1.ReserveRequest) (*kolov1.ReserveResponse, error) {
	result, err := s.run(ctx, r, func(call recorder.Call) (desk.Result, error) {
		var given values
		notAfter := optional(&given, "the last day", r.GetNotAfter(), circ.ParseDate)
		if given.bad() {
			return desk.Result{Verdict: given.Verdict}, nil
		}
		return s.Desk.Reserve(ctx, call, r.GetMember(), r.GetCopy(), notAfter)
	})
	return &kolov1.ReserveResponse{Result: result}, err
}

func (s reservationService) Cancel(ctx context.Context, r *kolov1.CancelRequest) (*kolov1.CancelResponse, error) {
	result, err := s.run(ctx, r, func(call recorder.Call) (desk.Result, error) {
		return s.Desk.Cancel(ctx, call, r.GetMember(), r.GetCopy())
	})
	return &kolov1.CancelResponse{Result: result}, err
}

func (s reservationService) MakePullList(ctx context.Context, r *kolov1.MakePullListRequest) (*kolov1.MakePullListResponse, error) {
	call, err := s.call(ctx, r)
	if err != nil {
		return nil, err
	}
	list, verdict, err := s.Desk.MakePullList(ctx, call)
	p := s.present()
	response := &kolov1.MakePullListResponse{Verdict: p.verdict(verdict), List: p.pullList(list)}
	return response, errors.Join(err, p.err)
}

func (s reservationService) GetPullList(_ context.Context, r *kolov1.GetPullListRequest) (*kolov1.GetPullListResponse, error) {
	list, verdict, err := s.Desk.PullList(r.GetId())
	p := s.present()
	response := &kolov1.GetPullListResponse{Verdict: p.verdict(verdict), List: p.pullList(list)}
	return response, errors.Join(err, p.err)
}

func (p *presenter) pullList(list store.PullList) *kolov1.PullList {
	toFetch := func(r circ.Reservation) *kolov1.Reservation {
		out := p.reservation(r)
		out.PassedOn = r.PassedOn()
		return out
	}
	alongShelves := func(reservations []*kolov1.Reservation) []*kolov1.Reservation {
		return slices.SortedStableFunc(slices.Values(reservations), func(a, b *kolov1.Reservation) int {
			return strings.Compare(circ.Fold(a.GetCallNumber()), circ.Fold(b.GetCallNumber()))
		})
	}
	return &kolov1.PullList{
		Id: list.ID.String(), PreviousId: list.Previous.String(), Made: timestamp(list.Made), More: list.Full,
		Fetch: alongShelves(wire.Map(list.Fetch, toFetch)), PutBack: alongShelves(wire.Map(list.PutBack, p.reservation)),
	}
}
