package circ

import "time"

// MoveHold is the earlier name of [MoveInTransit]. It has nothing to do with a reservation.
//
// Deprecated: Use [MoveInTransit].
const MoveHold = MoveInTransit

// BAt is the earlier name of [Unit.TransitOrHeldBackAt].
//
// Deprecated: Use [Unit.TransitOrHeldBackAt].
func (u Unit) BAt() Code { return u.TransitOrHeldBackAt() }

// Lost is the earlier name of [Unit.AfterRefusedMove]. It has nothing to do with a lost book.
//
// Deprecated: Use [Unit.AfterRefusedMove].
func (u Unit) Lost(m Move, told bool) Effects { return u.AfterRefusedMove(m, told) }

// Keeps is the earlier name of [Desk.ErasureBlockers]. It has nothing to do with a keeper.
//
// Deprecated: Use [Desk.ErasureBlockers].
func (d Desk) Keeps(e Erasure, m Dossier) []Finding { return d.ErasureBlockers(e, m) }

// Correct is the earlier name of [Desk.ApplyLateHandIn].
//
// Deprecated: Use [Desk.ApplyLateHandIn].
func (d Desk) Correct(u Unit, request Request, skew time.Duration) Effects {
	return d.ApplyLateHandIn(u, request, skew)
}
