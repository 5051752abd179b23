package backup

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/kolo-circ/kolo/internal/safefile"
)

const (
	timeLayout    = "20060102T150405Z"
	editionLayout = "-n%d-%08x.backup"
)

// file is a scheduled backup, as its name describes it.
type file struct {
	made time.Time
	Edition
}

func (f file) name() string {
	return f.made.UTC().Format(timeLayout) + fmt.Sprintf(editionLayout, f.Incarnation, f.Branches)
}

func parseName(name string) (f file, ok bool) {
	at := min(len(name), len(timeLayout))
	f.made, _ = time.Parse(timeLayout, name[:at]) // any error shows in the comparison
	_, _ = fmt.Sscanf(name[at:], editionLayout, &f.Incarnation, &f.Branches)
	return f, f.name() == name
}

func (p Plan) path(f file) string { return filepath.Join(p.Dir, p.Prefix+f.name()) }

func (p Plan) samePeriod(a, b time.Time) bool { return a.Truncate(p.Every).Equal(b.Truncate(p.Every)) }

// catchUp writes this period's backup unless it exists, and only then removes old ones. It gives the
// time of the newest backup that this incarnation made.
func (p Plan) catchUp(ctx context.Context, now time.Time, edition Edition) (last time.Time, _ error) {
	past, future, err := p.survey(now)
	if err != nil {
		return last, err
	}
	own := func(f file) bool { return f.Incarnation == edition.Incarnation }
	if at := slices.IndexFunc(past, own); at >= 0 {
		last = past[at].made
	}
	current := file{now.Truncate(time.Second), edition}
	if at := slices.IndexFunc(past, func(f file) bool { return f.Edition == edition && p.samePeriod(f.made, now) }); at >= 0 {
		current = past[at]
		past = slices.Delete(past, at, at+1)
	} else {
		err := safefile.Fill(p.path(current), func(to io.Writer) error { return p.Source.Write(ctx, to, now) })
		if err != nil {
			return last, err
		}
		p.Logger.Info("a backup was written", "file", p.path(current))
	}
	// Backups dated in the future come last in this list, so they are the first to be removed. By their
	// dates they would never become old, although they were made before the others.
	kept := 1
	for _, old := range slices.Concat(past, future) {
		// Keep one backup for each period, so that a day with many new editions does not push out the other
		// days.
		if superseded := own(old) && p.samePeriod(old.made, now); superseded || kept >= p.Keep {
			err = errors.Join(err, os.Remove(p.path(old)))
		} else {
			kept++
		}
	}
	return current.made, err
}

// survey lists the backups up to this period and those after it, newest first.
// It removes what a crash left half written.
func (p Plan) survey(now time.Time) (past, future []file, _ error) {
	entries, err := os.ReadDir(p.Dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil, fmt.Errorf("the folder %s is not there: make it, or mount its disk", p.Dir)
	}
	for _, entry := range slices.Backward(entries) {
		name, ours := strings.CutPrefix(entry.Name(), p.Prefix)
		name, partial := strings.CutSuffix(name, ".partial")
		switch f, wellFormed := parseName(name); {
		case !ours || !wellFormed || !entry.Type().IsRegular():
		case partial:
			err = errors.Join(err, os.Remove(filepath.Join(p.Dir, entry.Name())))
		case f.made.Before(now) || p.samePeriod(f.made, now):
			past = append(past, f)
		default:
			future = append(future, f)
		}
	}
	return past, future, err
}
