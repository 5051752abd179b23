package api

import (
	"context"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// answered gives the desk's rules, set up with the answers that came with a call.
func (s departmentService) answered(call recorder.Call) circ.Desk {
	rules := s.Desk.Rules()
	rules.Answers = call.Answers
	return rules
}

func (s departmentService) RevokeNode(ctx context.Context, r *kolov1.RevokeNodeRequest) (*kolov1.RevokeNodeResponse, error) {
	call, code, err := s.begin(ctx, r)
	if err != nil {
		return nil, err
	}
	verdict := s.present().verdict(s.answered(call).JudgeRevoking(code))
	if isDone(verdict) {
		verdict, err = s.dismissing(ctx, call, code, &ledgerv1.Command{Action: &ledgerv1.Command_RevokeNode{
			RevokeNode: &ledgerv1.RevokeNode{Code: uint32(code)},
		}})
	}
	return &kolov1.RevokeNodeResponse{Verdict: verdict}, err
}

func (s departmentService) RetireDepartment(ctx context.Context, r *kolov1.RetireDepartmentRequest) (*kolov1.RetireDepartmentResponse, error) {
	call, code, err := s.begin(ctx, r)
	if err != nil {
		return nil, err
	}
	successor, err := parseCode(r.GetSuccessor())
	if err != nil {
		return nil, err
	}
	if successor == code {
		return nil, invalid("a department cannot succeed itself: name another")
	}
	if s.department(code).Retired {
		return &kolov1.RetireDepartmentResponse{Verdict: refusal("", "")}, nil
	}
	verdict := s.present().verdict(s.answered(call).JudgeRetiring(code, successor))
	if isDone(verdict) {
		verdict, err = s.retire(ctx, call, code, successor)
	}
	return &kolov1.RetireDepartmentResponse{Verdict: verdict}, err
}

// retire hands the locations over, and closes the department once its keepers
// have moved the copies. Both steps are safe to repeat.
func (s departmentService) retire(ctx context.Context, call recorder.Call, code, successor circ.Code) (*kolov1.Verdict, error) {
	verdict, err := s.commit(ctx, &ledgerv1.Command{Action: &ledgerv1.Command_EditDepartment{
		EditDepartment: &ledgerv1.EditDepartment{Code: uint32(successor), AddLocations: s.department(code).Locations},
	}})
	if err == nil && isDone(verdict) && s.Desk.Library().Level >= circ.Level2 {
		verdict, err = s.commit(ctx, &ledgerv1.Command{Action: &ledgerv1.Command_EditDepartment{
			EditDepartment: &ledgerv1.EditDepartment{Code: uint32(code), Retiring: true},
		}})
	}
	if err != nil || !isDone(verdict) {
		return verdict, err
	}
	if err := s.Desk.AwaitRehoming(ctx, code); err != nil {
		return nil, err
	}
	return s.dismissing(ctx, call, code, &ledgerv1.Command{Action: &ledgerv1.Command_RetireDepartment{
		RetireDepartment: &ledgerv1.RetireDepartment{Code: uint32(code)},
	}})
}
