package desk

import (
	"errors"

	"github.com/kolo-circ/kolo/circ"
)

// maxReservationsShown is the most reservations that a member is shown with.
const maxReservationsShown = 1000

// Standing is a borrower with what all departments have recorded for them.
type Standing struct {
	circ.Member
	LastActive circ.Date
	// Loans is one page of the borrower's loans.
	Loans        []circ.Unit
	Reservations []circ.Reservation
	Balance      circ.Amount
	// Next is where the following page starts, or zero.
	Next int64
}

// Standing shows a member, or a department as a borrower.
func (d *Service) Standing(member circ.Member, after int64, most int) (Standing, error) {
	account, accountErr := d.store.Account(member.ID)
	lastUse, useErr := d.store.LastUse(member.ID)
	reservations, err := d.store.ReservedBy(member.ID, maxReservationsShown)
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

func (d *Service) readLoans(a *Standing, after circ.ID, most int) error {
	loans, err := d.store.Borrowed(a.ID, after, most+1)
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

func (d *Service) readHosted(a *Standing, host circ.Code, after circ.UnitID, most int) error {
	hosted, err := d.ledger.HostedBy(host, after, most+1)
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
