package sqlite

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/fstest"
	"time"

	"github.com/mattn/go-sqlite3"
)

var first = fstest.MapFS{"00001_a.sql": {Data: []byte("-- +goose Up\nCREATE TABLE t (n INTEGER, filler BLOB);")}}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func mustOpen(t *testing.T) *DB {
	t.Helper()
	db, err := Open(filepath.Join(t.TempDir(), "a file? #100%.db"), first)
	check(t, err)
	t.Cleanup(func() { check(t, db.Close()) })
	return db
}

// together runs writes as one group, by holding the writer until all wait.
func together(db *DB, writes ...func(*Tx) error) []error { return togetherBy(db, db.Write, writes...) }

func togetherBy(db *DB, run func(func(*Tx) error) error, writes ...func(*Tx) error) []error {
	errs := make([]error, len(writes))
	var writers sync.WaitGroup
	db.turn <- struct{}{}
	for i, write := range writes {
		writers.Go(func() { errs[i] = run(write) })
		for waiting := i; waiting == i; runtime.Gosched() {
			db.mu.Lock()
			waiting = len(db.queue)
			db.mu.Unlock()
		}
	}
	<-db.turn
	writers.Wait()
	return errs
}

func insert(n, size int, then error, committed *[]int) func(*Tx) error {
	return func(tx *Tx) error {
		tx.OnCommit(func() { *committed = append(*committed, n) })
		return errors.Join(tx.Exec("INSERT INTO t VALUES (?, zeroblob(?))", n, size), then)
	}
}

func TestARefusalLeavesTheRestOfItsGroup(t *testing.T) {
	db, refusal := mustOpen(t), errors.New("refused")
	var committed []int
	errs := together(db, insert(1, 0, nil, &committed), insert(2, 0, refusal, &committed), insert(3, 0, nil, &committed))
	stored, err := All(db, Column[int], "SELECT n FROM t")
	check(t, errors.Join(err, errs[0], errs[2]))
	if !errors.Is(errs[1], refusal) || !slices.Equal(stored, []int{1, 3}) ||
		!slices.Equal(committed, stored) || db.Commits() != 1 {
		t.Errorf("stored %v, told of %v, in %d commits, with %v", stored, committed, db.Commits(), errs)
	}
}

func TestAStretchEndsWhereAWriteIsUndone(t *testing.T) {
	db := mustOpen(t)
	var seen []uint64
	note := func(then error) func(*Tx) error {
		return func(tx *Tx) error {
			seen = append(seen, tx.Stretch())
			return then
		}
	}
	together(db, note(nil), note(ErrStop), note(nil))
	together(db, note(nil))
	if seen[0] != seen[1] || seen[1] == seen[2] || seen[2] == seen[3] {
		t.Errorf("stretches %v: only the first two are one", seen)
	}
}

func TestDecidedWorkMayRefuseBeforeItWritesAndNeverLeavesHalf(t *testing.T) {
	db, refusal := mustOpen(t), errors.New("refused")
	var committed []int
	errs := togetherBy(db, db.WriteDecided, insert(1, 0, nil, &committed), func(*Tx) error { return refusal })
	check(t, errs[0])
	errs = append(errs[1:], togetherBy(db, db.WriteDecided, insert(2, 0, nil, &committed), insert(3, 0, refusal, &committed))...)
	stored, err := All(db, Column[int], "SELECT n FROM t")
	check(t, err)
	if slices.Contains(errs, nil) || !slices.Equal(stored, []int{1}) || !slices.Equal(committed, stored) {
		t.Errorf("stored %v, told of %v, with %v", stored, committed, errs)
	}
}

func TestAFullDiskFailsTheWholeGroupAndPasses(t *testing.T) {
	db := mustOpen(t)
	limit := func(pages string) { check(t, (&Tx{Conn: db.writer}).Exec("PRAGMA max_page_count = "+pages)) }
	limit("10")
	var committed []int
	for _, err := range together(db, insert(1, 0, nil, &committed), insert(2, 1<<20, nil, &committed), insert(3, 0, nil, &committed)) {
		if !IsDiskFault(err) || db.Fault() == nil {
			t.Errorf("got %v", err)
		}
	}
	limit("10000")
	check(t, errors.Join(db.Write(insert(4, 1<<20, nil, &committed)), db.Fault()))
	if stored, err := All(db, Column[int], "SELECT n FROM t"); err != nil || !slices.Equal(stored, []int{4}) || !slices.Equal(committed, stored) {
		t.Errorf("stored %v, told of %v (%v)", stored, committed, err)
	}
}

func TestAFileFromANewerVersionIsRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "db")
	db, err := Open(path, fstest.MapFS{"00001_a.sql": first["00001_a.sql"], "00002_b.sql": {Data: []byte("-- +goose Up\nDROP TABLE t;")}})
	check(t, err)
	check(t, db.Close())
	if _, err := Open(path, first); err == nil || !strings.Contains(err.Error(), "a newer Kolo") {
		t.Errorf("got %v", err)
	}
}

func TestAStatementIsPlannedOnce(t *testing.T) {
	db, plans := mustOpen(t), 0
	check(t, db.writer.Exec("CREATE INDEX ones ON t (filler) WHERE n = 1"))
	db.writer.raw.RegisterAuthorizer(func(action int, _, _, _ string) int {
		if action == sqlite3.SQLITE_SELECT {
			plans++
		}
		return sqlite3.SQLITE_OK
	})
	for n := range 5 {
		_, err := Value[int](db.writer, "SELECT n FROM t WHERE n = ? AND filler = x'00' LIMIT ?", n, n+1)
		check(t, err)
	}
	if plans != 1 {
		t.Errorf("it was planned %d times", plans)
	}
}

func TestOneLargeCommitIsCheckpointedWithoutAnotherWrite(t *testing.T) {
	const rowSize = 4096
	db := mustOpen(t)
	check(t, db.Write(func(tx *Tx) (err error) {
		for n := 0; n < largeCommit && err == nil; n++ {
			err = tx.Exec("INSERT INTO t VALUES (?, zeroblob(?))", n, rowSize)
		}
		return err
	}))
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(10 * time.Millisecond) {
		file, err := os.Stat(db.path)
		check(t, err)
		if file.Size() >= largeCommit*rowSize {
			return
		} else if time.Now().After(deadline) {
			t.Fatalf("the file has only %d bytes: the rows are still in the WAL", file.Size())
		}
	}
}
