package circ

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"
)

// Material is a type of copy, in lower case. A library may name its own.
type Material string

// The materials that have default periods.
const (
	Book   Material = "book"
	Serial Material = "serial"
)

// ParseMaterial reads a material's name. Empty text is a book.
func ParseMaterial(text string) (Material, error) {
	name, err := ParseText(strings.ToLower(text), MaxName)
	return cmp.Or(Material(name), Book), err
}

// Terms are what a library sets for one material.
type Terms struct {
	Loan Period
	// Renewal, when unset, is as long as the copy's loan.
	Renewal     Period
	MaxRenewals Limit
	FinePerDay  Amount
	FineCap     Amount
	GraceDays   int
}

// Price is a line of the price list.
type Price struct {
	Name   string
	Amount Amount
}

// Policy is all that a library may set, the same in every department.
type Policy struct {
	Zone                *time.Location
	Currency            string
	ReturnAnywhere      bool
	DuplicateTitleCheck bool
	Calendar            Calendar
	Materials           map[Material]Terms
	Table               Table
	// ShortLoan is the loan period of a copy whose availability (subfield p) is 1.
	ShortLoan      Period
	DepartmentLoan Period
	Transit        Period
	Pickup         Period
	// NeededFor, if set, is how long a reservation queues unless its member says otherwise.
	NeededFor     Period
	Membership    Period
	MembershipFee Amount
	// Dues has the membership period and fee of each category that differs from the library's.
	Dues               map[Category]Dues
	RefuseExpiredVisit bool
	// EraseDaily erases the inactive members every day (DELETE/INACTIVE).
	EraseDaily bool
	// UnlinkAfter, if set, is how long a returned loan still names its member.
	UnlinkAfter Period
	MaxLoans    map[Category]Limit
	// MaxLoansAlone replaces a member's limit on loans while a node reaches no other, if it is the lower
	// of the two.
	MaxLoansAlone Limit
	// MaxDebt is nil where debt never stops a loan.
	MaxDebt *Amount
	Prices  map[string]Price
	Notices NoticeRules
}

// DefaultPolicy is the policy of a library that has set nothing.
func DefaultPolicy(zone *time.Location) Policy {
	return Policy{
		Zone:           zone,
		Currency:       "EUR",
		ReturnAnywhere: true,
		Calendar:       Calendar{Library: Closures{Weekdays: []time.Weekday{time.Sunday}}},
		ShortLoan:      Days(7),
		DepartmentLoan: Months(3),
		Transit:        Days(7),
		Pickup:         Days(3),
		Membership:     Months(12),
		Notices:        defaultNotices(),
	}
}

// Terms gives a material's terms. A material with none of its own gets the terms for books, except that
// a serial keeps its own default loan period.
func (p *Policy) Terms(material Material) Terms {
	book := p.Materials[Book]
	terms, own := p.Materials[material]
	if !own {
		terms = book
	}
	if material == Serial {
		if !own {
			terms.Loan, terms.Renewal = Period{}, Period{}
		}
		terms.Loan = cmp.Or(terms.Loan, Days(14))
	}
	terms.Loan = cmp.Or(terms.Loan, book.Loan, Months(1))
	return terms
}

// loanPeriod gives the period of a copy's home loan.
func (p *Policy) loanPeriod(c Copy) Period {
	return cmp.Or(c.Restriction.Loan, p.availabilityPeriod(c), p.Terms(c.Material).Loan)
}

// renewalPeriod gives the period of a copy's renewal.
func (p *Policy) renewalPeriod(c Copy) Period {
	return cmp.Or(c.Restriction.Renewal, p.availabilityPeriod(c), p.Terms(c.Material).Renewal, p.loanPeriod(c))
}

func (p *Policy) availabilityPeriod(c Copy) Period {
	switch c.Availability {
	case "1":
		return p.ShortLoan
	case "2":
		return Days(7)
	case "3":
		return Days(14)
	}
	return Period{}
}

// LoanLimit gives the most loans that a member may have open.
func (p *Policy) LoanLimit(m Member) Limit {
	return cmp.Or(m.MaxLoans, p.MaxLoans[m.Category])
}

// WeighsLoans reports whether any rule looks at a member's other loans.
func (p *Policy) WeighsLoans(m Member) bool {
	return p.LoanLimit(m).Set || p.MaxLoansAlone.Set || p.DuplicateTitleCheck
}

// price finds a line of the price list, ignoring the case of its code. It gives the code as the list
// spells it.
func (p *Policy) price(code string) (string, Price, bool) {
	if price, listed := p.Prices[code]; listed {
		return code, price, true
	}
	for _, listed := range slices.Sorted(maps.Keys(p.Prices)) {
		if strings.EqualFold(listed, code) {
			return listed, p.Prices[listed], true
		}
	}
	return code, Price{}, false
}

// checksTitle reports whether lending a member a second copy of a title must be confirmed. Serials are
// exempt, since different issues share one title.
func (p *Policy) checksTitle(material Material) bool {
	return p.DuplicateTitleCheck && material != Serial
}
