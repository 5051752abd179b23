// Package backup packs a running node's folder into one file, a gzipped tar,
// and unpacks it.
package backup

import (
	"archive/tar"
	"bytes"
	"cmp"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/node/internal/folder"
	"github.com/kolo-circ/kolo/node/internal/store"
	"github.com/kolo-circ/kolo/raftstore"
)

// Raft's log is left out: a restored node must not remember its votes. The
// settings come first, since they name the format of the rest. The databases
// are packed one after another, in an order that keeps them consistent: the members'
// book then has every member whom the history names, and the ledger shows every
// move that has left the history's outbox.
var (
	databases = []string{store.RecordsFile, store.MembersFile, raftstore.LedgerFile}
	plain     = []string{folder.SettingsFile, federation.CredentialsFile, federation.AuthorityFile, folder.TokenFile}
)

// Source is a running node.
type Source struct {
	Dir string
	// Files are its open databases.
	Files []*sqlite.DB
}

// Write packs a backup while the node goes on working. It needs no room on the node's disk, and
// fails if a file is damaged.
func (s Source) Write(ctx context.Context, to io.Writer, now time.Time) error {
	if err := s.checkPlain(); err != nil {
		return err
	}
	packer, _ := gzip.NewWriterLevel(interruptible{to, ctx.Err}, gzip.BestSpeed) // fails only for a bad level
	archive := tar.NewWriter(packer)
	add := func(name string, size int64, content io.WriterTo) error {
		if err := archive.WriteHeader(&tar.Header{Name: name, Size: size, Mode: 0o600, ModTime: now, Format: tar.FormatPAX}); err != nil {
			return err
		}
		_, err := content.WriteTo(archive)
		return err
	}
	for _, name := range plain {
		content, err := os.ReadFile(filepath.Join(s.Dir, name))
		if err != nil {
			return err
		}
		if err := add(name, int64(len(content)), bytes.NewReader(content)); err != nil {
			return err
		}
	}
	for _, name := range databases {
		db := s.Files[slices.IndexFunc(s.Files, func(db *sqlite.DB) bool { return db.Name() == name })]
		if err := db.WithImage(ctx, func(image *sqlite.Image) error { return add(name, image.Size(), image) }); err != nil {
			return err
		}
	}
	return errors.Join(archive.Close(), packer.Close())
}

// checkPlain reads the other files as a restored node would. A running node has not read them since it started.
func (s Source) checkPlain() error {
	_, settingsErr := folder.ReadSettings(s.Dir)
	_, credentialsErr := federation.LoadCredentials(s.Dir)
	_, tokenErr := folder.ReadToken(s.Dir)
	if err := cmp.Or(settingsErr, credentialsErr, tokenErr); err != nil {
		return fmt.Errorf("no backup was made, since it could not be restored: %w", err)
	}
	return nil
}

// interruptible lets a node stop in the middle of a large backup.
type interruptible struct {
	to      io.Writer
	stopped func() error
}

func (w interruptible) Write(data []byte) (int, error) {
	if err := w.stopped(); err != nil {
		return 0, err
	}
	return w.to.Write(data)
}
