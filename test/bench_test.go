package test

import (
	"context"
	"crypto/rand"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	healthv1 "google.golang.org/grpc/health/grpc_health_v1"

	"github.com/kolo-circ/kolo/internal/client"
	. "github.com/kolo-circ/kolo/internal/kolotest"
	"github.com/kolo-circ/kolo/internal/sqlite"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

const benchCopies = 20_000

// floorFile has a table of copies and one of loans, and nothing else.
func floorFile(b *testing.B) *sqlite.DB {
	b.Helper()
	db, err := sqlite.Open(filepath.Join(b.TempDir(), "floor.db"), fstest.MapFS{"00001_floor.sql": {Data: []byte(`-- +goose Up
		CREATE TABLE copies (number TEXT PRIMARY KEY, title TEXT);
		CREATE TABLE loans (id INTEGER PRIMARY KEY, copy TEXT, member TEXT);
		WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 20000) INSERT INTO copies SELECT printf('%09d', i), 'A title' FROM n;`)}})
	Check(b, err)
	b.Cleanup(func() { Check(b, db.Close()) })
	return db
}

// BenchmarkLend compares a loan, with three nodes running and all rules on, to
// the least that a durable loan over gRPC can cost: an empty call on the same
// connection, and a bare transaction. The two take turns, so both meet the same
// disk and the same load.
func BenchmarkLend(b *testing.B) {
	lib, floor := Start(b, Central, East, West), floorFile(b)
	central := lib.At(Central)
	books := lib.Copies(benchCopies, "CEN")
	lib.Policy("duplicate_title_check = true\n[category.006]\nmax_loans = 20")
	var file strings.Builder
	file.WriteString("number,family_name,category\n")
	for _, number := range books[:benchCopies/4] {
		file.WriteString(number + ",Primjerić,006\n")
	}
	Check(b, client.Done(central.Import(Members, file.String()).GetVerdict(), nil))
	lib.Settle()

	health := healthv1.NewHealthClient(central)
	var loans, floors []time.Duration
	for i := 0; b.Loop(); i++ {
		// A prime stride scatters the copies over the file.
		book, member := books[i*7919%benchCopies], books[i%(benchCopies/4)]
		if i >= benchCopies {
			central.Return(book).Done()
		}
		began := time.Now()
		lent, err := central.Desk.Lend(b.Context(), &kolov1.LendRequest{RequestId: rand.Text(), Member: member, Copies: []string{book}})
		loans = append(loans, time.Since(began))
		Check(b, client.Done(lent.GetResult().GetVerdict(), err))

		began = time.Now()
		_, err = health.Check(b.Context(), &healthv1.HealthCheckRequest{})
		Check(b, err)
		Check(b, floor.Write(func(tx *sqlite.Tx) error {
			if _, err := sqlite.Value[string](tx, "SELECT title FROM copies WHERE number = ?", book); err != nil {
				return err
			}
			return tx.Exec("INSERT INTO loans (copy, member) VALUES (?, ?)", book, member)
		}))
		floors = append(floors, time.Since(began))
	}
	slices.Sort(loans)
	slices.Sort(floors)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(loans[len(loans)/2].Microseconds()), "lend_p50_µs")
	b.ReportMetric(float64(floors[len(floors)/2].Microseconds()), "floor_p50_µs")
	b.ReportMetric(float64(loans[len(loans)/2])/float64(floors[len(floors)/2]), "lend_p50_vs_floor")
}

// BenchmarkErasure erases 10,000 of 100,000 members while two desks lend, and gives their longest loan.
func BenchmarkErasure(b *testing.B) {
	for b.Loop() {
		lib := Start(b, Central, East, West)
		var file strings.Builder
		file.WriteString("number,family_name,given_name,national_id,email,enrolled,expires\n")
		for i := range 100_000 {
			fmt.Fprintf(&file, "M%d,Primjerić%[1]d,Ana,ID%[1]d,m%[1]d@example.org,2015-01-01,%d-01-01\n", i, 2016+min(i%10, 1)*20)
		}
		Check(b, client.Done(lib.At(Central).Import(Members, file.String()).GetVerdict(), nil))
		books := map[*Desk]string{lib.At(Central): lib.Copy("CEN"), lib.At(East): lib.Copy("EAST")}
		erasing, stop := context.WithCancel(b.Context())
		longest := make(chan time.Duration)
		for desk, book := range books {
			go func() {
				var most time.Duration
				for erasing.Err() == nil {
					began := time.Now()
					desk.Lend("M1", book).Done()
					desk.Return(book).Done()
					most = max(most, time.Since(began))
					time.Sleep(5 * time.Millisecond)
				}
				longest <- most
			}()
		}
		began := time.Now()
		Equal(b, "erased", len(lib.At(Central).Erase().GetErased()), 10_000)
		lib.Settle()
		b.ReportMetric(time.Since(began).Seconds(), "erasure_s")
		stop()
		b.ReportMetric(float64(max(<-longest, <-longest).Milliseconds()), "longest_loan_and_return_ms")
	}
	b.ReportMetric(0, "ns/op")
}
