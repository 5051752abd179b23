package sip2

import (
	"cmp"
	"context"
	"strconv"
	"strings"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/money"
)

const (
	// maxLoansShown is the most loans that a kiosk counts, lists or renews for one member.
	maxLoansShown = 1000
	// listBytes keeps an answer within the 4 KiB that some clients read.
	listBytes = 2500
	// anyLanguage is SIP2's "unknown": it has no code for most of Kolo's.
	anyLanguage = "000"
)

// standing is what a kiosk is told of a member.
type standing struct {
	patron
	circ.Account
	// checked has the reasons why the member cannot borrow, if any.
	checked circ.Verdict
}

func (c *session) standing(p patron, err error) (s standing, _ error) {
	s.patron = p
	if err != nil || p.ID == 0 {
		return s, err
	}
	borrower, account, err := c.Desk.Borrower(p.Member)
	s.Account, s.checked = account, c.Desk.Rules().CheckBorrower(borrower)
	return s, err
}

func (s standing) flags() string {
	flags := []byte(strings.Repeat(" ", 14))
	set := func(condition bool, places ...int) {
		for _, at := range places {
			if condition {
				flags[at] = 'Y'
			}
		}
	}
	const noLoans, noRenewals, noRecalls, noHolds, cardLost, tooManyLoans, finesTooHigh = 0, 1, 2, 3, 4, 5, 10
	set(s.ID == 0 || s.checked.Has(circ.CardBlocked) || s.checked.Has(circ.MembershipExpired), noLoans, noRenewals, noRecalls, noHolds)
	set(s.Has(circ.CardReplaced), cardLost)
	set(s.checked.Has(circ.DebtTooHigh), noLoans, noRenewals, finesTooHigh)
	set(s.checked.Has(circ.LimitReached) || s.checked.Has(circ.LimitAlone), noLoans, tooManyLoans)
	return string(flags)
}

// about begins an answer on a member. Nothing personal is in it unless they are admitted.
func (c *session) about(code string, s standing, r request, counts ...string) *answer {
	name := either(s.admitted(), strings.TrimSpace(s.GivenName+" "+s.FamilyName), "")
	return newAnswer(code, s.flags(), anyLanguage, c.now(), strings.Join(counts, "")).
		with("AO", c.here()).with("AA", r.card()).with("AE", name).with("BL", yn(s.ID != 0)).with("CQ", yn(s.rightPIN))
}

func (c *session) withBalance(a *answer, s standing) *answer {
	if !s.admitted() {
		return a
	}
	return a.ifAny("BH", either(c.account.Terminal.TakesCurrency, c.library().Policy.Currency, "")).with("BV", max(s.Balance(), 0).String())
}

func (c *session) sayStanding(a *answer, s standing, err error) (*answer, error) {
	if s.admitted() {
		return c.say(a, s.checked, err)
	}
	return c.say(a, s.Verdict, err)
}

func (c *session) patronStatus(ctx context.Context, r request) (*answer, error) {
	s, err := c.standing(c.patron(ctx, r))
	return c.sayStanding(c.withBalance(c.about("24", s, r), s), s, err)
}

// listIDs are the fields of the lists, in the order of the summary and of the counts.
var listIDs = [...]string{"AS", "AT", "AU", "AV", "BU", "CD"}

func (c *session) lists(s standing) (lists [len(listIDs)][]string, _ error) {
	const ready, overdue, lent, owed, queued = 0, 1, 2, 3, 5
	recorded, err := c.Desk.Standing(s.Member, 0, maxLoansShown)
	for _, u := range recorded.Loans {
		if u.Status() != circ.WrittenOff {
			lists[lent] = append(lists[lent], u.Name())
		}
		if u.Overdue(c.Desk.Today()) {
			lists[overdue] = append(lists[overdue], u.Name())
		}
	}
	for _, reservation := range recorded.Reservations {
		u, unitErr := c.Desk.Unit(reservation.Unit)
		list := ready
		err = cmp.Or(err, unitErr)
		if reservation.Status == circ.Queued {
			list = queued
		}
		lists[list] = append(lists[list], u.Name())
	}
	for _, unpaid := range s.Unpaid() {
		lists[owed] = append(lists[owed], unpaid.Code+" "+unpaid.Amount.String())
	}
	return lists, err
}

func (c *session) patronInfo(ctx context.Context, r request) (*answer, error) {
	var lists [len(listIDs)][]string
	s, err := c.standing(c.patron(ctx, r))
	if err == nil && s.admitted() {
		lists, err = c.lists(s)
	}
	var counts []string
	for _, list := range lists {
		counts = append(counts, four(len(list)))
	}
	a, policy := c.withBalance(c.about("64", s, r, counts...), s), &c.library().Policy
	if limit := policy.LoanLimit(s.Member); s.admitted() && limit.Set {
		a.with("CB", four(limit.Most))
	}
	if s.admitted() && policy.MaxDebt != nil {
		a.with("CC", policy.MaxDebt.String())
	}
	if wanted := strings.IndexByte(r.fixed[21:], 'Y'); wanted >= 0 && wanted < len(lists) {
		first, _ := strconv.Atoi(strings.TrimSpace(r.get("BP")))
		last, _ := strconv.Atoi(strings.TrimSpace(r.get("BQ")))
		list := lists[wanted]
		if last > 0 {
			list = list[:min(last, len(list))]
		}
		a.list(listIDs[wanted], list[min(max(first, 1)-1, len(list)):], listBytes)
	}
	if s.admitted() {
		a.ifAny("PC", string(s.Category)).ifAny("BE", either(s.rightPIN, s.Email, ""))
	}
	return c.sayStanding(a, s, err)
}

func (a *answer) list(id string, entries []string, room int) *answer {
	for _, entry := range entries {
		room -= len(entry) + len("ID|")
		if room >= 0 {
			a.with(id, entry)
		}
	}
	return a
}

// change applies a rule to the member, and gives them as they then stand.
func (c *session) change(ctx context.Context, action string, r request, p patron, rule func(circ.Desk, circ.Member, string) circ.Change) (standing, error) {
	saved, err := c.Members.ChangeMember(ctx, c.once(action, r, p.ID), p.ID.Reference(), func(d circ.Desk, m circ.Member) circ.Change { return rule(d, m, c.account.Login) })
	if isDone(saved.Verdict, err) {
		p.Member = saved.Member
	}
	return c.standing(p, err)
}

// blockCard needs no PIN: it is for a card that was left behind or misused.
func (c *session) blockCard(ctx context.Context, r request) (*answer, error) {
	c.visit = visit{}
	member, verdict, err := c.Members.Card(r.card())
	s := standing{patron: patron{Verdict: verdict}}
	if isDone(verdict, err) {
		s, err = c.change(ctx, "block card", r, patron{Member: member}, circ.Desk.BlockAtKiosk)
		s.Verdict = circ.Refuse(circ.Finding{Reason: circ.CardBlocked})
	}
	return c.sayStanding(c.about("24", s, r), s, err)
}

func (c *session) enableCard(ctx context.Context, r request) (*answer, error) {
	s, err := c.standing(c.patron(ctx, r))
	if err == nil && s.admitted() && s.Blocked {
		s, err = c.change(ctx, "enable card", r, s.patron, circ.Desk.FreeAtKiosk)
	}
	return c.sayStanding(c.about("26", s, r), s, err)
}

// feePaid does without a PIN, since the kiosk has the money by now. A wrong one still refuses.
func (c *session) feePaid(ctx context.Context, r request) (*answer, error) {
	var p patron
	var err error
	if r.get("AD") != "" {
		p, err = c.patron(ctx, r)
	} else {
		p.Member, p.Verdict, err = c.Members.Card(r.card())
		if p.Number != c.visit.card {
			c.visit = visit{}
		}
	}
	amount, amountErr := circ.ParseAmount(strings.TrimSpace(r.get("BV")))
	currency, posted := strings.TrimSpace(r.fixed[22:25]), money.Posted{Verdict: p.Verdict}
	switch {
	case !isDone(p.Verdict, err):
	case amountErr != nil:
		posted.Verdict = circ.Refuse(circ.Finding{Reason: circ.NoAmount})
	case currency != "" && !strings.EqualFold(currency, c.library().Policy.Currency):
		posted.Verdict = circ.Refuse(circ.Finding{Reason: circ.OtherCurrency, Detail: currency})
	default:
		call := c.call("payment", p.ID.Reference(), r.get("CG"), r.fixed[18:20], cmp.Or(r.get("BK"), r.fixed+r.trailer+amount.String()))
		method := circ.Method(either(r.fixed[20:22] == "00", string(circ.Cash), string(circ.Card)))
		call.Fingerprint = []byte(amount.String())
		posted, err = c.Money.Post(ctx, call, p.ID.Reference(), func(d circ.Desk, m circ.Member, a circ.Account) circ.Decision { return d.Pay(m, a, amount, method) })
	}
	paid := isDone(posted.Verdict, err)
	a := newAnswer("38", yn(paid), c.now()).with("AO", c.here()).with("AA", r.card())
	return c.say(a.ifAny("BK", cmp.Or(r.get("BK"), either(paid, posted.Entry.String(), ""))), posted.Verdict, err)
}
