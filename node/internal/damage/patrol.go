// Package damage looks for damage in a node's databases before a desk meets it.
package damage

import (
	"context"
	"log/slog"
	"slices"
	"time"

	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wake"
)

const (
	// A file's first check comes after firstWait, and firstWaitPerMiB for each MiB of it, so that a
	// large one is not read while the desk's caches are cold. It still comes on a computer that is
	// switched off each night.
	firstWait        = 5 * time.Second
	firstWaitPerMiB  = time.Second
	longestFirstWait = time.Hour
	// After a check, the file rests for restFactor times as long as that took, within these bounds.
	restFactor   = 1000
	shortestRest = time.Minute
	longestRest  = 24 * time.Hour
)

// round is when a file is next checked.
type round struct {
	file *sqlite.DB
	due  time.Time
	// logged says that the file's present damage is in the log.
	logged bool
}

// Patrol reads the files again and again, one at a time, until the context ends. Each keeps
// what is found as its [sqlite.DB.KnownDamage].
func Patrol(ctx context.Context, logger *slog.Logger, files []*sqlite.DB) {
	var rounds []*round
	for _, file := range files {
		wait := firstWait + time.Duration(file.Size()>>20)*firstWaitPerMiB
		rounds = append(rounds, &round{file: file, due: time.Now().Add(min(wait, longestFirstWait))})
	}
	for {
		next := slices.MinFunc(rounds, func(a, b *round) int { return a.due.Compare(b.due) })
		if !wake.Sleep(ctx, time.Until(next.due), nil) {
			return
		}
		next.check(ctx, logger)
	}
}

func (r *round) check(ctx context.Context, logger *slog.Logger) {
	began := time.Now()
	if r.file.KnownDamage() == nil {
		err := r.file.CheckPages(ctx)
		if err != nil && !sqlite.IsDamage(err) && ctx.Err() == nil {
			logger.Warn("a file could not be checked for damage", "file", r.file.Name(), "cause", err)
		}
	}
	damage := r.file.KnownDamage()
	if damage != nil && !r.logged {
		logger.Error("a file is damaged", "file", r.file.Name(), "cause", damage)
	}
	r.logged = damage != nil
	r.due = time.Now().Add(min(max(restFactor*time.Since(began), shortestRest), longestRest))
}
