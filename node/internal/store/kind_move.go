package store

import (
	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// moveKind is moves of custody, and the settlements that end them. Every department's
// moves are kept for a unit's history. This department's unsettled ones are its outbox,
// also those of a node that this one replaced.
type moveKind struct{ aboutNoMember }

func (moveKind) layout() layout {
	return layout{
		book: federation.History, fields: fields("moves", "settlements"),
		shared: []sharedTable{{"moves", "*", "id"}}, local: []string{"outbox"},
		ids: []idColumn{{"moves", "id"}, {"outbox", "id"}},
	}
}

func (moveKind) apply(a *applying) error {
	err := applyAll(nil, a.GetMoves(), func(m *ledgerv1.Move) error {
		if !circ.ID(m.GetId()).MintedBy(a.writer()) {
			return a.keepAside(circ.ID(m.GetId()))
		}
		return put(a.tx, "INSERT INTO moves VALUES (?2, ?3, ?4, 0, ?1) ON CONFLICT DO UPDATE SET unit = ?3, at = ?4, move = ?1", m, m.GetId(), m.GetUnit(), a.GetAt())
	})
	err = applyAll(err, a.GetSettlements(), func(s *peerv1.Settlement) error {
		if s.GetRefusal() == "" || !circ.ID(s.GetId()).MintedBy(a.writer()) {
			return nil
		}
		return a.tx.Exec("INSERT INTO moves VALUES (?, 0, 0, 1, NULL) ON CONFLICT DO UPDATE SET refused = 1", s.GetId())
	})
	if err != nil || !a.isOwn() {
		return err
	}
	return applyToOutbox(a)
}

func applyToOutbox(a *applying) error {
	a.news = a.news || len(a.GetMoves())+len(a.GetSettlements()) > 0
	err := applyAll(nil, a.GetMoves(), func(m *ledgerv1.Move) error {
		return put(a.tx, "INSERT OR IGNORE INTO outbox VALUES (?2, ?3, ?1)", m, m.GetId(), m.GetUnit())
	})
	return applyAll(err, a.GetSettlements(), func(s *peerv1.Settlement) error {
		if err := a.tx.Exec("DELETE FROM outbox WHERE id = ?", s.GetId()); err != nil || s.GetRefusal() == "" {
			return err
		}
		// A refused request is settled too, so that a rebuilt node does not report it again.
		return a.tx.Exec("INSERT INTO requests (id, open) VALUES (?, 0) ON CONFLICT DO UPDATE SET open = 0", s.GetId())
	})
}

func (moveKind) verify(v verifying) (string, error) {
	return verifyAll(v.GetMoves(), func(m *ledgerv1.Move) (string, error) {
		return v.wantRow("a move", "SELECT 1 FROM moves WHERE id = ? AND unit = ?", m.GetId(), m.GetUnit())
	})
}

// seizureKind is the units that this department took by force, with what it knew of their loans.
type seizureKind struct{ aboutNoMember }

func (seizureKind) layout() layout {
	return layout{book: federation.History, fields: fields("seizures"), local: []string{"seizures"}}
}

func (seizureKind) apply(a *applying) error {
	if !a.isOwn() {
		return nil
	}
	return applyAll(nil, a.GetSeizures(), func(s *peerv1.Seizure) error {
		return a.tx.Exec("INSERT OR IGNORE INTO seizures VALUES (?, ?, ?, ?, ?)", s.GetUnit(), s.GetUntilEpoch(), s.GetFromEpoch(), s.GetKeeper(), s.GetKnownLoan())
	})
}

func (seizureKind) verify(v verifying) (string, error) {
	if !v.isOwn() {
		return "", nil
	}
	return verifyAll(v.GetSeizures(), func(s *peerv1.Seizure) (string, error) {
		return v.wantRow("a use of force", "SELECT 1 FROM seizures WHERE unit = ? AND until_epoch = ?", s.GetUnit(), s.GetUntilEpoch())
	})
}
