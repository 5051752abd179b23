// Package safefile replaces a file so that a crash leaves the old or the new.
package safefile

import (
	"errors"
	"io"
	"os"
	"path/filepath"

	"github.com/kolo-circ/kolo/internal/bigfile"
)

// Write replaces a file with bytes. Only the owner can read it.
func Write(path string, data []byte) error {
	return Fill(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// Fill replaces a file with what a function writes, unless that fails.
func Fill(path string, fill func(io.Writer) error) error {
	partial := path + ".partial"
	file, err := os.OpenFile(partial, os.O_CREATE|os.O_TRUNC|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	if err = bigfile.Trickle(partial, func() error { return fill(file) }); err == nil {
		err = file.Sync()
	}
	if err = errors.Join(err, file.Close()); err == nil {
		err = os.Rename(partial, path)
	}
	if err != nil {
		_ = os.Remove(partial) // the first error is the one to report
		return err
	}
	return SyncDir(filepath.Dir(path))
}

// SyncDir makes a folder's list of names durable.
func SyncDir(dir string) error {
	folder, err := os.Open(dir)
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}
