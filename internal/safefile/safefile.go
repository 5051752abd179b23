// Package safefile replaces a file so that a crash leaves the old or the new.
package safefile

import (
	"crypto/rand"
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

// Fill replaces one of Kolo's own files with what a function writes, unless that fails.
// A crash may leave a file whose name ends in ".partial", which the next try replaces.
func Fill(path string, fill func(io.Writer) error) error {
	partial := path + ".partial"
	_ = os.Remove(partial) // if it is a link, writing through it would spoil another file
	file, err := os.OpenFile(partial, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	return fillAndRename(file, path, fill)
}

// FillNamed is [Fill] for a file that a user has named. It writes under a new name, so it
// harms no file beside that one, and two commands at once cannot mix what they write.
func FillNamed(path string, fill func(io.Writer) error) error {
	file, err := os.OpenFile(path+"."+rand.Text()[:8]+".partial", os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	return fillAndRename(file, path, fill)
}

func fillAndRename(file *os.File, path string, fill func(io.Writer) error) (err error) {
	partial := file.Name()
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
