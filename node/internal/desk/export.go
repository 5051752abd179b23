package desk

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/store"
)

// Held is everything that this node has on one member.
type Held struct {
	Standing
	store.Past
	Account  circ.Account
	Edits    []store.Written
	Students []store.Student
}

// Export gathers it, and records who asked.
func (d *Desk) Export(ctx context.Context, call Call, card string) (h Held, verdict circ.Verdict, _ error) {
	receipt, verdict, err := d.recordOnce(ctx, call, func(_ *store.Tx, draft *store.Draft) (circ.Verdict, error) {
		member, verdict, err := d.Member(card)
		draft.Receipt.Member = int64(member.ID)
		return verdict, err
	})
	if err != nil || verdict.Outcome() != circ.Done {
		return h, verdict, err
	}
	member, err := d.MemberByID(circ.MemberID(receipt.GetMember()))
	if member.Number == "" {
		return h, circ.Refuse(circ.Finding{Reason: circ.MemberErased}), err
	}
	var errs [5]error
	h.Standing, errs[0] = d.Standing(member, 0, MaxCopies)
	h.Past, errs[1] = d.Store.Past(ctx, member.ID)
	h.Account, errs[2] = d.Store.Account(member.ID)
	h.Edits, errs[3] = d.Store.Members().Edits(member.ID)
	h.Students, errs[4] = d.studentsOf(member.ID)
	return h, verdict, errors.Join(errs[:]...)
}

// studentsOf finds a member's rows of student files. A paper that they no longer have
// may have been a typing error, so it counts only with a name that they have had.
func (d *Desk) studentsOf(id circ.MemberID) (students []store.Student, _ error) {
	book := d.Store.Members()
	member, memberErr := book.ByID(id)
	edits, err := book.Edits(id)
	states, names := []circ.Member{member}, map[string]bool{}
	for _, w := range edits {
		var state circ.Member
		err = cmp.Or(err, state.Restore(wire.Map(w.GetMemberEdit().GetFields(), wire.Edit)...))
		states, names[circ.Fold(state.FamilyName)] = append(states, state), state.FamilyName != ""
	}
	for i, state := range states {
		rows, rowsErr := book.Students(state)
		err, students = cmp.Or(err, rowsErr), append(students, slices.DeleteFunc(rows, func(row store.Student) bool {
			return slices.Contains(students, row) || i > 0 && !names[circ.Fold(row.FamilyName)]
		})...)
	}
	return students, cmp.Or(memberErr, err)
}
