package test

import (
	"bytes"
	"path/filepath"
	"regexp"
	"runtime/debug"
	"strings"
	"sync"
	"testing"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
)

// harmless are scans of one row, of the head of a work queue, of a query's own arguments or results, and of the search index.
var harmless = regexp.MustCompile(`^SCAN (CONSTANT ROW|state|unfollowed|json_each .*|\(subquery-\d+\)|\w+ VIRTUAL TABLE INDEX [1-9].*)$`)

// scansIn gives the steps of a query's plan that read a whole table or index.
func scansIn(c *sqlite.Conn, query string, args []any) (scans []string, _ error) {
	err := sqlite.Each(c, func(row *sqlite.Row) error {
		var id, parent, unused int
		var step string
		err := row.Scan(&id, &parent, &unused, &step)
		if strings.HasPrefix(step, "SCAN") && !harmless.MatchString(step) || strings.Contains(step, "AUTOMATIC") {
			scans = append(scans, step)
		}
		return err
	}, "EXPLAIN QUERY PLAN "+query, args...)
	return scans, err
}

// It is not parallel, since the watcher sees every library in the process.
func TestNoQueryOnTheDesksPathScansATable(t *testing.T) {
	lib := Start(t, Central, East, School)
	lib.Policy("duplicate_title_check = true\nmax_debt = \"50.00\"\n[category.006]\nmax_loans = 9\n[material.book]\nfine_per_day = \"0.10\"")
	books, schools, first, second := lib.Copies(3, "CEN", "call_number=821 ANDR"), lib.Copy("SCHOOL"), lib.Member(), lib.Member()
	volume := lib.Copy("CEN", "material=serial", "units=1+2")
	lib.At(Central).Import(Copies, "inventory_number,title,location,kit\nK1,Kit,CEN,K1#1#1/2##\nK2,Kit,CEN,#K1#1#2/2##\n")

	var planned sync.Map
	sqlite.Watch(func(c *sqlite.Conn, query string, args []any) {
		if strings.HasPrefix(query, "EXPLAIN") || !bytes.Contains(debug.Stack(), []byte("node/internal/api.")) {
			return
		}
		if _, known := planned.LoadOrStore(query, nil); !known {
			if scans, err := scansIn(c, query, args); len(scans) > 0 || err != nil {
				t.Errorf("%v (%v) in: %s", scans, err, query)
			}
		}
	})
	defer sqlite.Watch(nil)

	central, east := lib.At(Central).Yes(circ.DuplicateTitle), lib.At(East)
	central.Lend(first, books[0], "K1", "K2", volume+",2").Done()
	central.Renew(books[0]).Done()
	central.Reserve(second, books[0]).Done()
	central.Cancel(second, books[0]).Done()
	central.Reserve(second, books[0]).Done()
	lib.Skip(90 * day)
	central.Return(books[0], "K1", "K2").Done()
	central.Lend(second, books[0]).Done()
	east.Look(books[0])
	Eventually(t, "East to hear of the loan", func() bool { return len(east.Loans(second)) == 1 })
	east.HandIn(books[0]).Done()
	central.Lend("0200000", books[1]).Done()
	central.Borrow(schools).Done()
	central.WriteOff(volume+",2", "5.00").Done()
	central.Pay(first, "1.00")
	central.Statement(first)
	central.Edit(central.Enrol("", "Drugić"), nil)
	central.Member(first)
	for _, query := range []string{"title", "TI=a tit*", "SG=821*", "IN=K1"} {
		Equal(t, "hits for "+query, len(central.Search(query)) > 0, true)
	}

	count := 0
	for range planned.Range {
		count++
	}
	Equal(t, "enough queries were seen", count > 40, true)
	scratch := Must(sqlite.Scratch(filepath.Join(t.TempDir(), "scratch")))
	defer func() { Check(t, scratch.Close()) }()
	Check(t, scratch.Exec("CREATE TABLE loans (member)"))
	Equal(t, "a scan is noticed", Must(scansIn(scratch, "SELECT * FROM loans WHERE member = 1", nil)), "[SCAN loans]")
}
