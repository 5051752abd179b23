package sqlite

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"net/url"
	"path/filepath"
	"reflect"
	"sync/atomic"

	"github.com/mattn/go-sqlite3"
)

// Conn is one connection, for one goroutine at a time. It uses the driver
// directly: database/sql's locks and conversions cost more than most queries.
type Conn struct {
	raw  *sqlite3.SQLiteConn
	args []driver.NamedValue
	// writes counts the statements that may have changed something.
	writes  int
	stretch uint64
	// condition is told of the damage that a statement meets.
	condition *condition
}

var sqliteDriver = &sqlite3.SQLiteDriver{ConnectHook: func(conn *sqlite3.SQLiteConn) error {
	_, err := conn.Exec("PRAGMA journal_size_limit=67108864; PRAGMA fullfsync=on; PRAGMA temp_store=memory", nil)
	return err
}}

func address(path, settings string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	name := url.URL{Scheme: "file", Path: filepath.ToSlash(path), RawQuery: settings + "&_stmt_cache_size=128&_mutex=no"}
	return name.String()
}

func connect(path, settings string, condition *condition) (*Conn, error) {
	opened, err := sqliteDriver.Open(address(path, settings))
	raw, _ := opened.(*sqlite3.SQLiteConn)
	return &Conn{raw: raw, condition: condition}, condition.judge(err)
}

// Scratch opens a file for work that need not survive a crash.
func Scratch(path string) (*Conn, error) {
	return connect(path, "_journal_mode=OFF&_synchronous=OFF&_cache_size=-16384", conditionOf(path))
}

// Close closes the connection, if it was opened.
func (c *Conn) Close() error {
	if c == nil || c.raw == nil {
		return nil
	}
	return c.raw.Close()
}

func (c *Conn) use(work func(*Conn) error) error { return work(c) }

var watcher atomic.Pointer[func(c *Conn, query string, args []any)]

// Watch shows a test every statement before it runs. Nil ends that.
func Watch(watch func(c *Conn, query string, args []any)) {
	if watch == nil {
		watcher.Store(nil)
	} else {
		watcher.Store(&watch)
	}
}

// bind takes any type whose kind is a whole number, a string or a bool, and bytes.
func (c *Conn) bind(query string, args []any) ([]driver.NamedValue, error) {
	if watch := watcher.Load(); watch != nil {
		(*watch)(c, query, args)
	}
	c.args = c.args[:0]
	for i, arg := range args {
		switch arg.(type) {
		case nil, int64, string, []byte, bool:
		default:
			switch value := reflect.ValueOf(arg); {
			case value.CanInt():
				arg = value.Int()
			case value.CanUint():
				arg = int64(value.Uint())
			case value.Kind() == reflect.String:
				arg = value.String()
			default:
				return nil, fmt.Errorf("a %T cannot be stored", arg)
			}
		}
		c.args = append(c.args, driver.NamedValue{Ordinal: i + 1, Value: arg})
	}
	return c.args, nil
}

// Exec runs a statement.
func (c *Conn) Exec(query string, args ...any) error {
	_, err := c.Change(query, args...)
	return err
}

// Change runs a statement, and reports whether it changed a row.
func (c *Conn) Change(query string, args ...any) (bool, error) {
	bound, err := c.bind(query, args)
	if err != nil {
		return false, err
	}
	c.writes++
	result, err := c.raw.ExecContext(context.Background(), query, bound)
	if err != nil {
		return false, c.condition.judge(err)
	}
	changed, err := result.RowsAffected()
	return changed > 0, err
}

// each is interrupted when the context ends. One that can end costs a goroutine for each row.
func (c *Conn) each(ctx context.Context, visit func(*Row) error, query string, args []any) (err error) {
	bound, err := c.bind(query, args)
	if err != nil {
		return err
	}
	rows, err := c.raw.QueryContext(ctx, query, bound)
	if err != nil {
		return c.condition.judge(err)
	}
	// Rows that a panic left open would hold the connection to an old state of the file.
	defer func() {
		if closeErr := rows.Close(); err == nil {
			err = c.condition.judge(closeErr)
		}
	}()
	for row := (&Row{make([]driver.Value, len(rows.Columns()))}); ; {
		if err := rows.Next(row.cells); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return c.condition.judge(err)
		}
		if err := visit(row); errors.Is(err, ErrStop) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

// Row is one row of a result.
type Row struct{ cells []driver.Value }

// Scan copies the columns to pointers to what [Conn] can store. NULL gives the zero value.
func (r *Row) Scan(targets ...any) error {
	if len(targets) != len(r.cells) {
		return fmt.Errorf("a row of %d columns was read into %d values", len(r.cells), len(targets))
	}
	for i, pointer := range targets {
		cell, target := r.cells[i], reflect.ValueOf(pointer).Elem()
		number, isNumber := cell.(int64)
		text, isText := cell.(string)
		blob, isBlob := cell.([]byte)
		switch kind := target.Kind(); {
		case cell == nil:
			target.SetZero()
		case isNumber && target.CanInt() && !target.OverflowInt(number):
			target.SetInt(number)
		case isNumber && target.CanUint() && number >= 0 && !target.OverflowUint(uint64(number)):
			target.SetUint(uint64(number))
		case isNumber && kind == reflect.Bool:
			target.SetBool(number != 0)
		case isText && kind == reflect.String:
			target.SetString(text)
		case isBlob && kind == reflect.String:
			target.SetString(string(blob))
		case isBlob && kind == reflect.Slice:
			target.SetBytes(blob)
		case isText && kind == reflect.Slice:
			target.SetBytes([]byte(text))
		default:
			return fmt.Errorf("column %d is a %T that does not fit a %s", i+1, cell, target.Type())
		}
	}
	return nil
}
