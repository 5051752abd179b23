package circ

import (
	"cmp"
	"maps"
	"slices"
)

// Claim names one thing that a member owes for: a charge, or all the postings of
// a loan's fine or of its write-off.
type Claim struct {
	ID   ID
	Code string
}

// Cover is the part of a waiver that forgives one claim.
type Cover struct {
	Claim
	Amount Amount
}

func (p Posting) claim() (_ Claim, isClaim bool) {
	switch p.Kind {
	case Charge, NoticeFee:
		return Claim{p.ID, p.Code}, true
	case FineCharge, LossCharge, Credit:
		return Claim{cmp.Or(slices.Concat(p.Loans, []ID{p.ID})...), p.Code}, true
	case Payment, Waiver, Reversal, Adjustment:
	}
	return Claim{}, false
}

// standing is a claim with all that has been posted to it.
type standing struct {
	// last is the claim's latest posting.
	last Posting
	// due is what the claim should come to, by its loans as they are now.
	due Amount
	// posted is the sum of the claim's own postings. reversed and waived are how much of it has been
	// reversed and forgiven.
	posted, reversed, waived Amount
}

// left gives what remains of the claim before any payments. It is never below zero: an amount that is
// forgiven twice, or forgiven and then credited, must not become money in the member's favour.
func (s standing) left() Amount { return max(s.due-s.reversed-s.waived, 0) }

func (s *standing) add(p Posting) {
	s.posted += p.Amount
	switch {
	case p.Code == FineCode && p.Kind != Charge:
		s.due = p.Fine
	case !p.Returned.IsZero() && (p.Kind != NoticeFee || p.Returned.Before(p.At)):
		s.due = 0 // the copy turned up, or had been in before the notice was made
	default:
		s.due = max(s.due, p.Amount)
	}
	if !p.At.Before(s.last.At) {
		s.last = p
	}
}

// Account is all of one member's postings, from every department, in any order.
type Account []Posting

func byTime(a, b Posting) int {
	return cmp.Or(a.At.Compare(b.At), cmp.Compare(b.Kind.recorded(), a.Kind.recorded()), cmp.Compare(a.ID, b.ID), cmp.Compare(a.Reverses, b.Reverses))
}

// recorded is 1 for a stored posting and 0 for an adjustment, so that an adjustment sorts after the
// postings of the same time.
func (k PostingKind) recorded() int {
	if k == Adjustment {
		return 0
	}
	return 1
}

// reversals maps each reversed posting to its first reversal. If two desks that were out of touch both
// reversed a posting, only one reversal counts.
func (a Account) reversals() map[ID]Posting {
	first := map[ID]Posting{}
	for _, p := range a {
		if other, twice := first[p.Reverses]; p.Kind == Reversal && (!twice || p.ID < other.ID) {
			first[p.Reverses] = p
		}
	}
	return first
}

func (a Account) claims() map[Claim]*standing {
	claims, reversals := map[Claim]*standing{}, a.reversals()
	for _, p := range slices.SortedFunc(slices.Values(a), byTime) {
		if claim, isClaim := p.claim(); isClaim {
			claims[claim] = cmp.Or(claims[claim], &standing{})
			claims[claim].add(p)
			claims[claim].reversed -= reversals[p.ID].Amount
		}
	}
	for _, p := range a {
		for _, cover := range p.Covers {
			if _, undone := reversals[p.ID]; !undone && claims[cover.Claim] != nil {
				claims[cover.Claim].waived += cover.Amount
			}
		}
	}
	return claims
}

// Statement gives the postings as they were recorded, oldest first. Where desks that were out of touch
// have posted too much or too little between them, it adds an [Adjustment] that corrects the sum.
func (a Account) Statement() []Posting {
	lines, reversals := slices.Clone(a), a.reversals()
	adjust := func(p Posting, by Amount) {
		lines = append(lines, Posting{Kind: Adjustment, Member: p.Member, Amount: by, Code: p.Code, At: latest(p.At, p.Returned), Unit: p.Unit, Reverses: p.ID})
	}
	for _, p := range a {
		if p.Kind == Reversal && reversals[p.Reverses].ID != p.ID {
			adjust(p, -p.Amount)
		}
	}
	for _, s := range a.claims() {
		if wrong := s.posted - s.reversed - s.waived - s.left(); wrong != 0 {
			adjust(s.last, -wrong)
		}
	}
	slices.SortFunc(lines, byTime)
	return lines
}

// Balance gives what the member owes; a negative one is in their favour.
func (a Account) Balance() (owed Amount) {
	for _, line := range a.Statement() {
		owed += line.Amount
	}
	return owed
}

// covers spreads an amount over the claims, latest first, since payments are taken to have settled the
// oldest.
func (a Account) covers(amount Amount) (covers []Cover) {
	claims := a.claims()
	for _, claim := range slices.SortedFunc(maps.Keys(claims), func(x, y Claim) int { return byTime(claims[y].last, claims[x].last) }) {
		if part := min(amount, claims[claim].left()); part > 0 {
			covers, amount = append(covers, Cover{claim, part}), amount-part
		}
	}
	return covers
}

// Unpaid lists what the balance is owed for, latest first.
func (a Account) Unpaid() []Cover { return a.covers(a.Balance()) }
