package circ_test

import (
	"testing"

	. "github.com/kolo-circ/kolo/circ"
)

func TestTheRightToEndAnotherDepartmentsLoan(t *testing.T) {
	stored := Loan{ID: EntryID(central, 1, 1), Unit: 1, Member: ana, Status: Lent, Lent: march(2), LedgerIndex: 10}
	ended := func(l *Loan) { l.Returned = march(3) }
	for name, c := range map[string]struct {
		writer  Code
		change  func(*Loan)
		keeping Keeping
		want    Right
	}{
		"it keeps the unit":                {east, ended, Keeping{Applied: 20, Exists: true, KeepsNow: true}, Granted},
		"it has kept the unit since":       {bus, ended, Keeping{Applied: 20, Exists: true, KeptUntil: 15}, Granted},
		"it kept the unit before the loan": {bus, ended, Keeping{Applied: 20, Exists: true, KeptUntil: 9}, Denied},
		"it never kept the unit":           {east, ended, Keeping{Applied: 20, Exists: true}, Denied},
		"the replica is behind":            {bus, ended, Keeping{Applied: 9, Exists: true}, NotYetKnown},
		"a branch, after a recovery":       {east, ended, Keeping{Applied: 20, Recovered: 15, Exists: true}, Granted},
		"a bookmobile, after a recovery":   {bus, ended, Keeping{Applied: 20, Recovered: 15, Exists: true}, Denied},
		"a renewal":                        {east, func(l *Loan) { l.Due++ }, Keeping{Applied: 20, Exists: true, KeepsNow: true}, Denied},
		"another member":                   {east, func(l *Loan) { ended(l); l.Member = marko }, Keeping{Applied: 20, Exists: true, KeepsNow: true}, Denied},
		"passed off as from level 1":       {bus, func(l *Loan) { ended(l); l.LedgerIndex = 0 }, Keeping{Applied: 20, Exists: true}, Denied},
	} {
		version := stored
		c.change(&version)
		equal(t, name, library().RightToChange(c.writer, version, stored, c.keeping), c.want)
	}
}

func TestTheRightToAnswer(t *testing.T) {
	handIn := Request{ID: EntryID(east, 1, 1), Kind: HandIn, LedgerIndex: 10}
	reserve := Request{ID: EntryID(east, 1, 1), Kind: Reserve, Queue: west, LedgerIndex: 10}
	keeps, stranger := Keeping{Applied: 20, Exists: true, KeepsNow: true}, Keeping{Applied: 20, Exists: true}
	l := library()
	equal(t, "the keeper's", l.RightToAnswer(central, handIn, keeps), Granted)
	equal(t, "the asker's", l.RightToAnswer(east, handIn, stranger), Granted)
	equal(t, "a stranger's", l.RightToAnswer(bus, handIn, stranger), Denied)
	equal(t, "the queue's owner's", l.RightToAnswer(west, reserve, stranger), Granted)
	equal(t, "the keeper's, for another's queue", l.RightToAnswer(central, reserve, keeps), Denied)
}
