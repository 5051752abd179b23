package api

import (
	"context"
	"slices"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type departmentService struct {
	kolov1.UnimplementedDepartmentServiceServer
	*Backend
}

// onDepartment is a request that names a department.
type onDepartment interface {
	change
	GetCode() string
}

func (s departmentService) begin(ctx context.Context, r onDepartment) (recorder.Call, circ.Code, error) {
	call, err := s.call(ctx, r)
	if err != nil {
		return call, 0, err
	}
	code, err := parseCode(r.GetCode())
	call.Subject = code.String()
	return call, code, err
}

func presentDepartment(d circ.Department) *kolov1.Department {
	return &kolov1.Department{
		Code: d.Code.String(), Name: d.Name, Kind: string(d.Kind), Locations: d.Locations, Address: d.Address,
		Incarnation: uint32(d.Incarnation), Voting: string(d.Voting), Revoked: d.Revoked(), Retired: d.Retired,
	}
}

func (s departmentService) department(code circ.Code) circ.Department {
	d, _ := s.Desk.Library().Department(code)
	return d
}

func (s departmentService) invite(call recorder.Call, code circ.Code, seconds uint32) (string, *ledgerv1.IssueToken, error) {
	life := time.Duration(seconds) * time.Second
	if life > federation.MaxTokenLife {
		return "", nil, invalid("a token works for at most %v: ask for less", federation.MaxTokenLife)
	}
	return s.Peers.Invite(call.RequestID, code, life)
}

func (s departmentService) AddDepartment(ctx context.Context, r *kolov1.AddDepartmentRequest) (*kolov1.AddDepartmentResponse, error) {
	call, code, err := s.begin(ctx, r)
	if err != nil {
		return nil, err
	}
	d, err := circ.NewDepartment(code, r.GetName(), circ.Kind(r.GetKind()), r.GetLocations())
	if err != nil {
		return nil, invalid("%.300v", err)
	}
	add, token := wire.FromDepartment(d), ""
	if d.Kind.HasNode() {
		if token, add.Token, err = s.invite(call, code, r.GetTokenSeconds()); err != nil {
			return nil, err
		}
	}
	verdict, err := s.commitOnce(ctx, call, &ledgerv1.Command{Action: &ledgerv1.Command_AddDepartment{AddDepartment: add}})
	if err != nil || !isDone(verdict) {
		return &kolov1.AddDepartmentResponse{Verdict: verdict}, err
	}
	return &kolov1.AddDepartmentResponse{Verdict: verdict, Department: presentDepartment(s.department(code)), Token: token}, nil
}

func (s departmentService) EditDepartment(ctx context.Context, r *kolov1.EditDepartmentRequest) (*kolov1.EditDepartmentResponse, error) {
	call, code, err := s.begin(ctx, r)
	if err != nil {
		return nil, err
	}
	edit := &ledgerv1.EditDepartment{Code: uint32(code), Voting: r.GetVoting()}
	if edit.Name, err = circ.ParseText(r.GetName(), circ.MaxName); err != nil {
		return nil, invalid("name: %v", err)
	}
	if edit.AddLocations, err = circ.ParseLocations(r.GetAddLocations()); err != nil {
		return nil, invalid("%v", err)
	}
	if !slices.Contains([]circ.Voting{"", circ.VoteAuto, circ.VoteAlways, circ.VoteNever}, circ.Voting(r.GetVoting())) {
		return nil, invalid("%.60q is no choice of voting: use auto, always or never", r.GetVoting())
	}
	verdict, err := s.commitOnce(ctx, call, &ledgerv1.Command{Action: &ledgerv1.Command_EditDepartment{EditDepartment: edit}})
	if err != nil || !isDone(verdict) {
		return &kolov1.EditDepartmentResponse{Verdict: verdict}, err
	}
	return &kolov1.EditDepartmentResponse{Verdict: verdict, Department: presentDepartment(s.department(code))}, nil
}

func (s departmentService) IssueToken(ctx context.Context, r *kolov1.IssueTokenRequest) (*kolov1.IssueTokenResponse, error) {
	call, code, err := s.begin(ctx, r)
	if err != nil {
		return nil, err
	}
	token, issue, err := s.invite(call, code, r.GetTokenSeconds())
	if err != nil {
		return nil, err
	}
	verdict, err := s.dismissing(ctx, call, code, &ledgerv1.Command{Action: &ledgerv1.Command_IssueToken{IssueToken: issue}})
	if err != nil || !isDone(verdict) {
		return &kolov1.IssueTokenResponse{Verdict: verdict}, err
	}
	if !s.department(code).Unattended() {
		verdict.Warnings = append(verdict.Warnings, s.present().finding(circ.Finding{Reason: circ.ReplacesNode, Department: code}))
	}
	return &kolov1.IssueTokenResponse{Verdict: verdict, Token: token}, nil
}

func (s departmentService) ListDepartments(context.Context, *kolov1.ListDepartmentsRequest) (*kolov1.ListDepartmentsResponse, error) {
	return &kolov1.ListDepartmentsResponse{Departments: wire.Map(s.Desk.Library().Departments, presentDepartment)}, nil
}
