package sqlite

import (
	"context"
	"encoding/json"
	"errors"
)

// Querier reads rows: a [DB] what is committed, a [Tx] its own writes too.
type Querier interface{ use(func(*Conn) error) error }

// ErrStop ends an [Each] early, without an error.
var ErrStop = errors.New("stop reading")

// Each calls visit for each row. visit must not query the same [DB].
func Each(q Querier, visit func(*Row) error, query string, args ...any) error {
	return q.use(func(c *Conn) error { return c.each(context.Background(), visit, query, args) })
}

// All scans every row.
func All[T any](q Querier, scan func(*Row) (T, error), query string, args ...any) (all []T, err error) {
	err = Each(q, func(rows *Row) error {
		one, err := scan(rows)
		all = append(all, one)
		return err
	}, query, args...)
	return all, err
}

// First scans the first row, if there is one.
func First[T any](q Querier, scan func(*Row) (T, error), query string, args ...any) (first T, found bool, err error) {
	err = Each(q, func(rows *Row) (err error) {
		if first, err = scan(rows); err != nil {
			return err
		}
		found = true
		return ErrStop
	}, query, args...)
	return first, found, err
}

// Column scans a row of one column.
func Column[T any](rows *Row) (value T, err error) {
	err = rows.Scan(&value)
	return value, err
}

// Value reads one value; with no row, it is zero.
func Value[T any](q Querier, query string, args ...any) (T, error) {
	value, _, err := First(q, Column[T], query, args...)
	return value, err
}

// List makes one argument of many ids, for json_each.
func List[T ~int64](ids []T) string {
	list, _ := json.Marshal(ids) // numbers always can be
	return string(list)
}
