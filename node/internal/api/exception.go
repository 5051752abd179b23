package api

import (
	"context"
	"errors"

	"github.com/kolo-circ/kolo/node/internal/desk"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type exceptionService struct {
	kolov1.UnimplementedExceptionServiceServer
	*Backend
}

func (s exceptionService) ListExceptions(_ context.Context, r *kolov1.ListExceptionsRequest) (*kolov1.ListExceptionsResponse, error) {
	after, most, err := parsePage(r)
	if err != nil {
		return nil, err
	}
	cases, err := s.Records.Cases(after, most+1)
	p, response := s.present(), &kolov1.ListExceptionsResponse{}
	if len(cases) > most {
		cases, response.NextPageToken = cases[:most], pageToken(cases[most-1].Heard)
	}
	for _, c := range cases {
		findings := []*kolov1.Finding{p.finding(c.Finding)}
		if c.Cause.Reason != "" {
			findings = append(findings, p.finding(c.Cause))
		}
		response.Exceptions = append(response.Exceptions, &kolov1.Exception{
			Id: c.ID, Reason: string(c.Reason), Message: p.Exception(c.Exception), Copy: c.Copy, Findings: findings,
			Member: p.Member(c.Member).Number, Department: c.NoticedBy.String(), Noticed: timestamp(c.Noticed),
		})
	}
	return response, errors.Join(err, p.err)
}

func (s exceptionService) ClearExceptions(ctx context.Context, r *kolov1.ClearExceptionsRequest) (*kolov1.ClearExceptionsResponse, error) {
	call, err := s.call(ctx, r)
	if err != nil {
		return nil, err
	}
	if len(r.GetIds()) == 0 || len(r.GetIds()) > desk.MaxCopies {
		return nil, invalid("ids must name 1 to %d exceptions", desk.MaxCopies)
	}
	verdict, err := s.Desk.Clear(ctx, call, r.GetIds())
	return &kolov1.ClearExceptionsResponse{Verdict: s.present().verdict(verdict)}, err
}
