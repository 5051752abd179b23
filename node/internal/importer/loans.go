package importer

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strings"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/desk"
	"github.com/kolo-circ/kolo/node/internal/table"
)

// loans imports the loans that are open on the day a library moves in.
type loans struct{ *job }

func (loans) schema() table.Schema { return loanSchema }

func numberInto(number *string) func(string) error {
	return func(text string) (err error) {
		*number, err = circ.ParseNumber(text)
		return err
	}
}

func (s loans) check(r row) error {
	c := &checker{row: r, job: s.job}
	var a desk.Adoption
	var card, scan string
	c.number(borrower, s.hasMember, numberInto(&card))
	c.number(loanCopy, s.hasCopy, numberInto(&scan))
	cell(c, lent, &a.Lent, circ.ParseDate)
	cell(c, due, &a.Due, func(text string) (circ.Date, error) {
		if text == "" {
			return 0, nil
		}
		return circ.ParseDate(text)
	})
	if err := a.CheckDue(); err != nil {
		c.reject(due, "%v", err)
	}
	if c.bad {
		return nil
	}
	member, unknownMember, memberErr := s.membership.Member(card)
	units, unknownCopy, err := s.desk.Look(scan)
	if err := errors.Join(memberErr, err); err != nil {
		return err
	}
	if len(units) > 1 {
		c.reject(loanCopy, "%q is several loan units: give each a row, such as %s", scan, units[0].Name())
	}
	c.refuse(borrower, unknownMember)
	if c.refuse(loanCopy, unknownCopy) || c.bad {
		return s.explainUnknown(c, card, scan, unknownMember, unknownCopy)
	}
	a.Unit, a.Patron = units[0].ID, circ.Patron{Member: member.ID, Category: member.Category}
	return s.checkLoan(c, a, units[0])
}

func (s loans) explainUnknown(c *checker, card, scan string, member, unit circ.Verdict) (err error) {
	if member.Has(circ.UnknownMember) {
		err = c.warnOfLostZeros(card, s.hasMember)
	}
	if err != nil || !unit.Has(circ.UnknownCopy) {
		return err
	}
	return c.warnOfLostZeros(scan, s.hasCopy)
}

func (s loans) checkLoan(c *checker, a desk.Adoption, u circ.Unit) error {
	// A hosted copy may have two rows: its loan to the host, and the host's loan to a member. Also, an
	// earlier system may list a kit once for each of its parts.
	key, who := u.Name()+"\n", []byte(a.Member.Reference())
	if a.Member.Department() != 0 {
		key += "host"
	}
	first, twice, err := c.stage.seen(numberKey, key)
	switch {
	case err != nil:
		return err
	case twice && len(u.Parts) > 0 && string(first.note) == string(who):
		s.report.count(u.Custody.Keeper(), rowUnchanged)
		return nil
	case twice:
		c.reject(loanCopy, "%q is given twice, first at %s: remove one", u.Name(), first.Place)
		return nil
	}
	if _, lentOn, err := c.stage.seen(numberKey, strings.TrimSuffix(key, "host")); lentOn || err != nil {
		c.reject(loanCopy, "%q is lent to a department after its loan to a member: put the department's row first", u.Name())
		return err
	}
	decision, known, err := s.desk.JudgeAdoption(a)
	_, _, seeErr := c.stage.see(numberKey, key, sighting{c.Place, who})
	if err := errors.Join(err, seeErr); err != nil || c.refuse(loanCopy, decision.Verdict) {
		return err
	}
	if known {
		if loan, open := u.Loan(); open && loan.Member == a.Member && a.Due != 0 && loan.Due != a.Due {
			s.report.warn(c.Place, "this loan is already recorded, and stays due %s", loan.Due)
		}
		s.report.count(u.Custody.Keeper(), rowUnchanged)
		return nil
	}
	if keeper := u.Custody.Keeper(); decision.Request != nil && !s.desk.Reaches(keeper) {
		s.report.warn(c.Place, "department %s keeps this copy and is out of reach, so the loan is pending until it hears", keeper)
	}
	s.report.count(u.Custody.Keeper(), rowAdded)
	encoded, err := json.Marshal(a)
	return errors.Join(err, s.stage.add(encoded))
}

// loansAtOnce keeps a transaction short enough for the desk not to notice.
const loansAtOnce = 100

func (s loans) store(_ context.Context, staged [][]byte) error {
	for some := range slices.Chunk(staged, loansAtOnce) {
		adoptions, err := decodeStaged[desk.Adoption](some)
		if err != nil {
			return err
		}
		refusals, err := s.desk.Adopt(adoptions)
		if err != nil {
			return err
		}
		for _, refusal := range refusals {
			s.report.fault(Fault{Column: loanCopy, Value: refusal.Copy, Problem: "a loan was counted but not stored, after a change at a desk. " + s.Words(refusal)})
		}
	}
	return nil
}
