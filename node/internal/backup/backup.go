// Package backup packs a running node's folder into one file, a gzipped tar,
// and unpacks it.
package backup

import (
	"archive/tar"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/bigfile"
	"github.com/kolo-circ/kolo/internal/safefile"
	"github.com/kolo-circ/kolo/node/internal/folder"
	"github.com/kolo-circ/kolo/node/internal/store"
	"github.com/kolo-circ/kolo/raftstore"
)

// Raft's log is left out: a restored node must not remember its votes. The
// settings come first, since they name the format of the rest.
var (
	databases = []string{store.RecordsFile, store.MembersFile, raftstore.LedgerFile}
	plain     = []string{folder.SettingsFile, federation.CredentialsFile, federation.AuthorityFile, folder.TokenFile}
)

// Source is a running node.
type Source struct {
	Dir, Scratch string
	Store        *store.Store
	Ledger       *raftstore.Ledger
}

// Write packs a backup while the node goes on working.
func (s Source) Write(to io.Writer, now time.Time) error {
	return s.write(to, now, func(string) error { return nil })
}

// write packs a backup, and calls check on the copy of each database first. The ledger is copied last,
// so that it shows every move that has left the copied outbox.
func (s Source) write(to io.Writer, now time.Time, check func(path string) error) (err error) {
	copies, err := os.MkdirTemp(s.Scratch, "backup")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, bigfile.RemoveAll(copies)) }()
	if err := s.Store.CopyTo(copies); err != nil {
		return err
	}
	if err := s.Ledger.CopyTo(filepath.Join(copies, raftstore.LedgerFile)); err != nil {
		return err
	}
	for _, name := range databases {
		if err := check(filepath.Join(copies, name)); err != nil {
			return err
		}
	}
	packer, _ := gzip.NewWriterLevel(to, gzip.BestSpeed) // fails only for a bad level
	archive := tar.NewWriter(packer)
	for _, name := range slices.Concat(plain, databases) {
		dir := s.Dir
		if slices.Contains(databases, name) {
			dir = copies
		}
		if err := add(archive, filepath.Join(dir, name), now); err != nil {
			return err
		}
	}
	return errors.Join(archive.Close(), packer.Close())
}

func add(archive *tar.Writer, path string, now time.Time) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	if err := archive.WriteHeader(&tar.Header{Name: info.Name(), Size: info.Size(), Mode: 0o600, ModTime: now, Format: tar.FormatPAX}); err != nil {
		return err
	}
	_, err = io.Copy(archive, file)
	return err
}

// ErrDamaged says that a file is no whole backup.
var ErrDamaged = errors.New("the file is not a whole Kolo backup")

// damageReader marks the errors of reading, to tell them from those of writing.
type damageReader struct{ io.Reader }

func (r damageReader) Read(into []byte) (int, error) {
	n, err := r.Reader.Read(into)
	if err != nil && !errors.Is(err, io.EOF) {
		err = damaged(err)
	}
	return n, err
}

func damaged(cause error) error { return fmt.Errorf("%w (%w): use another", ErrDamaged, cause) }

// Unpack fills a folder from a backup. It gives the settings instead of
// writing them, since a folder with settings counts as whole.
func Unpack(from io.Reader, dir string) (settings folder.Settings, err error) {
	unpacker, err := gzip.NewReader(from)
	if err != nil {
		return settings, damaged(err)
	}
	archive := tar.NewReader(unpacker)
	for missing := slices.Concat(plain, databases); len(missing) > 0; {
		header, err := archive.Next()
		if err != nil {
			return settings, damaged(err)
		}
		at := slices.Index(missing, header.Name)
		if at < 0 {
			return settings, damaged(fmt.Errorf("it has a file %.60q", header.Name))
		}
		name := missing[at]
		missing = slices.Delete(missing, at, at+1)
		if name == folder.SettingsFile {
			data, err := io.ReadAll(io.LimitReader(archive, 1<<20))
			if err == nil {
				settings, err = folder.ParseSettings(data)
			}
			if errors.Is(err, folder.ErrNewer) {
				return settings, fmt.Errorf("the backup %w", err)
			} else if err != nil {
				return settings, damaged(err)
			}
			settings.Restored = header.ModTime
			continue
		}
		err = safefile.Fill(filepath.Join(dir, name), func(to io.Writer) error {
			_, err := io.Copy(to, damageReader{archive})
			return err
		})
		if err != nil {
			return settings, err
		}
	}
	// The checksum is at the very end.
	_, err = io.Copy(io.Discard, io.LimitReader(damageReader{unpacker}, 1<<20))
	return settings, err
}
