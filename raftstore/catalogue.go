package raftstore

import (
	"cmp"
	"database/sql"
	"fmt"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
)

// Title finds a title by its id in the library's catalogue.
func (l *Ledger) Title(key string) (circ.Title, bool, error) {
	return sqlite.First(l.db, func(rows *sql.Rows) (t circ.Title, err error) {
		err = rows.Scan(&t.ID, &t.Key, &t.Title, &t.Author, &t.ISBN, &t.Year)
		return t, err
	}, "SELECT id, key, title, author, isbn, year FROM titles WHERE key = ?", key)
}

// putCopies changes descriptions only. A new location does not change the
// home; see rehomeUnattended and [Ledger.Misplaced].
func (a *applier) putCopies(c *ledgerv1.PutCopies) (*ledgerv1.Result, error) {
	result, relocated := &ledgerv1.Result{}, false
	for _, row := range c.GetCopies() {
		stored, problem, err := a.checkCopy(row)
		if err == nil && problem == "" {
			err = a.putCopy(row, stored)
			relocated = relocated || stored.id != 0
		}
		if err != nil {
			return nil, err
		}
		if problem != "" {
			result.Rejections = append(result.Rejections, &ledgerv1.Rejection{InventoryNumber: row.GetInventoryNumber(), Message: problem})
		}
	}
	if relocated {
		return result, a.rehomeUnattended()
	}
	return result, nil
}

type numbered struct {
	id                          int64
	inventoryNumber, loanNumber string
}

func (a *applier) named(number string) (numbered, error) {
	row, _, err := sqlite.First(a.tx, func(rows *sql.Rows) (n numbered, err error) {
		err = rows.Scan(&n.id, &n.inventoryNumber, &n.loanNumber)
		return n, err
	}, "SELECT id, inventory_number, loan_number FROM numbers JOIN copies ON id = copy WHERE number = ?", number)
	return row, err
}

func (a *applier) homeOf(row *ledgerv1.Copy) circ.Code {
	return a.library.HomeOf(cmp.Or(row.GetRedirectedTo(), row.GetLocation()))
}

// checkCopy repeats the importer's checks that another import may have undone.
func (a *applier) checkCopy(row *ledgerv1.Copy) (stored numbered, problem string, err error) {
	if a.homeOf(row) == 0 {
		return stored, "no department has its location", nil
	}
	if stored, err = a.named(row.GetInventoryNumber()); err != nil {
		return stored, "", err
	}
	if stored.id != 0 && stored.inventoryNumber != row.GetInventoryNumber() {
		return stored, fmt.Sprintf("its number is the loan number of copy %s", stored.inventoryNumber), nil
	}
	if row.GetLoanNumber() == "" {
		return stored, "", nil
	}
	other, err := a.named(row.GetLoanNumber())
	if other.id != 0 && other.id != stored.id {
		problem = fmt.Sprintf("its loan number names copy %s", other.inventoryNumber)
	}
	return stored, problem, err
}

func (a *applier) putCopy(row *ledgerv1.Copy, stored numbered) error {
	t := row.GetTitle()
	title, err := sqlite.Value[int64](a.tx, `INSERT INTO titles VALUES (`+nextID("titles")+`, ?1, ?2, ?3, ?4, ?5)
		ON CONFLICT (key) DO UPDATE SET title = ?2, author = ?3, isbn = ?4, year = ?5 RETURNING id`,
		t.GetKey(), t.GetTitle(), t.GetAuthor(), t.GetIsbn(), t.GetYear())
	if err != nil {
		return err
	}
	id, err := sqlite.Value[int64](a.tx, `INSERT INTO copies VALUES (nullif(?1, 0), ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, ?13)
		ON CONFLICT (id) DO UPDATE SET loan_number = ?3, title = ?4, material = ?5, location = ?6, redirected_to = ?7,
		call_number = ?8, availability = ?9, condition = ?10, restriction = ?11, kit = ?12, units = ?13 RETURNING id`,
		stored.id, row.GetInventoryNumber(), row.GetLoanNumber(), title, row.GetMaterial(), row.GetLocation(), row.GetRedirectedTo(),
		row.GetCallNumber(), row.GetAvailability(), row.GetCondition(), row.GetRestriction(), row.GetKit(), row.GetUnits())
	if err != nil {
		return err
	}
	if old := stored.loanNumber; old != "" && old != row.GetLoanNumber() {
		if err := a.tx.Exec("DELETE FROM numbers WHERE number = ?", old); err != nil {
			return err
		}
	}
	for _, number := range []string{row.GetInventoryNumber(), row.GetLoanNumber()} {
		if number == "" {
			continue
		}
		if err := a.tx.Exec("INSERT OR IGNORE INTO numbers VALUES (?, ?)", number, id); err != nil {
			return err
		}
	}
	if stored.id != 0 {
		return a.tx.Exec("UPDATE units SET belongs = ? WHERE copy = ?", a.homeOf(row), id)
	}
	return a.tx.Exec("INSERT INTO units (id, copy, belongs, home) VALUES ("+nextID("units")+", ?1, ?2, ?2)", id, a.homeOf(row))
}

func nextID(table string) string {
	return "(SELECT 1 + max(recovered, coalesce((SELECT max(id) FROM " + table + "), 0)) FROM state)"
}
