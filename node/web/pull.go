package web

import kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"

func pullPage(v *visit) any {
	pulled := got(v.Reservations.GetPullList(v.ctx, &kolov1.GetPullListRequest{Id: v.field("list")}))
	if v.field("list") != "" {
		v.found(pulled.GetVerdict())
	}
	return pulled.GetList()
}

func makePullList(v *visit) *kolov1.Verdict {
	made := got(v.Reservations.MakePullList(v.ctx, &kolov1.MakePullListRequest{}))
	v.out.next = "/pull"
	if made.GetList().GetId() == "" {
		v.out.Kind, v.out.Headline = noted, text("Nothing new to fetch or to put back")
	}
	return made.GetVerdict()
}
