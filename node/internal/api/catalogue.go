package api

import (
	"context"
	"errors"
	"strings"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/desk"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type catalogueService struct {
	kolov1.UnimplementedCatalogueServiceServer
	*Backend
}

func (s catalogueService) Search(ctx context.Context, r *kolov1.SearchRequest) (*kolov1.SearchResponse, error) {
	id, token, resumed := strings.Cut(r.GetPageToken(), ".")
	if !resumed {
		token = r.GetPageToken()
	}
	from, most, err := parsePage(&kolov1.SearchRequest{PageSize: r.GetPageSize(), PageToken: token})
	if err != nil {
		return nil, err
	}
	var search desk.Search
	var verdict circ.Verdict
	if resumed {
		search, verdict = s.Desk.Searched(id)
	} else {
		search, verdict, err = s.Desk.Search(r.GetQuery())
	}
	p := s.presentTo(ctx)
	page, next := pageOf(search.Hits, from, most)
	response := &kolov1.SearchResponse{Verdict: p.verdict(verdict), Total: uint32(len(search.Hits)), SearchId: search.ID, Truncated: search.Truncated}
	if next != "" {
		response.NextPageToken = search.ID + "." + next
	}
	units, unitsErr := s.Desk.Units(page)
	for i, u := range units {
		hit := p.offered(u)
		hit.Hit, response.Hits = uint32(int(from)+i+1), append(response.Hits, hit)
	}
	return response, errors.Join(err, unitsErr, p.err)
}

func (s catalogueService) AddIssue(ctx context.Context, r *kolov1.AddIssueRequest) (*kolov1.AddIssueResponse, error) {
	result, err := s.run(ctx, r, func(call recorder.Call) (desk.Result, error) {
		var given values
		issue := required(&given, "issue", r.GetIssue(), circ.ParseLabel)
		if !given.bad() {
			return s.Desk.AddIssue(ctx, call, r.GetCopy(), issue)
		}
		return desk.Result{Verdict: given.Verdict}, nil
	})
	return &kolov1.AddIssueResponse{Result: result}, err
}

func (s catalogueService) SetRouting(ctx context.Context, r *kolov1.SetRoutingRequest) (*kolov1.SetRoutingResponse, error) {
	call, err := s.call(ctx, r)
	if err != nil {
		return nil, err
	}
	verdict, err := s.Desk.SetRouting(ctx, call, r.GetCopy(), r.GetMembers())
	if err != nil || verdict.Outcome() != circ.Done {
		return &kolov1.SetRoutingResponse{Verdict: s.present().verdict(verdict)}, err
	}
	set, err := s.GetRouting(ctx, &kolov1.GetRoutingRequest{Copy: r.GetCopy()})
	return &kolov1.SetRoutingResponse{Verdict: set.GetVerdict(), Routing: set.GetRouting()}, err
}

func (s catalogueService) GetRouting(_ context.Context, r *kolov1.GetRoutingRequest) (*kolov1.GetRoutingResponse, error) {
	c, verdict, err := s.Desk.Copy(r.GetCopy())
	if verdict.Outcome() == circ.Done {
		_, verdict = s.Desk.Rules().SetRouting(c, nil) // a list is kept only where one could be set
	}
	p := s.present()
	response := &kolov1.GetRoutingResponse{Verdict: p.verdict(verdict)}
	if err != nil || verdict.Outcome() != circ.Done {
		return response, err
	}
	members, err := s.Desk.Routed(c.Title.ID)
	response.Routing = &kolov1.Routing{Title: c.Title.Title, Members: wire.Map(members, func(m circ.Member) string { return m.Number })}
	return response, err
}

func (s catalogueService) GetTag(_ context.Context, r *kolov1.GetTagRequest) (*kolov1.GetTagResponse, error) {
	c, verdict, err := s.Desk.Copy(r.GetCopy())
	if err != nil || verdict.Outcome() != circ.Done {
		return &kolov1.GetTagResponse{Verdict: s.present().verdict(verdict)}, err
	}
	if read := r.GetRead(); read != nil {
		verdict = c.CheckTag(circ.Tag{
			Kit: circ.TrimNumber(read.GetKit()), Number: circ.TrimNumber(read.GetCopy()), Ordinal: int(read.GetOrdinal()), Total: int(read.GetTotal()),
		})
	}
	tag := c.Tag()
	return &kolov1.GetTagResponse{
		Verdict: s.present().verdict(verdict), Tag: &kolov1.Tag{Kit: tag.Kit, Copy: tag.Number, Ordinal: uint32(tag.Ordinal), Total: uint32(tag.Total)},
	}, nil
}
