package main

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
)

// moveInTransit is given by its stored number, since Kolo 1.0 has another name for it.
const moveInTransit circ.MoveKind = 3

// unit finds a copy's first unit, or the issue in a name such as "volume,2".
func (h *history) unit(name string) circ.UnitID {
	number, label, _ := strings.Cut(name, ",")
	_, holdings, err := h.ledger.Find(number)
	check(err)
	for _, holding := range holdings {
		if label == "" || holding.Label == circ.Label(label) {
			return holding.Unit
		}
	}
	check(fmt.Errorf("no unit is called %s", name))
	return 0
}

func (h *history) custody(unit circ.UnitID) circ.Custody {
	holding, _, err := h.ledger.Holding(unit)
	check(err)
	return holding.Custody
}

// decide makes a move from the custody that the ledger has now.
func (h *history) decide(by circ.Code, unit circ.UnitID, kind circ.MoveKind, to circ.Code) circ.Move {
	h.lastMove++
	return circ.Move{
		ID: circ.EntryID(by, h.department(by).Incarnation, h.lastMove), Unit: unit, Kind: kind, From: h.custody(unit).Version,
		To: to, At: h.now, Until: circ.Date(20270101 + h.random.IntN(28)),
	}
}

func (h *history) submit(by circ.Code, moves ...circ.Move) {
	h.commit(by, &ledgerv1.Command{Action: &ledgerv1.Command_MoveUnits{MoveUnits: &ledgerv1.MoveUnits{Moves: wire.Map(moves, wire.FromMove)}}})
}

func (h *history) move(by circ.Code, name string, kind circ.MoveKind, to circ.Code) {
	h.submit(by, h.decide(by, h.unit(name), kind, to))
}

func (h *history) addIssue(by circ.Code, volume string, issue circ.Label) {
	move := h.decide(by, h.unit(volume), circ.MoveIssue, 0)
	move.Issue = issue
	h.submit(by, move)
}

// moveByTheRules has the stories that chance would seldom come upon.
func (h *history) moveByTheRules() {
	h.catalogue("travels", "CEN", "")
	h.move(central, "travels", circ.MoveLend, east)
	h.move(east, "travels", moveInTransit, west)
	h.move(east, "travels", circ.MoveArrive, 0)
	h.move(east, "travels", circ.MoveBack, 0)

	// A move is repeated, another is in a stranger's name, and a third is of no unit.
	lend := h.decide(central, h.unit("travels"), circ.MoveLend, bus)
	h.submit(east, lend)
	h.submit(central, lend, lend)
	h.submit(central, lend, h.decide(central, 9999, circ.MoveLend, east))

	// A move is back-dated to before the loan to the host, which force must not take for the later time.
	backDated := h.decide(bus, h.unit("travels"), moveInTransit, west)
	backDated.At = h.now.Add(-time.Hour)
	h.submit(bus, backDated)

	// Force overtakes the keeper's own move, and the home takes the unit back by force.
	late := h.decide(bus, h.unit("travels"), circ.MoveBack, 0)
	seizure := h.decide(east, h.unit("travels"), circ.MoveSeize, east)
	seizure.At = time.Time{} // a desk that uses force has scanned nothing
	h.submit(east, seizure)
	h.submit(bus, late)
	h.move(central, "travels", circ.MoveSeize, central)

	// Two branches race for a manual department's unit. The loser's next move has the right epoch, and loses too.
	h.catalogue("raced", "SCHOOL", "")
	raced := h.unit("raced")
	loser := h.decide(west, raced, circ.MoveLend, west)
	builtOnLoser := h.decide(west, raced, circ.MoveSeize, west)
	builtOnLoser.From = h.custody(raced).After(loser).Version
	h.move(east, "raced", circ.MoveLend, east)
	h.submit(west, loser, builtOnLoser)

	// A keeper with a node rehomes a unit itself, once that is in.
	h.move(central, "travels", moveInTransit, east)
	h.edit("travels", circ.CopyLocation, "GYM")
	h.move(central, "travels", circ.MoveRehome, school)
	h.move(central, "travels", circ.MoveArrive, 0)
	h.move(central, "travels", circ.MoveRehome, school)

	// The ledger rehomes for a keeper with no node: at once, or when the unit is back from its host or from transit.
	h.catalogue("held", "GYM", "")
	h.move(bus, "held", moveInTransit, bus)
	h.edit("raced", circ.CopyLocation, "GYM")
	h.propose(central, `edit_department {code: 10 add_locations: "GYM"}`)
	h.move(east, "raced", circ.MoveBack, 0)
	h.move(bus, "held", circ.MoveArrive, 0)
	h.edit("held", circ.CopyLocation, "NORTH")
	h.edit("held", circ.CopyLocation, "EAST")

	// A home takes a unit back for a host with no node, and nobody else may.
	h.move(east, "held", circ.MoveLend, school)
	h.move(central, "held", circ.MoveBack, 0)
	h.move(east, "held", circ.MoveBack, 0)
}

// moveAtRandom tries moves of every kind, by every node and to every department,
// on new copies. That reaches the corners of the rules which no story thinks of.
func (h *history) moveAtRandom() {
	locations := []string{"CEN", "EAST", "WEST", "NORTH", "BUS", "SCHOOL", "PRISON"}
	for _, location := range slices.Concat(locations, locations) {
		number := fmt.Sprint("random ", h.ledger.Applied())
		h.catalogue(number, location, "")
		unit := h.unit(number)
		for step := range 24 {
			if step%8 == 7 {
				h.edit(number, circ.CopyLocation, pick(h, locations...))
			}
			by := pick(h, central, east, west, bus, h.custody(unit).Keeper(), h.custody(unit).Keeper())
			if !h.department(by).Serving() {
				by = pick(h, central, east, bus)
			}
			h.submit(by, h.randomMove(by, unit))
		}
	}
}

func (h *history) randomMove(by circ.Code, unit circ.UnitID) circ.Move {
	kind := pick(h, circ.MoveLend, circ.MoveLend, circ.MoveBack, moveInTransit, circ.MoveArrive, circ.MoveRehome, circ.MoveSeize)
	// Nothing may go to the closing branch while it is open, or it could not be retired.
	to := pick(h, by, by, by, 0, central, east, west, unjoined, bus, school, prison, unknown)
	if to == unknown && h.department(closing).Retired {
		to = closing
	}
	move := h.decide(by, unit, kind, to)
	move.At = pick(h, move.At, move.At, move.At.Add(-time.Hour), time.Time{})
	return move
}

func pick[T any](h *history, choices ...T) T { return choices[h.random.IntN(len(choices))] }
