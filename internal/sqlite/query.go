package sqlite

import (
	"database/sql"
	"errors"
)

// Querier reads rows: a [DB] what is committed, a [Tx] its own writes too.
type Querier interface {
	Query(query string, args ...any) (*sql.Rows, error)
}

// ErrStop ends an [Each] early, without an error.
var ErrStop = errors.New("stop reading")

// Each calls visit for each row. visit must not query the same pool.
func Each(q Querier, visit func(*sql.Rows) error, query string, args ...any) (err error) {
	rows, err := q.Query(query, args...)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, rows.Close()) }()
	for rows.Next() {
		if err := visit(rows); errors.Is(err, ErrStop) {
			return nil
		} else if err != nil {
			return err
		}
	}
	return rows.Err()
}

// All scans every row.
func All[T any](q Querier, scan func(*sql.Rows) (T, error), query string, args ...any) (all []T, err error) {
	err = Each(q, func(rows *sql.Rows) error {
		one, err := scan(rows)
		all = append(all, one)
		return err
	}, query, args...)
	return all, err
}

// First scans the first row, if there is one.
func First[T any](q Querier, scan func(*sql.Rows) (T, error), query string, args ...any) (first T, found bool, err error) {
	err = Each(q, func(rows *sql.Rows) (err error) {
		if first, err = scan(rows); err != nil {
			return err
		}
		found = true
		return ErrStop
	}, query, args...)
	return first, found, err
}

// Column scans a row of one column.
func Column[T any](rows *sql.Rows) (value T, err error) {
	err = rows.Scan(&value)
	return value, err
}

// Value reads one value; with no row, it is zero.
func Value[T any](q Querier, query string, args ...any) (T, error) {
	value, _, err := First(q, Column[T], query, args...)
	return value, err
}
