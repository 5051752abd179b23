package raftstore

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
)

// Title finds a title by its id in the library's catalogue.
func (l *Ledger) Title(key string) (circ.Title, bool, error) { return titleByKey(l.db, key) }

func titleByKey(q sqlite.Querier, key string) (circ.Title, bool, error) {
	return sqlite.First(q, func(rows *sqlite.Row) (t circ.Title, err error) {
		err = rows.Scan(&t.ID, &t.Key, &t.Title, &t.Author, &t.ISBN, &t.Year)
		return t, err
	}, "SELECT id, key, title, author, isbn, year FROM titles WHERE key = ?", key)
}

// putCopies changes descriptions only. A new location does not change the
// home, nor a new grouping the units; see [Ledger.Misplaced] and regroup.
func (a *applier) putCopies(c *ledgerv1.PutCopies) (*ledgerv1.Result, error) {
	if change := c.GetChange(); change != nil {
		return a.changeCopy(change)
	}
	result, changed := &ledgerv1.Result{}, false
	var grouped []int64
	var last *ledgerv1.Title
	var title int64
	for _, row := range c.GetCopies() {
		stored, problem, err := a.checkCopy(row)
		if err == nil && problem == "" && (title == 0 || describe(row.GetTitle()) != describe(last)) {
			last = row.GetTitle()
			title, err = a.putTitle(last)
		}
		if err == nil && problem == "" {
			var id int64
			id, err = a.putCopy(row, stored, title)
			changed = changed || stored.id != 0
			if row.GetKit()+row.GetUnits()+stored.kit+stored.units != "" {
				grouped = append(grouped, id, cmp.Or(stored.mainID, id))
			} else if err == nil {
				err = a.placePlain(id, row, stored.id == 0)
			}
		}
		if err != nil {
			return nil, err
		}
		if problem != "" {
			result.Rejections = append(result.Rejections, &ledgerv1.Rejection{InventoryNumber: row.GetInventoryNumber(), Message: problem})
		}
	}
	// Last, so that a kit whose parts come together is made once.
	if err := a.regroup(grouped...); err != nil || !changed && len(grouped) == 0 {
		return result, err
	}
	return result, a.rehomeUnattended()
}

// placePlain spares the great mass of copies the work of regrouping.
func (a *applier) placePlain(id int64, row *ledgerv1.Copy, isNew bool) error {
	if isNew {
		unit, err := a.nextID("units")
		return cmp.Or(err, a.tx.Exec("INSERT OR FAIL INTO units (id, copy, belongs, home) VALUES (?1, ?2, ?3, ?3)", unit, id, a.homeOf(row)))
	}
	return a.tx.Exec("UPDATE units SET belongs = ? WHERE copy = ? AND belongs != 0", a.homeOf(row), id)
}

type numbered struct {
	id, mainID                                          int64
	inventoryNumber, loanNumber, callNumber, kit, units string
}

func (a *applier) named(number string) (numbered, error) {
	if id, err := sqlite.Value[int64](a.tx, "SELECT copy FROM numbers WHERE number = ?", number); id == 0 {
		return numbered{}, err
	}
	row, _, err := sqlite.First(a.tx, func(rows *sqlite.Row) (n numbered, err error) {
		err = rows.Scan(&n.id, &n.inventoryNumber, &n.loanNumber, &n.callNumber, &n.kit, &n.units, &n.mainID)
		return n, err
	}, `SELECT id, inventory_number, loan_number, call_number, kit, units || added, coalesce((SELECT copy FROM numbers WHERE number = kit_main), 0)
		FROM numbers JOIN copies ON id = copy WHERE number = ?`, number)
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

func describe(t *ledgerv1.Title) [5]string {
	return [5]string{t.GetKey(), t.GetTitle(), t.GetAuthor(), t.GetIsbn(), t.GetYear()}
}

func (a *applier) putTitle(t *ledgerv1.Title) (int64, error) {
	keys := circ.Keys(t.GetTitle())
	id, err := sqlite.Value[int64](a.tx, "SELECT id FROM titles WHERE key = ?", t.GetKey())
	statement, isNew := `UPDATE titles SET title = ?3, author = ?4, isbn = ?5, year = ?6, filing = ?7
		WHERE id = ?1 AND key = ?2 AND (title, author, isbn, year) != (?3, ?4, ?5, ?6)`, id == 0
	if isNew && err == nil {
		statement = "INSERT OR FAIL INTO titles VALUES (?, ?, ?, ?, ?, ?, ?)"
		id, err = a.nextID("titles")
	}
	if err != nil {
		return 0, err
	}
	changed, err := a.tx.Change(statement, id, t.GetKey(), t.GetTitle(), t.GetAuthor(), t.GetIsbn(), t.GetYear(), fmt.Sprintf("%.16s", strings.Join(keys, " ")))
	if changed {
		a.unindexed = append(a.unindexed, func() error { return a.indexTitle(id, t, keys, isNew) })
	}
	return id, err
}

func (a *applier) putCopy(row *ledgerv1.Copy, stored numbered, title int64) (id int64, err error) {
	statement := `UPDATE copies SET inventory_number = ?2, loan_number = ?3, title = ?4, material = ?5, location = ?6, redirected_to = ?7,
		call_number = ?8, availability = ?9, condition = ?10, restriction = ?11, kit = ?12, units = ?13,
		added = iif(units = ?13 AND ?12 = '', added, ''), kit_main = ?14, kit_ordinal = ?15 WHERE id = ?1`
	id = stored.id
	if id == 0 {
		statement = "INSERT OR FAIL INTO copies VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, '', ?, ?)"
		if id, err = a.nextID("copies"); err != nil {
			return 0, err
		}
	}
	kit, _ := circ.ParseKit(row.GetKit()) // what cannot be read is no kit
	err = a.tx.Exec(statement, id, row.GetInventoryNumber(), row.GetLoanNumber(), title, row.GetMaterial(), row.GetLocation(), row.GetRedirectedTo(),
		row.GetCallNumber(), row.GetAvailability(), row.GetCondition(), row.GetRestriction(), row.GetKit(), row.GetUnits(), kit.Main, kit.Ordinal)
	if old := stored.loanNumber; err == nil && old != "" && old != row.GetLoanNumber() {
		err = a.tx.Exec("DELETE FROM numbers WHERE number = ?", old)
	}
	for _, number := range []string{row.GetInventoryNumber(), row.GetLoanNumber()} {
		if err == nil && number != "" {
			err = a.tx.Exec("INSERT OR IGNORE INTO numbers VALUES (?, ?)", number, id)
		}
	}
	if row.GetCallNumber() != stored.callNumber {
		a.unindexed = append(a.unindexed, func() error { return a.indexCallNumber(id, row.GetCallNumber(), stored.id == 0) })
	}
	return id, err
}

// nextID gives out a table's next id, which is above any that a lost ledger may have given.
func (a *applier) nextID(table string) (_ int64, err error) {
	if a.lastID[table] == 0 {
		a.lastID[table], err = sqlite.Value[int64](a.tx, "SELECT max(recovered, coalesce((SELECT max(id) FROM "+table+"), 0)) FROM state")
	}
	a.lastID[table]++
	return a.lastID[table], err
}

// TitleOf gives a title's words.
func (l *Ledger) TitleOf(id circ.TitleID) (string, error) {
	return sqlite.Value[string](l.db, "SELECT title FROM titles WHERE id = ?", id)
}
