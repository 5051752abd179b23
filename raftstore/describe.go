package raftstore

import (
	"slices"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
)

func copyByNumber(q sqlite.Querier, number string) (circ.Copy, bool, error) {
	return sqlite.First(q, scanCopy, selectCopies+"JOIN numbers n ON n.copy = c.id WHERE number = ?", number)
}

// JudgeChange gives the copy that a change would make of it now, or the refusals.
func (l *Ledger) JudgeChange(change *ledgerv1.CopyChange) (circ.Copy, circ.Verdict, error) {
	return judgeChange(l.db, l.Library(), change)
}

func judgeChange(q sqlite.Querier, library *circ.Library, change *ledgerv1.CopyChange) (c circ.Copy, v circ.Verdict, _ error) {
	number := change.GetInventoryNumber()
	c, exists, err := copyByNumber(q, number)
	switch {
	case err != nil:
		return c, v, err
	case exists && change.GetAdd():
		return c, circ.Refuse(circ.Finding{Reason: circ.CopyExists, Copy: c.InventoryNumber, Detail: number}), nil
	case !exists && !change.GetAdd():
		return c, circ.Refuse(circ.Finding{Reason: circ.UnknownCopy, Copy: number}), nil
	case !exists:
		c = circ.Copy{InventoryNumber: number, Material: circ.Book, Title: circ.Title{Key: circ.OwnTitleKey(number)}}
	}
	edits := wire.Map(change.GetEdits(), func(e *ledgerv1.CopyEdit) circ.CopyEdit {
		return circ.CopyEdit{Field: circ.CopyField(e.GetField()), Value: e.GetValue()}
	})
	// A copy that joins a title takes its description, and the other edits then apply to that.
	if at := slices.IndexFunc(edits, func(e circ.CopyEdit) bool { return e.Field == circ.CopyTitleID }); at >= 0 && c.Set(circ.CopyTitleID, edits[at].Value) == nil {
		if title, found, err := titleByKey(q, c.Title.Key); err != nil {
			return c, v, err
		} else if found && edits[at].Value != "" {
			c.Title = title
		}
	}
	v = library.EditCopy(&c, edits)
	other, taken, err := copyByNumber(q, c.LoanNumber)
	if taken && other.InventoryNumber != c.InventoryNumber {
		v.Add(circ.Refuse(circ.Finding{Reason: circ.CopyExists, Copy: other.InventoryNumber, Detail: c.LoanNumber}))
	}
	return c, v, err
}

// changeCopy judges again, since another change may have come first.
func (a *applier) changeCopy(change *ledgerv1.CopyChange) (*ledgerv1.Result, error) {
	c, verdict, err := judgeChange(a.tx, a.library, change)
	if err != nil {
		return nil, err
	}
	if len(verdict.Refusals) > 0 {
		return refusal(verdict.Refusals[0].Reason, "Copy %s was changed elsewhere at the same moment. Look at it, and try again.", change.GetInventoryNumber())
	}
	return a.putCopies(&ledgerv1.PutCopies{Copies: []*ledgerv1.Copy{wire.FromCopy(c)}})
}

// Copies lists a page of all descriptions, in the order in which they were added, and gives where the next starts.
func (l *Ledger) Copies(after int64, most int) (page []circ.Copy, last int64, err error) {
	page, err = sqlite.All(l.db, func(rows *sqlite.Row) (c circ.Copy, err error) {
		err = scanCopyAfter(rows, &c, &last)
		return c, err
	}, "SELECT c.id, "+copyColumns+" FROM copies c JOIN titles t ON t.id = c.title WHERE c.id > ? ORDER BY c.id LIMIT ?", after, most)
	return page, last, err
}
