package circ

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
)

// PostingKind says what a line of an account is.
type PostingKind string

// The kinds that are stored.
const (
	Charge     PostingKind = "charge"
	Payment    PostingKind = "payment"
	Waiver     PostingKind = "waiver"
	Reversal   PostingKind = "reversal"
	FineCharge PostingKind = "fine"
	LossCharge PostingKind = "write_off"
	NoticeFee  PostingKind = "notice"
)

// Credit is the kind of a line that follows from a return: a fine that was too
// high, a written-off copy that turned up, or a notice about a copy that was in.
const Credit PostingKind = "credit"

// Method is how a payment was made.
type Method string

// The methods.
const (
	Cash     Method = "cash"
	Card     Method = "card"
	Transfer Method = "transfer"
)

// ParseMethod reads a method. Empty text is cash.
func ParseMethod(text string) (Method, error) {
	method := cmp.Or(Method(strings.ToLower(text)), Cash)
	if method != Cash && method != Card && method != Transfer {
		return "", fmt.Errorf("%.60q is no way of paying: use cash, card or transfer", text)
	}
	return method, nil
}

// Posting is an entry in a member's account. Its id names the department.
type Posting struct {
	// ID is zero until the posting is stored. A fine has its loan's.
	ID     ID
	Kind   PostingKind
	Member MemberID
	// Amount is what it adds to the debt, so a payment's is negative.
	Amount Amount
	Code   string
	// Method is that of a payment, or of the payment that is reversed.
	Method Method
	At     time.Time
	Unit   UnitID
	// Loans are those that a write-off or a notice was for.
	Loans []ID
	// Reverses is the posting that a reversal undoes.
	Reverses ID

	// Highest is the most that a fine has been.
	Highest Amount
	// Returned is when the last of its loans ended; zero while one is open.
	Returned time.Time
}

// net gives what a posting counts for, now that its loans' returns are known.
func (p Posting) net() Amount {
	if !p.Returned.IsZero() && (p.Kind == LossCharge || p.Kind == NoticeFee && p.Returned.Before(p.At)) {
		return 0
	}
	return p.Amount
}

// Account is all of one member's postings, from every department, in any order.
type Account []Posting

// reversals has the first reversal of each posting: two made apart count once.
func (a Account) reversals() map[ID]Posting {
	first := map[ID]Posting{}
	for _, p := range a {
		if other, twice := first[p.Reverses]; p.Kind == Reversal && (!twice || p.ID < other.ID) {
			first[p.Reverses] = p
		}
	}
	return first
}

// Statement gives the account's lines, oldest first. Each stays as it was
// charged, and what changed it has a line of its own.
func (a Account) Statement() (lines []Posting) {
	reversals := a.reversals()
	for _, p := range a {
		if p.Kind == Reversal {
			continue
		}
		charged := p
		if p.Kind == FineCharge {
			charged.Amount = max(p.Amount, p.Highest)
		}
		lines = append(lines, charged)
		if p.net() != charged.Amount {
			lines = append(lines, Posting{
				Kind: Credit, Member: p.Member, Amount: p.net() - charged.Amount, Code: p.Code, At: latest(p.At, p.Returned), Unit: p.Unit, Reverses: p.ID,
			})
		}
		if reversal, reversed := reversals[p.ID]; reversed {
			reversal.Amount = -p.net()
			lines = append(lines, reversal)
		}
	}
	slices.SortFunc(lines, func(a, b Posting) int {
		return cmp.Or(a.At.Compare(b.At), cmp.Compare(a.Reverses, b.Reverses), cmp.Compare(a.ID, b.ID))
	})
	return lines
}

// Balance gives what the member owes; a negative one is in their favour.
func (a Account) Balance() (owed Amount) {
	for _, line := range a.Statement() {
		owed += line.Amount
	}
	return owed
}

func (d Desk) post(m Member, p Posting, v Verdict) Decision {
	if v.Outcome() != Done {
		return Decision{Verdict: v}
	}
	p.Member, p.At = m.ID, d.Now
	return Decision{Verdict: v, Effects: Effects{Postings: []Posting{p}}}
}

// Charge charges a price from the list, or another amount under its code.
func (d Desk) Charge(m Member, code string, given *Amount) Decision {
	code, price, listed := d.policy().Price(code)
	var v Verdict
	amount := *cmp.Or(given, &price.Amount)
	switch {
	case !listed:
		v = Refuse(Finding{Reason: UnknownPrice, Detail: code})
	case amount == 0:
		v = Refuse(Finding{Reason: NoAmount})
	}
	return d.post(m, Posting{Kind: Charge, Code: code, Amount: amount}, v)
}

// Pay takes a payment. More than is owed is kept as credit: another department
// may have charged what this one has yet to hear of.
func (d Desk) Pay(m Member, a Account, amount Amount, method Method) Decision {
	var v Verdict
	if left := a.Balance() - amount; amount == 0 {
		v = Refuse(Finding{Reason: NoAmount})
	} else if left < 0 {
		v.Warnings = []Finding{{Reason: Overpaid, Member: m.ID, Detail: (-left).String()}}
	}
	decision := d.post(m, Posting{Kind: Payment, Amount: -amount, Method: method}, v)
	decision.Patron = m.patron()
	return decision
}

// Waive forgives some of a debt.
func (d Desk) Waive(m Member, a Account, amount Amount) Decision {
	var v Verdict
	if owed := a.Balance(); amount == 0 {
		v = Refuse(Finding{Reason: NoAmount})
	} else if amount > owed {
		v = Refuse(Finding{Reason: MoreThanOwed, Member: m.ID, Detail: max(owed, 0).String()})
	}
	return d.post(m, Posting{Kind: Waiver, Amount: -amount}, v)
}

// Reverse undoes a mistaken posting.
func (d Desk) Reverse(m Member, a Account, id ID) Decision {
	at := slices.IndexFunc(a, func(p Posting) bool { return p.ID == id })
	if at < 0 {
		return Decision{Verdict: Refuse(Finding{Reason: UnknownEntry, Detail: id.String()})}
	}
	var v Verdict
	target := a[at]
	if _, reversed := a.reversals()[id]; reversed || target.Kind == Reversal || target.net() == 0 {
		v = Refuse(Finding{Reason: NotReversible, Detail: id.String()})
	} else if target.Kind == FineCharge && target.Returned.IsZero() {
		v = Refuse(Finding{Reason: FineStillRuns, Detail: id.String()})
	}
	return d.post(m, Posting{Kind: Reversal, Reverses: id, Amount: -target.net(), Code: target.Code, Method: target.Method, Unit: target.Unit}, v)
}

// Takings are a department's postings of one day, added up.
type Takings struct {
	// By has the payments by method, less those handed back.
	By                        map[Method]Amount
	Received, Charged, Waived Amount
}

// AddUp gives the takings of some postings.
func AddUp(postings []Posting) Takings {
	t := Takings{By: map[Method]Amount{}}
	for _, p := range postings {
		switch {
		case p.Method != "":
			t.By[p.Method] -= p.Amount
			t.Received -= p.Amount
		case p.Kind == Waiver, p.Kind == Reversal && p.Amount > 0:
			t.Waived -= p.Amount
		default:
			t.Charged += p.Amount
		}
	}
	return t
}
