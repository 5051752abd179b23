// Package folder knows the layout of a node's folder, and keeps two processes
// out of one.
package folder

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"github.com/kolo-circ/kolo/internal/safefile"
)

// The files that belong to no other package.
const (
	// SettingsFile is written last, so a folder that has it is whole.
	SettingsFile = "node.json"
	TokenFile    = "admin.token"
	// MetricsTokenFile has the credential for reading metrics from another computer.
	MetricsTokenFile = "metrics.token"
	lockFile         = "lock"
	scratchDir       = "tmp"
)

// Format is the version of the folder's layout, and of a backup's. Raise it when
// an older Kolo would misread either. Each database also has a version of its own.
const Format = 1

// ErrNewer says that a folder or a backup has a later [Format].
var ErrNewer = errors.New("was written by a newer Kolo")

// Settings are what a node must know before it opens anything else.
type Settings struct {
	Format    int    `json:"format"`
	Listen    string `json:"listen"`
	Advertise string `json:"advertise"`
	// Restored is when the backup was made, while the folder has yet to get an
	// incarnation of its own. Until then the node must not speak to its peers.
	Restored time.Time `json:"restored,omitzero"`
}

// ReadSettings reads a folder's settings. If the folder holds no node, the error says so in plain
// words.
func ReadSettings(dir string) (s Settings, err error) {
	path := filepath.Join(dir, SettingsFile)
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return s, fmt.Errorf("there is no node in %s: check --dir, or make one with `kolo init` or `kolo join`", dir)
	}
	if err == nil {
		s, err = ParseSettings(data)
	}
	if errors.Is(err, ErrNewer) {
		return s, fmt.Errorf("%s %w", dir, err)
	} else if err != nil {
		return s, fmt.Errorf("%s cannot be read: %w", path, err)
	}
	return s, nil
}

// ParseSettings reads the text of a settings file. It checks the format first, since a later format may
// have changed any other key.
func ParseSettings(data []byte) (s Settings, err error) {
	err = json.Unmarshal(data, &s) // it goes on past a value of another type
	if s.Format > Format {
		return Settings{}, fmt.Errorf("%w (format %d, and this one knows %d): run the newer version", ErrNewer, s.Format, Format)
	}
	return s, err
}

// Save writes the settings.
func (s Settings) Save(dir string) error {
	s.Format = Format
	data, err := json.MarshalIndent(s, "", "  ")
	if err != nil {
		return err
	}
	return safefile.Write(filepath.Join(dir, SettingsFile), append(data, '\n'))
}

// ReadToken reads the administrator's credential.
func ReadToken(dir string) (string, error) {
	data, err := os.ReadFile(filepath.Join(dir, TokenFile))
	token := strings.TrimSpace(string(data))
	if err == nil && token == "" {
		err = errors.New(TokenFile + " is empty")
	}
	if err != nil {
		return "", fmt.Errorf("the administrator's credential cannot be read: %w", err)
	}
	return token, nil
}

// Lock keeps other processes out of a folder until it is released.
func Lock(dir string) (release func() error, err error) {
	lock := flock.New(filepath.Join(dir, lockFile))
	locked, err := lock.TryLock()
	if err == nil && !locked {
		err = fmt.Errorf("another kolo is already running in %s: use that one, or stop it first", dir)
	}
	return lock.Unlock, err
}

// Scratch empties the folder for temporary files, and gives its path.
func Scratch(dir string) (string, error) {
	path := filepath.Join(dir, scratchDir)
	return path, errors.Join(os.RemoveAll(path), os.Mkdir(path, 0o700))
}

// ErrNotEmpty says that a folder already has something in it.
var ErrNotEmpty = errors.New("is not empty")

// Create makes a node's folder through fill. If that fails, the folder is left
// as it was found.
func Create(dir string, fill func() (Settings, error)) (err error) {
	_, statErr := os.Stat(dir)
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	if names, err := contents(dir); err != nil {
		return err
	} else if len(names) > 0 {
		return fmt.Errorf("%s %w: name a new folder, so that nothing is overwritten", dir, ErrNotEmpty)
	}
	// Only one of two racing commands can make the credential.
	token, err := os.OpenFile(filepath.Join(dir, TokenFile), os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	defer func() {
		if err == nil {
			return
		}
		names, _ := contents(dir) // the first error is the one to report
		for _, name := range names {
			_ = os.RemoveAll(filepath.Join(dir, name))
		}
		if statErr != nil {
			_ = os.Remove(dir)
		}
	}()
	_, err = token.WriteString(rand.Text() + "\n")
	if err = errors.Join(err, token.Sync(), token.Close()); err != nil {
		return err
	}
	settings, err := fill()
	if err != nil {
		return err
	}
	return errors.Join(settings.Save(dir), safefile.SyncDir(filepath.Dir(filepath.Clean(dir))))
}

// contents lists a folder's entries, leaving out those that a freshly made file system has.
func contents(dir string) (names []string, err error) {
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		if entry.Name() != "lost+found" {
			names = append(names, entry.Name())
		}
	}
	return names, err
}
