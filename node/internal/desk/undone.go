package desk

import (
	"cmp"
	"context"
	"hash/crc32"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/store"
	"github.com/kolo-circ/kolo/raftstore"
)

// holding finds a unit in the replica. For one that a recovery has undone, it gives a holding with nothing but the id.
func (d *Service) holding(unit circ.UnitID) (raftstore.Holding, bool, error) {
	asOf, recovered := d.ledger.Stamp(), d.ledger.RecoveredAt()
	h, found, err := d.ledger.Holding(unit)
	if !found && err == nil && unit > 0 && uint64(unit) < recovered { // later units have higher ids
		return raftstore.Holding{Unit: unit, AsOf: asOf}, true, nil
	}
	return h, found, err
}

func isUndone(h raftstore.Holding) bool { return h.Unit != 0 && h.Copy.InventoryNumber == "" }

// undoneLoans lists the open loans of units that a recovery has undone.
func (d *Service) undoneLoans() (loans []circ.Loan, _ error) {
	ranges, err := d.ledger.Undone()
	for i := 0; i < len(ranges) && err == nil; i++ {
		var more []circ.Loan
		more, err = d.store.OpenLoansBetween(ranges[i].After, ranges[i].Before)
		loans = append(loans, more...)
	}
	return loans, err
}

// findUndone looks for a scanned number among the copies that are on loan although the ledger lacks them.
func (d *Service) findUndone(number string) (found, error) {
	loans, err := d.undoneLoans()
	for _, l := range loans {
		if l.CopyName() == number {
			return found{number: number, units: []raftstore.Holding{{Unit: l.Unit, AsOf: d.ledger.Stamp()}}}, err
		}
	}
	return found{}, err
}

// mendUndone lists the loans whose copy a recovery has undone, and gives this department's their copy again once it has been imported.
func (d *Service) mendUndone(ctx context.Context) (worked bool, _ error) {
	loans, err := d.undoneLoans()
	for i := 0; i < len(loans) && err == nil && ctx.Err() == nil; i++ {
		var due bool
		if due, err = d.isDueForMending(loans[i]); due && err == nil {
			worked = true
			err = d.store.Write(func(tx *store.Tx) error { return d.giveLoanItsCopy(tx, loans[i].ID) })
		}
	}
	return worked, err
}

func (d *Service) isDueForMending(l circ.Loan) (bool, error) {
	if _, exists, err := d.unitNamed(l.Copy); exists || err != nil {
		return l.ID.MintedBy(d.Here), err
	}
	_, listed, err := d.store.Case(store.CaseID(l.CopyIsUndone()))
	return !listed && d.peers.CaughtUp(), err // its return may be on the way
}

// unitNamed finds the unit that the ledger has under a number.
func (d *Service) unitNamed(number string) (circ.UnitID, bool, error) {
	f, verdict, err := d.find(number)
	if number == "" || err != nil || verdict.Outcome() != circ.Done {
		return 0, false, err
	}
	if units, _ := f.chosen(); len(units) == 1 && !isUndone(units[0]) {
		return units[0].Unit, true, nil
	}
	return 0, false, nil
}

// giveLoanItsCopy moves this department's open loan to the unit that has the number which the loan names. Without such a unit, it lists the loan.
func (d *Service) giveLoanItsCopy(tx *store.Tx, id circ.ID) error {
	l, _, loanErr := tx.Loan(id)
	present, _, presentErr := d.viewOf(tx.Reader, l.Unit)
	unit, exists, err := d.unitNamed(l.Copy)
	if err := cmp.Or(loanErr, presentErr, err); err != nil || !l.NeedsItsCopy(present) {
		return err
	}
	if !exists {
		if err := d.Raise(tx, []circ.Exception{l.CopyIsUndone()}); err != nil || present.Undone || present.RecoveredAt == 0 {
			return err
		}
		// Its unit's id means another copy here, so it gets one from the range that the recovery left unused.
		unit = circ.UnitID(present.RecoveredAt) - 1 - circ.UnitID(crc32.ChecksumIEEE([]byte(l.Copy))>>2)
	}
	to, _, err := d.viewOf(tx.Reader, unit)
	if err != nil || !l.ID.MintedBy(d.Here) {
		return err
	}
	if err := d.AppendEffects(tx, unit, d.Rules().Reattach(l, to)); err != nil {
		return err
	}
	return tx.Review(l.ID)
}
