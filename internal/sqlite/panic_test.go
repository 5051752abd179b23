package sqlite

import (
	"errors"
	"fmt"
	"testing"

	"github.com/kolo-circ/kolo/internal/panics"
)

func caught(write func(func(*Tx) error) error) func(func(*Tx) error) error {
	return func(work func(*Tx) error) error { return panics.Catch(func() error { return write(work) }) }
}

func TestAPanicInAWriteGoesToItsOwnCaller(t *testing.T) {
	var committed []int
	exploding := func(tx *Tx) error {
		check(t, insert(2, 0, nil, &committed)(tx))
		return Each(tx, func(*Row) error { panic("in the work") }, "SELECT n FROM t")
	}
	explodingHook := func(tx *Tx) error {
		tx.OnCommit(func() { panic("in a hook") })
		return insert(2, 0, nil, &committed)(tx)
	}
	for name, c := range map[string]struct {
		write  func(*DB) func(func(*Tx) error) error
		second func(*Tx) error
		want   string
	}{
		"with a savepoint": {func(db *DB) func(func(*Tx) error) error { return db.Write }, exploding, "[done panic done] [1 3 4]"},
		"decided":          {func(db *DB) func(func(*Tx) error) error { return db.WriteDecided }, exploding, "[failed panic failed] [4]"},
		"after the commit": {func(db *DB) func(func(*Tx) error) error { return db.Write }, explodingHook, "[done panic done] [1 2 3 4]"},
	} {
		db := mustOpen(t)
		committed = nil
		var ends []string
		for _, err := range togetherBy(db, caught(c.write(db)), insert(1, 0, nil, &committed), c.second, insert(3, 0, nil, &committed)) {
			switch _, panicked := errors.AsType[*panics.Error](err); {
			case panicked:
				ends = append(ends, "panic")
			case err != nil:
				ends = append(ends, "failed")
			default:
				ends = append(ends, "done")
			}
		}
		if caught(db.Write)(exploding) == nil {
			t.Errorf("%s: a lone write hid its panic", name)
		}
		check(t, db.Write(insert(4, 0, nil, &committed)))
		stored, err := All(db, Column[int], "SELECT n FROM t")
		check(t, err)
		if got := fmt.Sprint(ends, stored); got != c.want || fmt.Sprint(committed) != fmt.Sprint(stored) {
			t.Errorf("%s: got %s, told of %v, want %s", name, got, committed, c.want)
		}
	}
}

func TestAPanicInAReadLeavesItsConnectionFit(t *testing.T) {
	db := mustOpen(t)
	var committed []int
	check(t, db.Write(insert(1, 0, nil, &committed)))
	for range MaxReaders + 1 {
		exploded := panics.Catch(func() error {
			return db.Read(func(q Querier) error { return Each(q, func(*Row) error { panic("in a read") }, "SELECT n FROM t") })
		})
		if exploded == nil {
			t.Fatal("the panic was hidden")
		}
	}
	check(t, db.Write(insert(2, 0, nil, &committed)))
	check(t, db.Read(func(q Querier) error {
		count, err := Value[int](q, "SELECT count(*) FROM t")
		if count != 2 {
			t.Errorf("a later read saw %d rows", count)
		}
		return err
	}))
}
