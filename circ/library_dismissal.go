package circ

// JudgeRevoking decides whether a department's node is barred for good.
func (d Desk) JudgeRevoking(code Code) Verdict {
	return d.judgeDismissal(Finding{Reason: RevokeNode, Department: code}, code)
}

// JudgeRetiring decides whether a department closes, and leaves its copies to another.
func (d Desk) JudgeRetiring(code, successor Code) Verdict {
	return d.judgeDismissal(Finding{Reason: RetireDepartment, Department: code, Detail: successor.String()}, code, successor)
}

func (d Desk) judgeDismissal(question Finding, named ...Code) (v Verdict) {
	for _, code := range named {
		if !d.Library.Live(code) {
			v.Add(Refuse(Finding{Reason: UnknownDepartment, Department: code}))
		}
	}
	if question.Department == d.Here {
		v.Add(Refuse(Finding{Reason: OwnNode}))
	}
	if v.Outcome() != Done {
		return v
	}
	return d.confirm(question)
}
