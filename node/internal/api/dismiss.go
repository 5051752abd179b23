package api

import (
	"context"
	"fmt"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/desk"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// confirm gives a question or its refusal until the call has answered yes.
func confirm(call desk.Call, reason circ.Reason, question string) *kolov1.Verdict {
	switch yes, answered := call.Answers[reason]; {
	case !answered:
		return verdictOf(nil, []*kolov1.Finding{{Reason: string(reason), Message: question}}, nil)
	case !yes:
		return refusal(string(circ.Declined), "Nothing was changed, because the answer was no.")
	}
	return verdictOf(nil, nil, nil)
}

// live refuses a department that is unknown or retired.
func (s departmentService) live(codes ...circ.Code) *kolov1.Verdict {
	var verdict circ.Verdict
	for _, code := range codes {
		if d := s.department(code); d.Code == 0 || d.Retired {
			verdict.Add(circ.Refuse(circ.Finding{Reason: circ.UnknownDepartment, Department: code}))
		}
	}
	return s.present().verdict(verdict)
}

func notOwn(code, here circ.Code) *kolov1.Verdict {
	if code == here {
		return refusal(string(circ.OwnDepartment), "A node cannot do this to its own department. Run it at another branch.")
	}
	return refusal("", "")
}

// firstUndone gives the first verdict that stops a call, or else the last.
func firstUndone(verdicts ...*kolov1.Verdict) *kolov1.Verdict {
	for _, verdict := range verdicts {
		if !isDone(verdict) {
			return verdict
		}
	}
	return verdicts[len(verdicts)-1]
}

func (s departmentService) RevokeNode(ctx context.Context, r *kolov1.RevokeNodeRequest) (*kolov1.RevokeNodeResponse, error) {
	call, code, err := s.begin(ctx, r)
	if err != nil {
		return nil, err
	}
	verdict := firstUndone(s.live(code), notOwn(code, s.Desk.Here), confirm(call, "revoke_node", fmt.Sprintf(
		"The node of department %s will never be heard again, and records that it has not sent are lost. Revoke it?", s.present().Department(code))))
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
	p := s.present()
	verdict := firstUndone(s.live(code, successor), notOwn(code, s.Desk.Here), confirm(call, "retire_department", fmt.Sprintf(
		"Department %s will close for good, and its locations and copies go to %s. Retire it?", p.Department(code), p.Department(successor))))
	if isDone(verdict) {
		verdict, err = s.retire(ctx, call, code, successor)
	}
	return &kolov1.RetireDepartmentResponse{Verdict: verdict}, err
}

// retire hands the locations over, and closes the department once its keepers
// have moved the copies. Both steps are safe to repeat.
func (s departmentService) retire(ctx context.Context, call desk.Call, code, successor circ.Code) (*kolov1.Verdict, error) {
	verdict, err := s.commit(ctx, &ledgerv1.Command{Action: &ledgerv1.Command_EditDepartment{
		EditDepartment: &ledgerv1.EditDepartment{Code: uint32(successor), AddLocations: s.department(code).Locations},
	}})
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
