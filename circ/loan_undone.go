package circ

import (
	"cmp"
	"strconv"
	"time"
)

// A recovery of the ledger can take a copy out of the catalogue while a journal has a loan of it.
// The member still has the book, so the loan stands. It is listed, it can be ended, and it finds
// its copy again once that is imported anew.

// UndoneFacts gives what is known of a unit that a recovery has undone. loans has its open
// loans and its last one, as [Facts.Loans] does.
func UndoneFacts(unit UnitID, loans []Loan) Facts {
	f := Facts{ID: unit, Undone: true, Copy: Copy{InventoryNumber: Loan{Unit: unit}.CopyName()}}
	for _, l := range loans {
		f.Copy.InventoryNumber, f.Copy.Material, f.Copy.Title.ID = l.CopyName(), l.Material, l.Title
		if l.Open() {
			f.Belongs = l.ID.Department()
			f.Ledger = Custody{Home: f.Belongs, Version: Version{Epoch: l.Epoch}}
		}
	}
	return f
}

// CopyName gives the number by which a clerk names a loan's copy while the ledger lacks it.
// A loan made at level 1 does not know its copy's own number, and gets one that begins with #.
func (l Loan) CopyName() string { return cmp.Or(l.Copy, "#"+strconv.FormatInt(int64(l.Unit), 10)) }

// isOfAnotherCopy reports a loan whose unit's id means another copy here. A voter that went back in
// time gives out ids a second time.
func (f Facts) isOfAnotherCopy(l Loan) bool {
	return l.ID.IsSplitOff() && l.Copy != "" && l.Copy != f.Name()
}

// NeedsItsCopy reports that an open loan's unit is no longer, or never was, the copy that it names.
func (l Loan) NeedsItsCopy(u Unit) bool { return l.Open() && (u.Undone || u.isOfAnotherCopy(l)) }

// Reattach makes this department's loan one of another unit, which has the number that the loan names.
func (d Desk) Reattach(l Loan, to Unit) Effects {
	l.Unit, l.Epoch, l.Revised = to.ID, to.Custody.Epoch, latest(d.Now, l.Revised.Add(time.Microsecond))
	if !to.Undone {
		l.Title = to.Copy.Title.ID
	}
	return Effects{Loans: []Loan{l}}
}

// CopyIsUndone lists a loan whose copy the ledger lacks.
func (l Loan) CopyIsUndone() Exception {
	return Exception{Subject: int64(l.ID), Finding: Finding{Reason: CopyUndone, Copy: l.CopyName(), Member: l.Member, Department: l.ID.Department()}}
}
