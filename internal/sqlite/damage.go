package sqlite

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"

	"github.com/mattn/go-sqlite3"
)

// DamageError says that a file no longer holds what SQLite wrote. Neither room nor a repeat mends that.
type DamageError struct {
	// File is the file's name, without its folder.
	File string
	// Sign is what gave the damage away. It names pages, rows and indexes, and never their contents.
	Sign string
}

// Error gives the remedy too, which is the same wherever the damage is met.
func (e *DamageError) Error() string {
	return fmt.Sprintf("%s is damaged (%s): have the disk checked, and join an empty folder with a token from "+
		"`kolo department token` at another branch, or restore an earlier backup", e.File, e.Sign)
}

// IsDamage reports an error of a damaged file.
func IsDamage(err error) bool {
	_, damaged := errors.AsType[*DamageError](err)
	return damaged || showsDamage(err)
}

func showsDamage(err error) bool {
	cause, _ := errors.AsType[sqlite3.Error](err)
	return cause.Code == sqlite3.ErrCorrupt || cause.Code == sqlite3.ErrNotADB || cause.ExtendedCode == sqlite3.ErrIoErrRead
}

// condition is what all connections to one file have learnt of its soundness.
type condition struct {
	file   string
	damage atomic.Pointer[DamageError]
}

func conditionOf(path string) *condition { return &condition{file: filepath.Base(path)} }

// note keeps a sign of damage, and gives it as an error.
func (c *condition) note(sign string) error {
	damage := &DamageError{File: c.file, Sign: strings.Join(strings.Fields(sign), " ")}
	c.damage.CompareAndSwap(nil, damage)
	return damage
}

// judge passes on an error of SQLite's about the file, as a [DamageError] if it shows damage.
func (c *condition) judge(err error) error {
	if err != nil && showsDamage(err) {
		return c.note(err.Error())
	}
	return err
}

// KnownDamage gives the first damage that any read, write or check has met, or nil. Only a
// thorough check that finds nothing takes it back.
func (db *DB) KnownDamage() error {
	if damage := db.condition.damage.Load(); damage != nil {
		return damage
	}
	return nil
}

// SQLite's two checks. Each lists up to 100 faults.
const (
	// quickCheck reads each page once, and sees whether it is well formed.
	quickCheck = "PRAGMA quick_check(100)"
	// thoroughCheck also compares every index with its table.
	thoroughCheck = "PRAGMA integrity_check(100)"
)

// faults runs one of the checks. It notes the first fault that it finds.
func (c *Conn) faults(ctx context.Context, check string) (found []string, _ error) {
	err := c.each(ctx, func(row *Row) error {
		line, err := Column[string](row)
		if line != "ok" {
			found = append(found, line)
		}
		return err
	}, check, nil)
	// An interrupted check may report what it could not finish as a fault.
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if len(found) > 0 {
		_ = c.condition.note(found[0]) // the list says the same
		return found, nil
	}
	if err == nil && check == thoroughCheck {
		c.condition.damage.Store(nil)
	}
	return nil, err
}

// check runs one of the checks, and gives its first fault as a [DamageError].
func (c *Conn) check(ctx context.Context, check string) error {
	found, err := c.faults(ctx, check)
	if len(found) > 0 {
		return c.condition.note(found[0])
	}
	return err
}

// Damage lists what SQLite's thorough check finds wrong with the file.
func (db *DB) Damage() (found []string, err error) {
	ctx := context.Background()
	err = db.readAtLength(ctx, func(c *Conn) (err error) {
		found, err = c.faults(ctx, thoroughCheck)
		return err
	})
	if damage, damaged := errors.AsType[*DamageError](err); damaged {
		return []string{damage.Sign}, nil
	} else if IsDiskFault(err) {
		return []string{err.Error()}, nil
	}
	return found, err
}

// CheckPages reads the whole file once, beside the reads and writes, and gives a [DamageError] if a page is malformed.
func (db *DB) CheckPages(ctx context.Context) error {
	return db.readAtLength(ctx, func(c *Conn) error { return c.check(ctx, quickCheck) })
}

// CheckFile checks thoroughly a file that nobody has open, and changes nothing.
func CheckFile(path string) error {
	condition := conditionOf(path)
	if info, err := os.Stat(path); err != nil {
		return err
	} else if info.Size() == 0 {
		return condition.note("it is empty") // SQLite would take it for a new database
	}
	c, err := connect(path, "mode=ro&immutable=1", condition)
	if err == nil {
		err = c.check(context.Background(), thoroughCheck)
	}
	return errors.Join(err, c.Close())
}
