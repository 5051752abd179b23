package web

import kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"

func receiptPaper(v *visit) any { return v.found(v.member.GetVerdict()) }

// slipPaper is a transit slip if the address says where to, and otherwise a pick-up slip.
func slipPaper(v *visit) any {
	looked := got(v.Desk.Look(v.ctx, &kolov1.LookRequest{Copy: v.field("number")}))
	if !v.found(looked.GetVerdict()) {
		return nil
	}
	slip := line{Copy: looked.GetCopy(), Place: v.field("to")}
	if slip.Place == "" {
		slip.For = putAsideFor(slip.Copy)
	}
	return slip
}
