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
	// Credit takes back a fine that was too high, or the charge for a copy that turned up.
	Credit PostingKind = "credit"
)

// Adjustment is the kind of a line that is worked out, and never stored.
const Adjustment PostingKind = "adjustment"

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
	// ID is zero until the posting is stored.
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
	// Loans are those that a fine, a write-off or a notice was for.
	Loans []ID
	// Reverses is the posting that a reversal undoes.
	Reverses ID
	// Covers says which claims a waiver forgives.
	Covers []Cover
	// Extends is, for a membership fee, the membership's last day before the renewal. It lets two desks'
	// charges for the same renewal be recognised.
	Extends Date
	// Seen is, for a payment or a waiver made from level 2 on, the account as the desk saw it.
	Seen *AccountSeen

	// Returned is when the last of the posting's loans ended, or zero while one is open. Fine is that
	// loan's fine. Both show the loans as they are now, and not as they were when the posting was made.
	Returned time.Time
	Fine     Amount
}

// post makes the decision that adds a posting to a member's account, unless the verdict stops it.
func (d Desk) post(m Member, p Posting, v Verdict) Decision {
	if v.Outcome() != Done {
		return Decision{Verdict: v}
	}
	p.Member, p.At = m.ID, d.Now
	return Decision{Verdict: v, Effects: Effects{Postings: []Posting{p}}}
}

// Charge charges a price from the list, or another amount under its code.
func (d Desk) Charge(m Member, code string, given *Amount) Decision {
	code, price, listed := d.policy().price(code)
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
	left := a.Balance() - amount
	if amount == 0 {
		v = Refuse(Finding{Reason: NoAmount})
	} else if left < 0 {
		v.Warnings = []Finding{{Reason: Overpaid, Member: m.ID, Detail: (-left).String()}}
	}
	decision := d.post(m, Posting{Kind: Payment, Amount: -amount, Method: method, Seen: d.see(a)}, v)
	decision.Patron = m.patron()
	return decision
}

// Waive forgives some of a debt.
func (d Desk) Waive(m Member, a Account, amount Amount) Decision {
	var v Verdict
	owed := a.Balance()
	if amount == 0 {
		v = Refuse(Finding{Reason: NoAmount})
	} else if amount > owed {
		v = Refuse(Finding{Reason: MoreThanOwed, Member: m.ID, Detail: max(owed, 0).String()})
	}
	return d.post(m, Posting{Kind: Waiver, Amount: -amount, Covers: a.covers(amount), Seen: d.see(a)}, v)
}

// Reversible says, for each posting's id, whether the posting can still be reversed.
func (a Account) Reversible() map[ID]bool {
	can, reversals, claims := map[ID]bool{}, a.reversals(), a.claims()
	for _, p := range a {
		claim, isClaim := p.claim()
		_, reversed := reversals[p.ID]
		can[p.ID] = !reversed && p.Kind != Reversal && p.Kind != Credit && (!isClaim || claims[claim].due != 0)
	}
	return can
}

// Reverse undoes a mistaken posting.
func (d Desk) Reverse(m Member, a Account, id ID) Decision {
	at := slices.IndexFunc(a, func(p Posting) bool { return p.ID == id })
	if at < 0 {
		return Decision{Verdict: Refuse(Finding{Reason: UnknownEntry, Detail: id.String()})}
	}
	var v Verdict
	target := a[at]
	if !a.Reversible()[id] {
		v = Refuse(Finding{Reason: NotReversible, Detail: id.String()})
	}
	if target.Kind == Charge && IsDonation(target.Code) {
		v.Warnings = []Finding{{Reason: SpecialStays}}
	}
	return d.post(m, Posting{Kind: Reversal, Reverses: id, Amount: -target.Amount, Code: target.Code, Method: target.Method, Unit: target.Unit}, v)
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
