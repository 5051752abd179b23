package raftstore

import (
	"cmp"
	"errors"
	"time"

	"github.com/kolo-circ/kolo/internal/wake"
	"github.com/kolo-circ/kolo/internal/wire"
)

// A replica stalls in two ways. A write that fails is tried until it works. What
// a newer version wrote halts it: no try could help, so Raft is left to keep its
// log and to vote, and the upgraded node applies that log when it starts.

// Stalled says why the replica cannot advance, or Raft's log cannot grow.
func (l *Ledger) Stalled() error {
	if cause := cmp.Or(l.halted.Load(), l.failing.Load()); cause != nil {
		return *cause
	}
	return l.log.db.Fault()
}

func (l *Ledger) haltedBy() error {
	if cause := l.halted.Load(); cause != nil {
		return *cause
	}
	return nil
}

// Stuck reports that the replica would not show a command that was committed now.
// It leaves out a fault of the log, which only the next command can clear.
func (l *Ledger) Stuck() bool { return l.halted.Load() != nil || l.failing.Load() != nil }

// note keeps how a try to advance ended, and passes the error on.
func (l *Ledger) note(err error) error {
	var news bool
	switch {
	case err == nil:
		news = l.failing.Swap(nil) != nil
	case errors.Is(err, wire.ErrNewer):
		l.failing.Store(nil)
		news = l.halted.Swap(&err) == nil
	default:
		news = l.failing.Swap(&err) == nil
	}
	if !news {
		return err
	}
	if err != nil && l.life.Err() == nil {
		l.logger.Error("the ledger cannot advance", "cause", err)
		l.stalling.Notify()
	}
	l.changed.Notify()
	return err
}

// persist repeats a write until it works, the replica halts or the ledger
// closes. Raft neither retries nor survives a failure of these.
func (l *Ledger) persist(write func() error) error {
	for {
		if err := l.note(write()); err == nil || errors.Is(err, wire.ErrNewer) || !wake.Sleep(l.life, time.Second, nil) {
			return err
		}
	}
}
