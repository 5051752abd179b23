package desk

import (
	"cmp"
	"errors"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/store"
)

// Member finds a member by their card, or a department as a borrower. To record
// anything for them, call it inside that transaction: see [Desk.Barred].
func (d *Desk) Member(card string) (circ.Member, circ.Verdict, error) {
	return d.member(d.Store.Members(), card)
}

func (d *Desk) member(book store.Members, card string) (circ.Member, circ.Verdict, error) {
	number := circ.TrimNumber(card)
	code, _ := circ.DepartmentOfNumber(number)
	if department, exists := d.Ledger.Library().Department(code); exists {
		return department.AsBorrower(), circ.Verdict{}, nil
	}
	// Read before the member: once an erasure is shredded, the book itself lacks them.
	run, erased := d.Ledger.Erasures()
	settled := run == nil && erased <= d.Store.Shredded()
	var member circ.Member
	var err error
	if id := circ.ParseReference(number); id != 0 {
		member, err = book.ByID(id)
	}
	found := member.Number != ""
	if !found && err == nil {
		member, found, err = book.ByNumber(number)
	}
	var verdict circ.Verdict
	switch {
	case err != nil:
	case !found:
		var former circ.MemberID
		verdict = circ.Refuse(circ.Finding{Reason: circ.UnknownMember, Detail: number})
		if former, err = book.EverHad(number); former != 0 {
			verdict = circ.Refuse(circ.Finding{Reason: circ.CardReplaced})
		}
	case !settled:
		verdict, err = d.Barred(member.ID)
	}
	return member, verdict, err
}

// Barred refuses any new record for a member who is in an erasure, or erased. A
// node votes only after every transaction that began before its replica showed
// the run, so a check inside the transaction cannot be overtaken.
func (d *Desk) Barred(member circ.MemberID) (circ.Verdict, error) {
	run, last := d.Ledger.Erasures()
	if run.Has(member) {
		return circ.Refuse(circ.Finding{Reason: circ.BeingErased, Department: run.By.Department}), nil
	}
	if last == 0 {
		return circ.Verdict{}, nil
	}
	if erased, err := d.Ledger.IsErased(member); !erased {
		return circ.Verdict{}, err
	}
	return circ.Refuse(circ.Finding{Reason: circ.MemberErased}), nil
}

// MemberByID gives the zero Member for one who is not known here.
func (d *Desk) MemberByID(id circ.MemberID) (circ.Member, error) {
	if department, exists := d.Ledger.Library().Department(id.Department()); exists {
		return department.AsBorrower(), nil
	}
	if _, last := d.Ledger.Erasures(); last > d.Store.Shredded() {
		if erased, err := d.Ledger.IsErased(id); erased || err != nil {
			return circ.Member{}, err
		}
	}
	return d.Store.Members().ByID(id)
}

// maxReservationsShown is the most reservations that a member is shown with.
const maxReservationsShown = 1000

// Standing is a borrower with what all departments have recorded for them.
type Standing struct {
	circ.Member
	LastActive circ.Date
	// Loans has one page.
	Loans        []circ.Unit
	Reservations []circ.Reservation
	Balance      circ.Amount
	// Next is where the following page starts, or zero.
	Next int64
}

// Standing shows a member, or a department as a borrower.
func (d *Desk) Standing(member circ.Member, after int64, most int) (Standing, error) {
	account, accountErr := d.Store.Account(member.ID)
	lastUse, useErr := d.Store.LastUse(member.ID)
	reservations, err := d.Store.ReservedBy(member.ID, maxReservationsShown)
	s := Standing{Member: member, LastActive: member.LastActive(lastUse), Balance: account.Balance(), Reservations: reservations}
	if err := errors.Join(err, accountErr, useErr); err != nil {
		return s, err
	}
	if host := member.ID.Department(); host != 0 {
		err = d.readHosted(&s, host, circ.UnitID(after), most)
	} else {
		err = d.readLoans(&s, circ.ID(after), most)
	}
	return s, err
}

func (d *Desk) readLoans(a *Standing, after circ.ID, most int) error {
	loans, err := d.Store.Borrowed(a.ID, after, most+1)
	if len(loans) > most {
		loans, a.Next = loans[:most], int64(loans[most-1].ID)
	}
	for i := 0; i < len(loans) && err == nil; i++ {
		var u circ.Unit
		// The ledger, or a hand-in, may already show the loan to be over.
		if u, err = d.Unit(loans[i].Unit); u.Narrow(loans[i].ID) {
			a.Loans = append(a.Loans, u)
		}
	}
	return err
}

func (d *Desk) readHosted(a *Standing, host circ.Code, after circ.UnitID, most int) error {
	hosted, err := d.Ledger.HostedBy(host, after, most+1)
	if len(hosted) > most {
		hosted, a.Next = hosted[:most], int64(hosted[most-1].Unit)
	}
	for i := 0; i < len(hosted) && err == nil; i++ {
		var u circ.Unit
		u, err = d.shown(hosted[i])
		a.Loans = append(a.Loans, u)
	}
	return err
}

// eachPicked visits the members that a selection picks, in order of id, until told to stop.
func (d *Desk) eachPicked(s circ.Selection, after circ.MemberID, visit func(m circ.Member, lastActive circ.Date) (more bool, _ error)) error {
	for desk := d.Rules(); ; {
		page, err := d.Store.Members().Page(after, 1000)
		if err != nil || len(page) == 0 {
			return err
		}
		for _, m := range page {
			after = m.ID
			if !desk.Picks(s, m) {
				continue
			}
			lastUse, useErr := d.Store.LastUse(m.ID)
			barred, err := d.Barred(m.ID)
			if err := cmp.Or(useErr, err); err != nil {
				return err
			}
			if barred.Has(circ.MemberErased) || !s.PicksVisit(m.LastActive(lastUse)) {
				continue
			}
			if more, err := visit(m, m.LastActive(lastUse)); !more || err != nil {
				return err
			}
		}
	}
}

// Select gives a page of the members that a selection picks, and where the next starts.
func (d *Desk) Select(s circ.Selection, after circ.MemberID, most int) (page []Standing, next circ.MemberID, _ error) {
	err := d.eachPicked(s, after, func(m circ.Member, lastActive circ.Date) (bool, error) {
		if len(page) == most {
			next = page[most-1].ID
			return false, nil
		}
		page = append(page, Standing{Member: m, LastActive: lastActive})
		return true, nil
	})
	return page, next, err
}

// maskCards keeps a card that was scanned as a copy out of the history. A member
// from outside must not learn by that which numbers are cards.
func (d *Desk) maskCards(call Call, refusals []circ.Finding) error {
	for i, f := range refusals {
		if f.Reason != circ.UnknownCopy {
			continue
		}
		if taken, err := d.CheckNumber(d.Store.Members(), f.Copy); err != nil {
			return err
		} else if call.Outside || taken.Outcome() != circ.Done {
			refusals[i].Copy = circ.Masked(f.Copy)
		}
	}
	return nil
}
