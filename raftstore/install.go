package raftstore

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"

	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/internal/bigfile"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/version"
	"github.com/kolo-circ/kolo/internal/wire"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
)

// Install replaces the replica with a snapshot, in one step, unless that would
// take it backwards. The desk reads the old state until then, and keeps it if
// this version cannot read the new. [Ledger.Stalled] keeps why it failed.
func (l *Ledger) Install(from io.Reader) error {
	err := l.install(from)
	if errors.Is(err, wire.ErrNewer) {
		err = fmt.Errorf("the snapshot from its peer: %w", err)
	}
	return l.note(err)
}

func (l *Ledger) install(from io.Reader) error {
	defer l.changing()()
	unpacker, applied, err := openSnapshot(from)
	if err != nil || applied <= l.Applied() {
		return err
	}
	if level, _ := strconv.Atoi(unpacker.Name); level > int(version.Level) {
		return fmt.Errorf("level %d: %w", level, wire.ErrNewer)
	}
	return l.inScratch(func(path string) error {
		file, err := os.OpenFile(path, os.O_CREATE|os.O_WRONLY, 0o600)
		if err != nil {
			return err
		}
		err = bigfile.Trickle(path, func() error {
			_, err := io.Copy(file, unpacker)
			return err
		})
		if err := errors.Join(err, file.Close()); err != nil {
			return err
		}
		if err := l.checkSchema(path); err != nil {
			return err
		}
		// Opening it migrates a snapshot from an older version.
		migrated, err := openFile(path, "ledger")
		if err != nil {
			return err
		}
		if err := errors.Join(checkContents(migrated), migrated.Close()); err != nil {
			return err
		}
		if err := l.db.ReplaceWith(path); err != nil {
			return err
		}
		l.logger.Info("the ledger was installed from a snapshot", "entry", applied)
		l.halted.Store(nil)
		return l.reload()
	})
}

func (l *Ledger) checkSchema(path string) error {
	const query = "SELECT max(version_id) FROM goose_db_version"
	file, err := sqlite.Scratch(path)
	if err != nil {
		return err
	}
	theirs, theirsErr := sqlite.Value[int64](file, query)
	ours, oursErr := sqlite.Value[int64](l.db, query)
	if err := errors.Join(theirsErr, oursErr, file.Close()); err != nil || theirs <= ours {
		return err
	}
	return fmt.Errorf("schema %d: %w", theirs, wire.ErrNewer)
}

// checkContents holds what a snapshot stores to the test that its commands would have had to pass.
func checkContents(q sqlite.Querier) error {
	_, err := readLibrary(q)
	return cmp.Or(err,
		decodeEach(q, &ledgerv1.PutStaff{}, "SELECT account FROM staff"),
		decodeEach(q, &ledgerv1.SetDelivery{}, "SELECT delivery FROM state"),
		decodeEach(q, &ledgerv1.Command{}, "SELECT run_command FROM state"),
		knowEach(q, "SELECT kind FROM departments", func(v string) proto.Message { return &ledgerv1.AddDepartment{Kind: v} }),
		knowEach(q, "SELECT voting FROM departments", func(v string) proto.Message { return &ledgerv1.EditDepartment{Voting: v} }),
		sqlite.Each(q, func(rows *sqlite.Row) error {
			c := &ledgerv1.Copy{}
			if err := rows.Scan(&c.Availability, &c.Condition, &c.Restriction, &c.Kit); err != nil {
				return err
			}
			return know(c)
		}, "SELECT DISTINCT availability, condition, restriction, kit FROM copies"),
	)
}

func decodeEach(q sqlite.Querier, into proto.Message, query string) error {
	return sqlite.Each(q, func(rows *sqlite.Row) error {
		encoded, err := sqlite.Column[[]byte](rows)
		return cmp.Or(err, wire.Decode(encoded, into))
	}, query)
}

func knowEach(q sqlite.Querier, query string, as func(string) proto.Message) error {
	return sqlite.Each(q, func(rows *sqlite.Row) error {
		value, err := sqlite.Column[string](rows)
		return cmp.Or(err, know(as(value)))
	}, query)
}

func know(message proto.Message) error {
	if !wire.Known(message) {
		return wire.ErrNewer
	}
	return nil
}

// finishInstall catches up with a snapshot that a crash, or an older version, left
// uninstalled. Raft would not notice, and the entries before it would be missed.
func (l *Ledger) finishInstall() error {
	if latest, err := l.snapshotMeta(); err != nil || latest.Index <= l.Applied() {
		return err
	}
	_, reader, err := l.latestSnapshot()
	if err != nil {
		return err
	}
	if err = l.Install(reader); errors.Is(err, wire.ErrNewer) {
		err = nil // the desk works on the halted replica
	}
	return errors.Join(err, reader.Close())
}
