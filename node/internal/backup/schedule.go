package backup

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/kolo-circ/kolo/internal/safefile"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wake"
)

const (
	// The clock is polled, since it can be set, and a computer can sleep.
	lookEvery  = time.Second
	retryAfter = 10 * time.Minute
	nameLayout = "20060102T150405Z.backup"
)

// Plan says where and how often backups are written.
type Plan struct {
	Source Source
	// Only files in Dir that are named Prefix and a time are ever touched.
	Dir, Prefix string
	Every       time.Duration
	Keep        int
	// Fit reports whether the node is worth a backup now.
	Fit    func() bool
	Now    func() time.Time
	Logger *slog.Logger
}

// Schedule writes one backup in each period in which the node runs. The files'
// names are all its state, so a node that was off catches up when it starts.
// A nil Schedule has no backup and no fault.
type Schedule struct {
	plan  Plan
	mu    sync.Mutex
	last  time.Time
	fault error
}

// NewSchedule does nothing until [Schedule.Run].
func NewSchedule(plan Plan) *Schedule { return &Schedule{plan: plan} }

// Every gives the length of a period.
func (s *Schedule) Every() time.Duration { return s.plan.Every }

// Last gives when the newest backup was made, or zero.
func (s *Schedule) Last() time.Time {
	if s == nil {
		return time.Time{}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.last
}

// Fault says why the latest try failed, if it did.
func (s *Schedule) Fault() error {
	if s == nil {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.fault
}

// Run keeps the schedule until the context ends.
func (s *Schedule) Run(ctx context.Context) {
	var tried time.Time
	for alive := true; alive; alive = wake.Sleep(ctx, lookEvery, nil) {
		now := s.plan.Now()
		due := !s.plan.samePeriod(tried, now) || s.Fault() != nil && now.Sub(tried).Abs() >= retryAfter
		if !due || !s.plan.Fit() {
			continue
		}
		tried = now
		last, err := s.plan.catchUp(ctx, now)
		if ctx.Err() != nil {
			return
		}
		if err != nil {
			s.plan.Logger.Error("the scheduled backup failed, and will be tried again", "cause", err)
		}
		s.mu.Lock()
		if s.fault = err; !last.IsZero() {
			s.last = last
		}
		s.mu.Unlock()
	}
}

func (p Plan) samePeriod(a, b time.Time) bool { return a.Truncate(p.Every).Equal(b.Truncate(p.Every)) }

func (p Plan) path(made time.Time) string {
	return filepath.Join(p.Dir, p.Prefix+made.UTC().Format(nameLayout))
}

// catchUp writes this period's backup unless it is there, and only then removes
// old ones. It gives the time of the newest.
func (p Plan) catchUp(ctx context.Context, now time.Time) (last time.Time, _ error) {
	past, future, err := p.survey(now)
	if err != nil {
		return last, err
	}
	if len(past) > 0 {
		last = past[0]
	}
	if !p.samePeriod(last, now) {
		made := now.Truncate(time.Second)
		err := safefile.Fill(p.path(made), func(to io.Writer) error {
			return p.Source.write(interruptible{to, ctx.Err}, now, checkSound)
		})
		if err != nil {
			return last, err
		}
		last, past = made, slices.Insert(past, 0, made)
		p.Logger.Info("a backup was written", "file", p.path(made))
	}
	// Those dated in the future go first: they would never come of age, and the
	// ones that this clock dated are the later ones.
	all := slices.Concat(past, future)
	for _, old := range all[min(p.Keep, len(all)):] {
		err = errors.Join(err, os.Remove(p.path(old)))
	}
	return last, err
}

// survey lists the backups up to this period and those after it, newest first.
// It removes what a crash left half written.
func (p Plan) survey(now time.Time) (past, future []time.Time, _ error) {
	files, err := os.ReadDir(p.Dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil, fmt.Errorf("the folder %s is not there: make it, or mount its disk", p.Dir)
	}
	for _, file := range slices.Backward(files) {
		name, ours := strings.CutPrefix(file.Name(), p.Prefix)
		name, partial := strings.CutSuffix(name, ".partial")
		switch made, malformed := time.Parse(nameLayout, name); {
		case !ours || malformed != nil || !file.Type().IsRegular():
		case partial:
			err = errors.Join(err, os.Remove(filepath.Join(p.Dir, file.Name())))
		case made.Before(now) || p.samePeriod(made, now):
			past = append(past, made)
		default:
			future = append(future, made)
		}
	}
	return past, future, err
}

// checkSound keeps copies of a damaged database from pushing the good backups out.
func checkSound(path string) error {
	copied, err := sqlite.Scratch(path)
	var found string
	if err == nil {
		found, err = sqlite.Value[string](copied, "PRAGMA quick_check(1)")
	}
	if err == nil && found != "ok" {
		err = errors.New(strings.Join(strings.Fields(found), " "))
	}
	if err = errors.Join(err, copied.Close()); err != nil {
		return fmt.Errorf("%s seems damaged (%w): run `kolo verify`", filepath.Base(path), err)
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
