package api

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/money"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type accountService struct {
	kolov1.UnimplementedAccountServiceServer
	*Backend
}

type onAccount interface {
	change
	GetMember() string
}

func (s accountService) post(ctx context.Context, r onAccount, given values, rule money.AccountRule) (*kolov1.AccountResult, error) {
	call, err := s.call(ctx, r)
	if err != nil || given.bad() {
		return s.posted(money.Posted{Verdict: given.Verdict}, err)
	}
	return s.posted(s.Money.Post(ctx, call, r.GetMember(), rule))
}

func (s accountService) posted(posted money.Posted, err error) (*kolov1.AccountResult, error) {
	p := s.present()
	result := &kolov1.AccountResult{Result: &kolov1.DeskResult{Verdict: p.verdict(posted.Verdict)}}
	if posted.Outcome() == circ.Done {
		result.Member, result.Entry, result.Balance = p.Member(posted.Member).Number, posted.Entry.String(), posted.Balance.String()
		result.Amount, result.Currency = posted.Amount.String(), p.Library.Policy.Currency
	}
	return result, cmp.Or(err, p.err)
}

func (s accountService) Charge(ctx context.Context, r *kolov1.ChargeRequest) (*kolov1.ChargeResponse, error) {
	var given values
	amount := optional(&given, "amount", r.GetAmount(), parseAmount)
	code := circ.TrimNumber(r.GetCode())
	if circ.IsDonation(code) {
		result, err := s.donate(ctx, r, given, code, amount)
		return &kolov1.ChargeResponse{Account: result}, err
	}
	if r.GetSpecialUntil()+r.GetSpecialNote() != "" {
		return nil, invalid("only a code that begins with DON gives special membership: leave its date and note out")
	}
	result, err := s.post(ctx, r, given, func(d circ.Desk, m circ.Member, _ circ.Account) circ.Decision { return d.Charge(m, code, amount) })
	return &kolov1.ChargeResponse{Account: result}, err
}

func (s accountService) donate(ctx context.Context, r *kolov1.ChargeRequest, given values, code string, amount *circ.Amount) (*kolov1.AccountResult, error) {
	special := circ.Special{Until: optional(&given, "the last day", r.GetSpecialUntil(), circ.ParseDate), Note: r.GetSpecialNote()}
	call, err := s.call(ctx, r)
	if err := cmp.Or(err, s.need(callerOf(ctx), circ.MayMakeSpecial)); err != nil {
		return nil, err
	}
	if given.bad() {
		return s.posted(money.Posted{Verdict: given.Verdict}, nil)
	}
	return s.posted(s.Money.Donate(ctx, call, r.GetMember(), code, amount, special))
}

// parseAmount reads an amount as a pointer, so that an amount of zero differs from none.
func parseAmount(text string) (*circ.Amount, error) {
	amount, err := circ.ParseAmount(text)
	return &amount, err
}

func (s accountService) Pay(ctx context.Context, r *kolov1.PayRequest) (*kolov1.PayResponse, error) {
	var given values
	amount, method := required(&given, "amount", r.GetAmount(), circ.ParseAmount), required(&given, "method", r.GetMethod(), circ.ParseMethod)
	result, err := s.post(ctx, r, given, func(d circ.Desk, m circ.Member, a circ.Account) circ.Decision { return d.Pay(m, a, amount, method) })
	return &kolov1.PayResponse{Account: result}, err
}

func (s accountService) Waive(ctx context.Context, r *kolov1.WaiveRequest) (*kolov1.WaiveResponse, error) {
	var given values
	amount := required(&given, "amount", r.GetAmount(), circ.ParseAmount)
	result, err := s.post(ctx, r, given, func(d circ.Desk, m circ.Member, a circ.Account) circ.Decision { return d.Waive(m, a, amount) })
	return &kolov1.WaiveResponse{Account: result}, err
}

func (s accountService) Reverse(ctx context.Context, r *kolov1.ReverseRequest) (*kolov1.ReverseResponse, error) {
	call, err := s.call(ctx, r)
	if err != nil {
		return nil, err
	}
	result, err := s.posted(s.Money.Reverse(ctx, call, r.GetEntry()))
	return &kolov1.ReverseResponse{Account: result}, err
}

func (p *presenter) posting(line circ.Posting) *kolov1.AccountEntry {
	return &kolov1.AccountEntry{
		Id: line.ID.String(), Kind: string(line.Kind), Member: p.Member(line.Member).Number, Amount: line.Amount.String(), Code: line.Code,
		Method: string(line.Method), Department: cmp.Or(line.ID, line.Reverses).Department().String(), At: timestamp(line.At),
		Copy: p.copyNumber(line.Unit), Reverses: line.Reverses.String(),
	}
}

func (s accountService) GetStatement(_ context.Context, r *kolov1.GetStatementRequest) (*kolov1.GetStatementResponse, error) {
	member, verdict, err := s.Members.Member(r.GetMember())
	if err != nil || verdict.Outcome() != circ.Done {
		return &kolov1.GetStatementResponse{Verdict: s.present().verdict(verdict)}, err
	}
	return s.statement(member.ID, r)
}

func (b *Backend) statement(member circ.MemberID, r paged) (*kolov1.GetStatementResponse, error) {
	from, most, err := parsePage(r)
	if err != nil {
		return nil, err
	}
	account, err := b.Money.Account(member)
	p := b.present()
	page, next := pageOf(account.Statement(), from, most)
	response := &kolov1.GetStatementResponse{
		Verdict: refusal("", ""), Balance: account.Balance().String(), Currency: p.Library.Policy.Currency,
		Entries: wire.Map(page, p.posting), NextPageToken: next,
	}
	reversible := account.Reversible()
	for i, line := range page {
		response.Entries[i].Reversible = reversible[line.ID]
	}
	return response, errors.Join(err, p.err)
}

func (s accountService) ListPrices(context.Context, *kolov1.ListPricesRequest) (*kolov1.ListPricesResponse, error) {
	policy := &s.Desk.Library().Policy
	return &kolov1.ListPricesResponse{Currency: policy.Currency, Prices: wire.Map(slices.Sorted(maps.Keys(policy.Prices)), func(code string) *kolov1.Price {
		return &kolov1.Price{Code: code, Name: policy.Prices[code].Name, Amount: policy.Prices[code].Amount.String()}
	})}, nil
}

func (s accountService) GetCashReport(_ context.Context, r *kolov1.GetCashReportRequest) (*kolov1.GetCashReportResponse, error) {
	from, most, pageErr := parsePage(r)
	day, dayErr := parseDay(r.GetDate(), s.Desk.Today())
	department, err := s.departmentOr(r.GetDepartment(), s.Desk.Here)
	if err := cmp.Or(pageErr, dayErr, err); err != nil {
		return nil, err
	}
	p := s.present()
	policy := &p.Library.Policy
	postings, err := s.Money.PostedOn(department, day)
	takings := circ.AddUp(postings)
	page, next := pageOf(postings, from, most)
	response := &kolov1.GetCashReportResponse{
		Department: department.String(), Date: day.String(), Currency: policy.Currency, Cash: takings.By[circ.Cash].String(),
		Card: takings.By[circ.Card].String(), Transfer: takings.By[circ.Transfer].String(), Received: takings.Received.String(),
		Charged: takings.Charged.String(), Waived: takings.Waived.String(), Entries: wire.Map(page, p.posting), NextPageToken: next,
	}
	return response, errors.Join(err, p.err)
}
