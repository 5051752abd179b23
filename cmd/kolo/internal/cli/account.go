package cli

import (
	"strings"

	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/internal/client"
	"github.com/kolo-circ/kolo/internal/wire"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type posted interface {
	proto.Message
	GetAccount() *kolov1.AccountResult
}

func (s *session) post(call func(kolov1.AccountServiceClient) (posted, error)) error {
	return once(s, func(node *client.Client) (posted, error) { return call(node.Accounts) }, func(r posted) {
		a := r.GetAccount()
		s.printCard("Member", a.GetMember(), "Entry", joined(a.GetEntry(), a.GetAmount()+" "+a.GetCurrency()), "Balance", owing(a.GetBalance(), a.GetCurrency()))
	})
}

func owing(balance, currency string) string {
	if credit, inCredit := strings.CutPrefix(balance, "-"); inCredit {
		return "is " + credit + " " + currency + " in credit"
	}
	return "owes " + balance + " " + currency
}

type chargeCmd struct {
	memberArg
	Code   string `arg:"" help:"A code of the price list."`
	Amount string `arg:"" help:"The amount, if not the listed one." optional:""`
	specialFlags
	changeFlags
}

func (*chargeCmd) Help() string {
	return examples("`kolo prices` lists the codes. One that begins with DON is a donation, and gives special membership.", "kolo charge 0100012 CARD", "kolo charge 0100012 COPY 1.40")
}

func (c *chargeCmd) Run(s *session) error {
	return s.post(func(accounts kolov1.AccountServiceClient) (posted, error) {
		return accounts.Charge(s.ctx, &kolov1.ChargeRequest{RequestId: c.id(), Member: c.Member, Code: c.Code, Amount: c.Amount, SpecialUntil: c.Until, SpecialNote: c.Note})
	})
}

type payCmd struct {
	memberArg
	Amount string `arg:"" help:"Such as 1.50."`
	Method string `help:"cash (the default), card or transfer." placeholder:"HOW"`
	changeFlags
}

func (*payCmd) Help() string {
	return examples("Any department takes a payment, for what any other has charged.", "kolo pay 0100012 1.50", "kolo pay 0100012 20 --method card")
}

func (c *payCmd) Run(s *session) error {
	return s.post(func(accounts kolov1.AccountServiceClient) (posted, error) {
		return accounts.Pay(s.ctx, &kolov1.PayRequest{RequestId: c.id(), Member: c.Member, Amount: c.Amount, Method: c.Method})
	})
}

type waiveCmd struct {
	memberArg
	Amount string `arg:"" help:"Such as 1.50."`
	changeFlags
}

func (*waiveCmd) Help() string { return examples("", "kolo waive 0100012 1.50") }

func (c *waiveCmd) Run(s *session) error {
	return s.post(func(accounts kolov1.AccountServiceClient) (posted, error) {
		return accounts.Waive(s.ctx, &kolov1.WaiveRequest{RequestId: c.id(), Member: c.Member, Amount: c.Amount})
	})
}

type reverseCmd struct {
	Entry string `arg:"" help:"The entry's id, from the account."`
	changeFlags
}

func (*reverseCmd) Help() string {
	return examples("Entries are never edited. A reversed payment is money handed back at this desk.", "kolo account 0100012", "kolo reverse jpk2qgoz1mp")
}

func (c *reverseCmd) Run(s *session) error {
	return s.post(func(accounts kolov1.AccountServiceClient) (posted, error) {
		return accounts.Reverse(s.ctx, &kolov1.ReverseRequest{RequestId: c.id(), Entry: c.Entry})
	})
}

func (f listFlags) printEntries(s *session, entries []*kolov1.AccountEntry) {
	f.printList(s, "at id department member kind amount code method copy reverses", "There are no entries.",
		wire.Map(entries, func(e *kolov1.AccountEntry) []string {
			return []string{
				s.clock(e.GetAt()), e.GetId(), e.GetDepartment(), e.GetMember(), e.GetKind(), e.GetAmount(), e.GetCode(), e.GetMethod(), e.GetCopy(), e.GetReverses(),
			}
		}))
}

type accountCmd struct {
	memberArg
	listFlags
}

func (*accountCmd) Help() string {
	return examples("It has the entries of all departments.", "kolo account 0100012")
}

func (c *accountCmd) Run(s *session) error {
	return once(s, allPages(func(node *client.Client, token string) (*kolov1.GetStatementResponse, error) {
		return node.Accounts.GetStatement(s.ctx, &kolov1.GetStatementRequest{Member: c.Member, PageSize: pageSize, PageToken: token})
	}), func(r *kolov1.GetStatementResponse) {
		c.printEntries(s, r.GetEntries())
		c.note(s, "The member %s.\n", owing(r.GetBalance(), r.GetCurrency()))
	})
}

type pricesCmd struct{ listFlags }

func (*pricesCmd) Help() string { return examples("The policy sets them.", "kolo prices") }

func (c *pricesCmd) Run(s *session) error {
	return once(s, func(node *client.Client) (*kolov1.ListPricesResponse, error) {
		return node.Accounts.ListPrices(s.ctx, &kolov1.ListPricesRequest{})
	}, func(r *kolov1.ListPricesResponse) {
		c.printList(s, "code name amount currency", "The price list is empty. Add [price.CODE] tables to the policy.",
			wire.Map(r.GetPrices(), func(p *kolov1.Price) []string {
				return []string{p.GetCode(), p.GetName(), p.GetAmount(), r.GetCurrency()}
			}))
	})
}

type cashCmd struct {
	Date string `help:"The day, if not today." placeholder:"DATE"`
	departmentFlag
	listFlags
}

func (*cashCmd) Help() string {
	return examples("An entry's amount is what it adds to a debt, so a payment's is negative.", "kolo cash", "kolo cash --date 2026-03-02 --department 02 --csv")
}

func (c *cashCmd) Run(s *session) error {
	return once(s, allPages(func(node *client.Client, token string) (*kolov1.GetCashReportResponse, error) {
		return node.Accounts.GetCashReport(s.ctx, &kolov1.GetCashReportRequest{Department: c.Department, Date: c.Date, PageSize: pageSize, PageToken: token})
	}), func(r *kolov1.GetCashReportResponse) {
		c.printEntries(s, r.GetEntries())
		c.note(s, "\nDepartment %s on %s, in %s: received %s (cash %s, card %s, transfer %s), charged %s, waived %s.\n", r.GetDepartment(), r.GetDate(),
			r.GetCurrency(), r.GetReceived(), r.GetCash(), r.GetCard(), r.GetTransfer(), r.GetCharged(), r.GetWaived())
	})
}
