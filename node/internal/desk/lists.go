package desk

import (
	"errors"
	"slices"

	"github.com/kolo-circ/kolo/circ"
)

// Listed is a unit on a list, and the day since which it has belonged there.
type Listed struct {
	circ.Unit
	Since  circ.Date
	GoesTo circ.Code
}

// List gives a page of one of a department's lists, and where the next starts.
func (d *Service) List(list circ.List, department circ.Code, after circ.UnitID, most int) (page []Listed, next circ.UnitID, _ error) {
	desk := d.Rules()
	desk.Here = department
	away, err := d.ledger.Away(department, after, most)
	more, moreErr := d.store.Unsettled(after, most)
	var late []circ.UnitID
	var lateErr error
	if list == circ.OverdueList {
		late, lateErr = d.store.DueBy(department, d.Today().AddDays(-1), after, most)
	}
	if err := errors.Join(err, moreErr, lateErr); err != nil {
		return nil, 0, err
	}
	candidates := slices.Compact(slices.Sorted(slices.Values(slices.Concat(away, more, late))))
	if len(candidates) >= most {
		candidates, next = candidates[:most], candidates[most-1]
	}
	for _, id := range candidates {
		u, err := d.Unit(id)
		if err != nil {
			return nil, 0, err
		}
		if since, goesTo, listed := desk.Lists(list, u); listed {
			page = append(page, Listed{u, since, goesTo})
		}
	}
	return page, next, nil
}

// History is all that has happened to some units.
type History struct {
	Loans        []circ.Loan
	Reservations []circ.Reservation
	Moves        []circ.Move
	Uses         []circ.Use
}

// History gathers a copy's past, also from before it was regrouped.
func (d *Service) History(scan string) (h History, _ circ.Verdict, _ error) {
	f, verdict, err := d.find(scan)
	if err != nil || verdict.Outcome() != circ.Done {
		return h, verdict, err
	}
	holdings, verdict := f.chosen()
	if f.typed == "" {
		holdings, err = d.ledger.EverOf(f.number)
		verdict = (circ.Verdict{})
		if len(f.units) == 1 && f.units[0].Copy.InventoryNumber != f.number {
			holdings = append(holdings, f.units[0]) // the kit that it is part of
		}
	}
	for i := 0; i < len(holdings) && err == nil; i++ {
		unit := holdings[i].Unit
		err = errors.Join(gather(&h.Loans, d.store.EverLent, unit), gather(&h.Reservations, d.store.EverReserved, unit),
			gather(&h.Moves, d.store.EverMoved, unit), gather(&h.Uses, d.store.UsesOf, unit))
	}
	return h, verdict, err
}

func gather[T any](into *[]T, read func(circ.UnitID) ([]T, error), unit circ.UnitID) error {
	more, err := read(unit)
	*into = append(*into, more...)
	return err
}

// LentUnits lists a page of the units that have an open loan in any department.
func (d *Service) LentUnits(after circ.UnitID, most int) ([]circ.UnitID, error) {
	return d.store.LentUnits(after, most)
}
