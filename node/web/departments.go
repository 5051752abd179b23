package web

import kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"

func (v *visit) showToken(token string) {
	if token != "" {
		v.out.Shown = []shownValue{{
			text("Run this on the department's computer, with its own address. The token works once, within a day."),
			"kolo join --dir kolo --listen :7400 --advertise HOST:7400 --token " + token,
		}}
	}
}

func addDepartment(v *visit) *kolov1.Verdict {
	added := got(v.Departments.AddDepartment(v.ctx, &kolov1.AddDepartmentRequest{Code: v.field("code"), Name: v.field("name"), Kind: v.field("kind"), Locations: v.list("locations")}))
	v.showToken(added.GetToken())
	return added.GetVerdict()
}

func editDepartment(v *visit) *kolov1.Verdict {
	return got(v.Departments.EditDepartment(v.ctx, &kolov1.EditDepartmentRequest{
		Code: v.field("code"), Name: v.field("name"), AddLocations: v.list("locations"), Voting: v.field("voting"),
	})).GetVerdict()
}

func issueToken(v *visit) *kolov1.Verdict {
	issued := got(v.Departments.IssueToken(v.ctx, &kolov1.IssueTokenRequest{Code: v.field("code")}))
	v.showToken(issued.GetToken())
	return issued.GetVerdict()
}

func revokeNode(v *visit) *kolov1.Verdict {
	return got(v.Departments.RevokeNode(v.ctx, &kolov1.RevokeNodeRequest{Code: v.field("code")})).GetVerdict()
}

func retireDepartment(v *visit) *kolov1.Verdict {
	return got(v.Departments.RetireDepartment(v.ctx, &kolov1.RetireDepartmentRequest{Code: v.field("code"), Successor: v.field("successor")})).GetVerdict()
}
