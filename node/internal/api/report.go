package api

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/desk"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type reportService struct {
	kolov1.UnimplementedReportServiceServer
	*Backend
}

func (s reportService) ListCopies(_ context.Context, r *kolov1.ListCopiesRequest) (*kolov1.ListCopiesResponse, error) {
	list, err := circ.ParseList(r.GetList())
	if err != nil {
		return nil, invalid("%v", err)
	}
	after, most, pageErr := parsePage(r)
	department, err := s.departmentOr(r.GetDepartment(), s.Desk.Here)
	if err := cmp.Or(pageErr, err); err != nil {
		return nil, err
	}
	page, next, err := s.Desk.List(list, department, circ.UnitID(after), most)
	p := s.present()
	response := &kolov1.ListCopiesResponse{NextPageToken: pageToken(int64(next)), Copies: wire.Map(page, func(listed desk.Listed) *kolov1.Copy {
		out := p.copy(listed.Unit)
		out.GoesTo, out.Since = listed.GoesTo.String(), listed.Since.String()
		if listed.Since != 0 {
			out.AgeDays = uint32(max(s.Desk.Today().Since(listed.Since), 0))
		}
		return out
	})}
	return response, errors.Join(err, p.err)
}

func (s reportService) GetStatistics(ctx context.Context, r *kolov1.GetStatisticsRequest) (*kolov1.GetStatisticsResponse, error) {
	from, most, pageErr := parsePage(r)
	last, lastErr := parseDay(r.GetTo(), s.Desk.Today())
	first, firstErr := parseDay(r.GetFrom(), last.NewYear())
	department, err := s.departmentOr(r.GetDepartment(), 0)
	if err := cmp.Or(pageErr, firstErr, lastErr, err); err != nil {
		return nil, err
	}
	if last < first {
		return nil, invalid("the period from %s to %s ends before it begins: put the earlier date first", first, last)
	}
	statistics := circ.Statistics{Span: circ.Span{From: first, To: last}, Zone: s.Desk.Library().Policy.Zone, Department: department}
	for _, name := range r.GetBy() {
		by, err := circ.ParseDimension(name)
		if err != nil {
			return nil, invalid("%v", err)
		}
		statistics.By = append(statistics.By, by)
	}
	err = s.Records.Count(ctx, &statistics)
	page, next := pageOf(statistics.Groups(), from, most)
	return &kolov1.GetStatisticsResponse{From: first.String(), To: last.String(), NextPageToken: next, Rows: wire.Map(page, func(g circ.Group) *kolov1.StatisticsRow {
		c := statistics.Rows[g]
		return &kolov1.StatisticsRow{
			Period: g.Period, Department: g.Department.String(), Material: string(g.Material), Category: string(g.Category), Stop: g.Stop,
			Loans: uint32(c.Loans), ReadingRoom: uint32(c.ReadingRoom), Renewals: uint32(c.Renewals), Returns: uint32(c.Returns),
			Reservations: uint32(c.Reservations), WriteOffs: uint32(c.WriteOffs), Reads: uint32(c.Uses[circ.ReadHere]),
			DepartmentLoans: uint32(c.Uses[circ.HostLoan]), DeskVisits: uint32(c.Uses[circ.DeskVisit]), Visits: uint32(c.Uses[circ.Visit]),
			InternetVisits: uint32(c.Uses[circ.InternetVisit]), OtherVisits: uint32(c.Uses[circ.OtherVisit]),
		}
	})}, err
}

func (s reportService) GetHistory(_ context.Context, r *kolov1.GetHistoryRequest) (*kolov1.GetHistoryResponse, error) {
	from, most, err := parsePage(r)
	if err != nil {
		return nil, err
	}
	history, verdict, err := s.Desk.History(r.GetCopy())
	p := s.present()
	page, next := pageOf(p.history(history), from, most)
	response := &kolov1.GetHistoryResponse{Verdict: p.verdict(verdict), Events: page, NextPageToken: next}
	return response, errors.Join(err, p.err)
}

func (p *presenter) history(h desk.History) (events []*kolov1.Event) {
	for _, l := range h.Loans {
		events = append(events, p.loanEvents(l)...)
	}
	for _, r := range h.Reservations {
		events = append(events, p.reservationEvents(r)...)
	}
	events = slices.Concat(events, wire.Map(h.Moves, p.moveEvent))
	for _, u := range h.Uses {
		if u.Kind == circ.ReadHere {
			events = append(events, p.readEvent(u))
		}
	}
	slices.SortStableFunc(events, func(a, b *kolov1.Event) int { return a.GetAt().AsTime().Compare(b.GetAt().AsTime()) })
	return events
}
