package raftstore

import (
	"context"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"
)

// raftLogger passes Raft's log to slog. Raft reports every failed retry, so a
// message is passed on at most once a minute.
type raftLogger struct {
	hclog.Logger
	to   *slog.Logger
	mu   sync.Mutex
	last map[string]time.Time
}

const maxRemembered = 256

func newRaftLogger(to *slog.Logger) *raftLogger {
	return &raftLogger{Logger: hclog.NewNullLogger(), to: to, last: map[string]time.Time{}}
}

func (l *raftLogger) Info(message string, args ...any)  { l.log(slog.LevelDebug, message, args) }
func (l *raftLogger) Warn(message string, args ...any)  { l.log(slog.LevelDebug, message, args) }
func (l *raftLogger) Error(message string, args ...any) { l.log(slog.LevelWarn, message, args) }
func (l *raftLogger) With(...any) hclog.Logger          { return l }
func (l *raftLogger) Named(string) hclog.Logger         { return l }

func (l *raftLogger) log(level slog.Level, message string, args []any) {
	if !l.to.Enabled(context.Background(), level) || !l.due(message) {
		return
	}
	for i, arg := range args {
		if format, deferred := arg.(hclog.Format); deferred && len(format) > 0 {
			args[i] = fmt.Sprintf(fmt.Sprint(format[0]), format[1:]...)
		}
	}
	l.to.Log(context.Background(), level, "raft: "+message, args...)
}

func (l *raftLogger) due(message string) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if time.Since(l.last[message]) < time.Minute {
		return false
	}
	if len(l.last) >= maxRemembered {
		clear(l.last)
	}
	l.last[message] = time.Now()
	return true
}
