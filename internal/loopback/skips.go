package loopback

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/kolo-circ/kolo/internal/safefile"
)

// Skips is the time that all nodes of a library have skipped. The zero value keeps it in memory only.
type Skips struct {
	path    string
	adding  sync.Mutex
	skipped atomic.Int64
}

// OpenSkips keeps the skipped time in a file, so that a library which starts again does not go back.
func OpenSkips(path string) (*Skips, error) {
	s := &Skips{path: path}
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return s, nil
	} else if err != nil {
		return nil, err
	}
	skipped, err := time.ParseDuration(strings.TrimSpace(string(text)))
	if err != nil {
		return nil, fmt.Errorf("%s is damaged: write the skipped time in it, such as 720h, or remove it", path)
	}
	s.skipped.Store(int64(skipped))
	return s, nil
}

// Skipped gives all the time that has been skipped.
func (s *Skips) Skipped() time.Duration { return time.Duration(s.skipped.Load()) }

// Skip moves every node's clock.
func (s *Skips) Skip(span time.Duration) error {
	s.adding.Lock()
	defer s.adding.Unlock()
	skipped := s.Skipped() + span
	if s.path != "" {
		if err := safefile.Write(s.path, fmt.Appendln(nil, skipped)); err != nil {
			return err
		}
	}
	s.skipped.Store(int64(skipped))
	return nil
}
