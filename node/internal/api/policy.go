package api

import (
	"bytes"
	"context"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/circ/charset"
	"github.com/kolo-circ/kolo/circ/policyfile"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/importer"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

const maxPolicyFaults = 100

const badPolicy circ.Reason = "bad_policy"

type policyService struct {
	kolov1.UnimplementedPolicyServiceServer
	*Backend
}

func (s policyService) ApplyPolicy(ctx context.Context, r *kolov1.ApplyPolicyRequest) (*kolov1.ApplyPolicyResponse, error) {
	call, err := s.call(ctx, r)
	if err != nil {
		return nil, err
	}
	named, err := charset.Parse(r.GetEncoding())
	if err != nil {
		return nil, invalid("%v", err)
	}
	document, encoding, unreadable := policyfile.Decode(r.GetDocument(), named)
	_, faults := policyfile.Read(document, s.Desk.Library().Policy.Zone)
	if unreadable != nil {
		faults = []policyfile.Fault{*unreadable}
	}
	if len(faults) > 0 {
		refusals := wire.Map(faults[:min(len(faults), maxPolicyFaults)], func(f policyfile.Fault) *kolov1.Finding {
			return &kolov1.Finding{Reason: string(badPolicy), Message: f.String()}
		})
		return &kolov1.ApplyPolicyResponse{Verdict: verdictOf(refusals, nil, nil)}, nil
	}
	// Bring the replica up to date first. A file that names no time zone keeps the library's present one,
	// and a stale replica might have an older one.
	verdict, err := s.commit(ctx, nil)
	if err != nil || !isDone(verdict) {
		return &kolov1.ApplyPolicyResponse{Verdict: verdict}, err
	}
	policy, _ := policyfile.Read(document, s.Desk.Library().Policy.Zone)
	verdict, err = s.commitOnce(ctx, call, &ledgerv1.Command{Action: &ledgerv1.Command_SetPolicy{
		SetPolicy: &ledgerv1.SetPolicy{Document: policyfile.Write(policy)},
	}})
	warning := encoding.Warning
	if len(bytes.TrimSpace(document)) == 0 {
		warning = "the file is empty, so every rule now has its default"
	}
	if warning != "" && isDone(verdict) {
		verdict.Warnings = append(verdict.Warnings, &kolov1.Finding{Reason: string(importer.FileWarning), Message: warning})
	}
	for code := range policy.Calendar.Departments {
		if _, known := s.Desk.Library().Department(code); !known && isDone(verdict) {
			verdict.Warnings = append(verdict.Warnings, &kolov1.Finding{
				Reason: string(circ.UnknownDepartment), Message: "The policy has a calendar for department " + code.String() + ", which does not exist yet.",
			})
		}
	}
	return &kolov1.ApplyPolicyResponse{Verdict: verdict}, err
}

func (s policyService) GetPolicy(context.Context, *kolov1.GetPolicyRequest) (*kolov1.GetPolicyResponse, error) {
	return &kolov1.GetPolicyResponse{Document: policyfile.Write(s.Desk.Library().Policy)}, nil
}
