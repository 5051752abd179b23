package importer

import (
	"cmp"
	"encoding/csv"
	"io"
	"slices"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/formula"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/table"
	"github.com/kolo-circ/kolo/raftstore"
)

// exportPage keeps each read short, so that an export never holds up the desk.
const exportPage = 1000

// Export writes one table.
type Export struct {
	*Importer
	// Rows counts those written so far.
	Rows    int
	csv     *csv.Writer
	columns []table.Column
}

// Write writes CSV as Excel expects it. Students cannot be exported.
func (e *Export) Write(to io.Writer, of Subject) error {
	if _, err := io.WriteString(to, "\ufeff"); err != nil {
		return err
	}
	e.csv = csv.NewWriter(to)
	e.csv.UseCRLF = true
	err := map[Subject]func() error{Copies: e.copies, Members: e.members, Loans: e.loans}[of]()
	e.csv.Flush()
	return cmp.Or(err, e.csv.Error())
}

func (e *Export) header(columns []table.Column) error {
	e.columns = columns
	return e.csv.Write(wire.Map(columns, func(c table.Column) string { return string(c) }))
}

func (e *Export) row(cells ...string) error {
	e.Rows++
	for i, cell := range cells {
		if looksSpoilt(e.columns[i], cell) {
			cells[i] = "'" + cell
		}
	}
	return e.csv.Write(wire.Map(cells, formula.Defuse))
}

func (e *Export) copies() error {
	err := e.header(columnsOf(circ.CopyFields()))
	for after, more := int64(0), true; more && err == nil; {
		var page []circ.Copy
		page, after, err = e.Catalogue.Copies(after, exportPage)
		for i := 0; i < len(page) && err == nil; i++ {
			err = e.row(wire.Map(circ.CopyFields(), page[i].Get)...)
		}
		more = len(page) == exportPage
	}
	return err
}

// members leaves out the PIN, of which only a hash is known.
func (e *Export) members() error {
	fields := slices.Concat([]circ.Field{circ.FieldNumber}, memberFields)
	err := e.header(columnsOf(fields))
	for after, more := (circ.Member{}), true; more && err == nil; {
		var page []circ.Member
		page, err = e.Members.InOrder(after, exportPage)
		for i := 0; i < len(page) && err == nil; i++ {
			var barred circ.Verdict
			after = page[i]
			if barred, err = e.Members.CheckNotErased(after.ID); err == nil && !barred.Has(circ.MemberErased) {
				texts := textsOf(after)
				err = e.row(wire.Map(fields, func(f circ.Field) string { return texts[f] })...)
			}
		}
		more = len(page) == exportPage
	}
	return err
}

// loans exports the open loans. Loans to departments come first, which is the order that an import
// needs.
func (e *Export) loans() error {
	library, err := e.Desk.Library(), e.header(loanSchema.All())
	for i := 0; i < len(library.Departments) && err == nil; i++ {
		host := library.Departments[i]
		err = e.eachUnit(func(after circ.UnitID, most int) ([]circ.UnitID, error) {
			hosted, err := e.Catalogue.HostedBy(host.Code, after, most)
			return wire.Map(hosted, func(h raftstore.Holding) circ.UnitID { return h.Unit }), err
		}, func(u circ.Unit) error {
			if u.Custody.Host != host.Code {
				return nil
			}
			return e.row(host.AsBorrower().Number, u.Name(), circ.DateOf(u.Custody.Hosted, library.Policy.Zone).String(), u.Custody.HostDue.String())
		})
	}
	if err != nil {
		return err
	}
	return e.eachUnit(e.Desk.LentUnits, func(u circ.Unit) error {
		loan, open := u.Loan()
		if !open || loan.Status == circ.WrittenOff {
			return nil
		}
		member, err := e.Members.MemberByID(loan.Member)
		if err != nil {
			return err
		}
		return e.row(member.Number, u.Name(), circ.DateOf(loan.Lent, library.Policy.Zone).String(), loan.Due.String())
	})
}

func (e *Export) eachUnit(page func(after circ.UnitID, most int) ([]circ.UnitID, error), visit func(circ.Unit) error) error {
	for after := circ.UnitID(0); ; {
		ids, err := page(after, exportPage)
		if err != nil || len(ids) == 0 {
			return err
		}
		units, err := e.Desk.Units(ids)
		for i := 0; i < len(units) && err == nil; i++ {
			err = visit(units[i])
		}
		after = ids[len(ids)-1]
		if err != nil {
			return err
		}
	}
}
