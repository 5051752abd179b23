package recorder

import (
	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/store"
)

// AppendEffects writes effects that no caller asked for, as one entry of an open transaction.
func (r *Recorder) AppendEffects(tx *store.Tx, unit circ.UnitID, effects circ.Effects) error {
	if effects.Empty() {
		return nil
	}
	draft, err := tx.Draft(r.Now(), "")
	if err != nil {
		return err
	}
	draft.Add(unit, effects)
	return tx.Append(draft)
}

// CommitEffects opens a transaction for [Recorder.AppendEffects], with effects that concern no one unit.
func (r *Recorder) CommitEffects(effects circ.Effects) error {
	return r.store.Write(func(tx *store.Tx) error { return r.AppendEffects(tx, 0, effects) })
}

// Raise lists the exceptions that no node has listed yet.
func (r *Recorder) Raise(tx *store.Tx, exceptions []circ.Exception) error {
	var fresh []circ.Exception
	for _, e := range exceptions {
		if _, listed, err := tx.Case(store.CaseID(e)); err != nil {
			return err
		} else if !listed {
			fresh = append(fresh, e)
		}
	}
	return r.AppendEffects(tx, 0, circ.Effects{Exceptions: fresh})
}

// NewPresence gives the visits, or the activity, that no earlier transaction of the day has recorded.
func NewPresence(history store.Reader, desk circ.Desk, patrons ...circ.Patron) (e circ.Effects, _ error) {
	seen := map[circ.MemberID]bool{}
	for _, patron := range patrons {
		use, counts := desk.Presence(patron)
		if !counts || seen[patron.Member] {
			continue
		}
		seen[patron.Member] = true
		if counted, err := history.Counted(use); err != nil {
			return e, err
		} else if !counted {
			e.Uses = append(e.Uses, use)
		}
	}
	return e, nil
}

// CountPresence writes an entry of its own, so that a visit still names its
// member when the loans of that day no longer do.
func (r *Recorder) CountPresence(tx *store.Tx, desk circ.Desk, patrons ...circ.Patron) error {
	presence, err := NewPresence(tx.Reader, desk, patrons...)
	if err != nil {
		return err
	}
	return r.AppendEffects(tx, 0, presence)
}
