package store

import (
	"github.com/kolo-circ/kolo/federation"
)

// stopKind says where this department's bookmobile stands.
type stopKind struct{ aboutNoMember }

func (stopKind) layout() layout {
	return layout{book: federation.History, fields: fields("stop"), local: []string{"state"}}
}

func (stopKind) apply(a *applying) error {
	stop, store := a.Stop, a.store
	if stop == nil || !a.isOwn() {
		return nil
	}
	a.tx.OnCommit(func() { store.stop.Store(stop) })
	return a.tx.Exec("UPDATE state SET stop = ?", *stop)
}

// verify has nothing to compare, since each stop replaces the one before.
func (stopKind) verify(verifying) (string, error) { return "", nil }

// Stop gives where a bookmobile stands.
func (s *Store) Stop() string { return *s.stop.Load() }
