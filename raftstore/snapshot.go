package raftstore

import (
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"

	"github.com/hashicorp/raft"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/bigfile"
	"github.com/kolo-circ/kolo/internal/sqlite"
)

// A snapshot is a gzipped copy of the replica's SQLite file. The gzip comment
// holds its applied index, so a reader can tell its age without unpacking it.
// It may be newer than Raft thinks, since the replica skips what it has.
// The gzip name holds the library's level, and the file has that level's schema.
// A snapshot shows no commands, so the level is an older node's only sure way
// to tell that it cannot use one. Every later format must keep both in the header.

// CopyTo writes a consistent copy of the replica to a new file.
func (l *Ledger) CopyTo(path string) error { return l.db.CopyTo(path) }

func (l *Ledger) inScratch(use func(path string) error) error {
	dir, err := os.MkdirTemp(l.scratch(), "")
	if err != nil {
		return err
	}
	return errors.Join(use(filepath.Join(dir, LedgerFile)), bigfile.RemoveAll(dir))
}

func (l *Ledger) writeSnapshot(to io.Writer) error {
	return l.inScratch(func(path string) error {
		if err := l.db.CopyTo(path); err != nil {
			return err
		}
		copied, err := sqlite.Scratch(path)
		if err != nil {
			return err
		}
		applied, err := sqlite.Value[uint64](copied, "SELECT applied FROM state")
		level, levelErr := sqlite.Value[circ.Level](copied, "SELECT level FROM state")
		if err := errors.Join(err, levelErr, copied.Close()); err != nil {
			return err
		}
		if err := migrateDownFor(level, path); err != nil {
			return err
		}
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		packer, _ := gzip.NewWriterLevel(to, gzip.BestSpeed) // fails only for a bad level
		packer.Name, packer.Comment = strconv.Itoa(int(level)), strconv.FormatUint(applied, 10)
		_, err = io.Copy(packer, file)
		return errors.Join(err, packer.Close(), file.Close())
	})
}

func openSnapshot(from io.Reader) (*gzip.Reader, uint64, error) {
	unpacker, err := gzip.NewReader(from)
	if err != nil {
		return nil, 0, fmt.Errorf("the ledger's snapshot is damaged: %w", err)
	}
	applied, err := strconv.ParseUint(unpacker.Comment, 10, 64)
	return unpacker, applied, err
}

// errNoSnapshot says that the log has never been compacted.
var errNoSnapshot = errors.New("there is no snapshot")

// Snapshot opens the latest snapshot, and gives its id.
func (l *Ledger) Snapshot() (string, io.ReadCloser, error) {
	meta, reader, err := l.latestSnapshot()
	if err != nil {
		return "", nil, err
	}
	return meta.ID, reader, nil
}

func (l *Ledger) latestSnapshot() (*raft.SnapshotMeta, io.ReadCloser, error) {
	all, err := l.snapshots.List()
	if err != nil {
		return nil, nil, err
	}
	if len(all) == 0 {
		return nil, nil, errNoSnapshot
	}
	return l.snapshots.Open(all[0].ID)
}

// snapshotMeta is zero if there is no snapshot.
func (l *Ledger) snapshotMeta() (raft.SnapshotMeta, error) {
	all, err := l.snapshots.List()
	if len(all) == 0 {
		return raft.SnapshotMeta{}, err
	}
	return *all[0], nil
}
