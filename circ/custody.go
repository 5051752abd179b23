package circ

import (
	"cmp"
	"strconv"
	"time"
)

// UnitID names a loan unit in the ledger.
type UnitID int64

// Epoch counts the moves of a unit.
type Epoch int64

func (e Epoch) String() string { return strconv.FormatInt(int64(e), 10) }

// Version names one state of a unit's custody. It includes the move that led to the state, because two
// competing moves lead to the same epoch, and a move that was built on the loser must not be accepted
// after the winner.
type Version struct {
	Epoch Epoch
	Move  ID
}

// Custody says which department owns a unit (Home) and which, if any, has it on loan (Host). The
// ledger's custody is the one that all nodes agree on.
type Custody struct {
	Version
	Home Code
	Host Code
	// Hosted is when the unit was last lent to a host.
	Hosted time.Time
	// HostDue ends the loan to the host.
	HostDue Date
	// HeldAt is the department where the unit was handed in, while it is in transit to its keeper (status
	// B). HeldUntil is the day by which it should arrive.
	HeldAt    Code
	HeldUntil Date
	// Since is when the unit was last scanned for a move.
	Since time.Time
	// Handover is the epoch at which a keeper last gave the unit up. The unit had no open loan then, so a
	// loan from an earlier epoch has ended, even if this node's mirror has yet to hear of the return.
	Handover Epoch
	// TakenFrom is the keeper that last lost the unit by force, at epoch Taken.
	TakenFrom Code
	Taken     Epoch
}

// Keeper gives the one department that may lend the unit.
func (c Custody) Keeper() Code { return cmp.Or(c.Host, c.Home) }

// MoveKind says what a move does.
type MoveKind uint8

// The kinds of move. Their numbers are stored.
const (
	// MoveLend makes To the host.
	MoveLend MoveKind = iota + 1
	// MoveBack ends the loan to the host.
	MoveBack
	// MoveInTransit records that the unit was handed in at To, and is in transit to its keeper (status B).
	MoveInTransit
	// MoveArrive ends the transit.
	MoveArrive
	// MoveRehome makes To the home. With no To it ends the unit, whose copy has been regrouped.
	MoveRehome
	// MoveSeize makes To the keeper without the old keeper's consent.
	MoveSeize
	// MoveIssue adds an issue to the unit's volume, and leaves the unit as it is.
	MoveIssue
)

// Move is a change of custody that a department has decided. The ledger accepts it only if the unit's
// custody still has the version in From.
type Move struct {
	// ID is zero until the move is stored. Its department is the one that makes the move.
	ID   ID
	Unit UnitID
	Kind MoveKind
	From Version
	To   Code
	At   time.Time
	// Until is the last day of the loan to a host, or of the transit.
	Until Date
	Issue Label
}

// seizeGap is added to the epoch when a unit is taken by force. The old keeper may have made moves that
// the ledger never saw, and the new epoch must be above all of theirs.
const seizeGap = 1 << 16

// After gives the custody that a move leads to.
func (c Custody) After(m Move) Custody {
	keeper := c.Keeper()
	c.Version = Version{c.Epoch + 1, m.ID}
	c.HeldAt, c.HeldUntil = 0, 0
	if !m.At.IsZero() {
		c.Since = m.At
	}
	switch m.Kind {
	case MoveLend:
		c.Host, c.HostDue, c.Hosted = m.To, m.Until, m.At
	case MoveBack:
		c.Host, c.HostDue = 0, 0
	case MoveInTransit:
		c.HeldAt, c.HeldUntil = m.To, m.Until
	case MoveArrive, MoveIssue:
	case MoveRehome:
		c.Home = m.To
	case MoveSeize:
		c.Epoch, c.Hosted = c.Epoch+seizeGap, latest(c.Hosted, c.Since)
		c.Host, c.HostDue, c.TakenFrom, c.Taken = m.To, m.Until, keeper, c.Epoch
	}
	if c.Host == c.Home {
		c.Host, c.HostDue = 0, 0
	}
	if c.Keeper() != keeper && m.Kind != MoveSeize {
		c.Handover = c.Epoch
	}
	return c
}

// Judge is the ledger's rule for a move. It gives the reason to refuse it, or
// an empty one.
func (l *Library) Judge(c Custody, m Move) Reason {
	if m.From != c.Version {
		return CustodyChanged
	}
	if (m.Kind == MoveLend || m.Kind == MoveRehome && m.To != 0 || m.Kind == MoveSeize) && !l.Live(m.To) {
		return UnknownDepartment
	}
	if c.Home == 0 || !l.fits(c, m) || !l.mayMove(c, m) {
		return NotKeeper
	}
	return ""
}

// fits reports whether a move makes sense for the unit's present custody, whoever makes it.
func (l *Library) fits(c Custody, m Move) bool {
	switch m.Kind {
	case MoveLend:
		return c.Host == 0 && m.To != c.Home
	case MoveRehome:
		// A unit at a host must normally come back before it gets a new home. A home whose node has been
		// revoked can never take it back, so that case is allowed.
		home, _ := l.Department(c.Home)
		return (c.Host == 0 || home.Revoked() && m.To != 0) && c.HeldAt == 0 && m.To != c.Home
	case MoveBack:
		return c.Host != 0
	case MoveInTransit, MoveSeize:
		return m.To != 0 && m.To != c.Keeper()
	case MoveArrive:
		return c.HeldAt != 0
	case MoveIssue:
	}
	return false
}

// mayMove reports whether the department that made a move has the right to make it.
func (l *Library) mayMove(c Custody, m Move) bool {
	by := m.ID.Department()
	if m.Kind == MoveSeize {
		mover, _ := l.Department(by)
		return mover.Kind.Trusted() && m.To == by
	}
	if by == c.Keeper() {
		return true
	}
	if !l.unattended(c.Keeper()) {
		return false
	}
	// A keeper with no node cannot submit moves, so other departments do. Each may submit only the moves
	// that it takes part in.
	switch m.Kind {
	case MoveLend, MoveInTransit:
		return m.To == by
	case MoveBack:
		return by == c.Home
	case MoveArrive:
		return by == c.HeldAt
	case MoveRehome, MoveSeize, MoveIssue:
	}
	return false
}

// Rehome gives the move that takes a unit to the department of its location.
// There is none while the unit is out.
func (l *Library) Rehome(u Unit) (Move, bool) {
	move := u.move(MoveRehome, u.Belongs, time.Time{}, 0)
	// A unit that is written off will not be back, so it goes over as it is. Kolo 1.0 would show it as free there.
	goesWrittenOff := l.Level >= Level2 && u.Belongs != 0 && u.isWrittenOff()
	out := u.Custody.Host == 0 && (len(u.Open) > 0 && !goesWrittenOff || len(u.waiting()) > 0 || u.HeldBack())
	return *move, !out && !u.frozen && l.fits(u.Custody, *move)
}

func (u Unit) isWrittenOff() bool { return len(u.Open) == 1 && u.Open[0].Status == WrittenOff }

// SendHomeWrittenOff gives the move that ends a written-off unit's stay at its host, once the host or
// the home is being retired. No scan will ever end that stay. The loan remains written off.
func (d Desk) SendHomeWrittenOff(u Unit) Effects {
	c := u.Custody
	host, _ := d.Library.Department(c.Host)
	home, _ := d.Library.Department(c.Home)
	mayMove := u.KeptBy(d.Here) || host.Unattended() && c.Home == d.Here
	if c.Host == 0 || !host.Retiring && !home.Retiring || !mayMove || !u.isWrittenOff() || u.Pending() || u.wantedAtHost() {
		return Effects{}
	}
	return Effects{Move: u.move(MoveBack, 0, time.Time{}, 0)}
}
