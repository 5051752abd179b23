package web

import kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"

func (v *visit) posted(response interface{ GetAccount() *kolov1.AccountResult }, err error) *kolov1.Verdict {
	return v.result(response.GetAccount(), err)
}

func pay(v *visit) *kolov1.Verdict {
	return v.posted(v.Accounts.Pay(v.ctx, &kolov1.PayRequest{Member: v.setting.Member, Amount: v.field("amount"), Method: v.field("method")}))
}

func charge(v *visit) *kolov1.Verdict {
	return v.posted(v.Accounts.Charge(v.ctx, &kolov1.ChargeRequest{Member: v.setting.Member, Code: v.field("code"), Amount: v.field("amount")}))
}

func waive(v *visit) *kolov1.Verdict {
	return v.posted(v.Accounts.Waive(v.ctx, &kolov1.WaiveRequest{Member: v.setting.Member, Amount: v.field("amount")}))
}

func reverse(v *visit) *kolov1.Verdict {
	return v.posted(v.Accounts.Reverse(v.ctx, &kolov1.ReverseRequest{Entry: v.field("entry")}))
}

func cashPage(v *visit) any {
	return got(v.Accounts.GetCashReport(v.ctx, &kolov1.GetCashReportRequest{Department: v.field("department"), Date: v.field("date"), PageToken: v.field("page")}))
}
