package backup

import (
	"archive/tar"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"

	"github.com/kolo-circ/kolo/internal/safefile"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/node/internal/folder"
)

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

// Unpack fills a folder from a backup, and checks its databases. It gives the settings instead of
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
	if _, err := io.Copy(io.Discard, io.LimitReader(damageReader{unpacker}, 1<<20)); err != nil {
		return settings, err
	}
	return settings, checkDatabases(dir)
}

// checkDatabases finds damage that was packed, which the checksum cannot show. Kolo 1.0 packed its files unchecked.
func checkDatabases(dir string) error {
	for _, name := range databases {
		err := sqlite.CheckFile(filepath.Join(dir, name))
		if damage, found := errors.AsType[*sqlite.DamageError](err); found {
			return damaged(fmt.Errorf("its %s is damaged: %s", name, damage.Sign))
		} else if err != nil {
			return err
		}
	}
	return nil
}
