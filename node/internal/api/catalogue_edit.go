package api

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/kolo-circ/kolo/circ"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// copyEdits lists the fields that a request sets. The message's fields have the same names as the
// [circ.CopyField] values.
func copyEdits(fields *kolov1.CopyFields) (edits []*ledgerv1.CopyEdit) {
	m := fields.ProtoReflect()
	for _, field := range circ.CopyFields() {
		if f := m.Descriptor().Fields().ByName(protoreflect.Name(field)); f != nil && m.Has(f) {
			edits = append(edits, &ledgerv1.CopyEdit{Field: string(field), Value: m.Get(f).String()})
		}
	}
	return edits
}

func (s catalogueService) AddCopy(ctx context.Context, r *kolov1.AddCopyRequest) (*kolov1.AddCopyResponse, error) {
	var given values
	number := required(&given, string(circ.CopyNumber), r.GetCopy(), circ.ParseNumber)
	if given.bad() {
		return &kolov1.AddCopyResponse{Verdict: s.present().verdict(given.Verdict)}, nil
	}
	verdict, shown, err := s.changeCopy(ctx, r, &ledgerv1.CopyChange{InventoryNumber: number, Add: true, Edits: copyEdits(r.GetFields())})
	return &kolov1.AddCopyResponse{Verdict: verdict, Copy: shown}, err
}

func (s catalogueService) EditCopy(ctx context.Context, r *kolov1.EditCopyRequest) (*kolov1.EditCopyResponse, error) {
	edits := copyEdits(r.GetFields())
	if len(edits) == 0 {
		return nil, invalid("no field is given: name what changes")
	}
	verdict, shown, err := s.changeCopy(ctx, r, &ledgerv1.CopyChange{InventoryNumber: circ.TrimNumber(r.GetCopy()), Edits: edits})
	return &kolov1.EditCopyResponse{Verdict: verdict, Copy: shown}, err
}

func (s catalogueService) WithdrawCopy(ctx context.Context, r *kolov1.WithdrawCopyRequest) (*kolov1.WithdrawCopyResponse, error) {
	edits := []*ledgerv1.CopyEdit{{Field: string(circ.Withdrawal().Field), Value: circ.Withdrawal().Value}}
	verdict, shown, err := s.changeCopy(ctx, r, &ledgerv1.CopyChange{InventoryNumber: circ.TrimNumber(r.GetCopy()), Edits: edits})
	return &kolov1.WithdrawCopyResponse{Verdict: verdict, Copy: shown}, err
}

func (s catalogueService) changeCopy(ctx context.Context, request change, c *ledgerv1.CopyChange) (*kolov1.Verdict, *kolov1.Copy, error) {
	call, err := s.call(ctx, request)
	if err != nil {
		return nil, nil, err
	}
	if verdict, err := s.commit(ctx, nil); err != nil || !isDone(verdict) {
		return verdict, nil, err
	}
	earlier, err := s.Desk.Receipt(call.RequestID)
	stored, _, storedErr := s.Replica.Copy(c.GetInventoryNumber())
	if err := errors.Join(err, storedErr); err != nil {
		return nil, nil, err
	}
	// The request may name the copy by a loan number that it also changes, so use the inventory number
	// from here on.
	number := cmp.Or(stored.InventoryNumber, c.GetInventoryNumber())
	call.Subject = number
	_, verdict := call.Repeats(earlier)
	if earlier == nil {
		_, withdraws := request.(*kolov1.WithdrawCopyRequest)
		verdict, err = s.judgeChange(ctx, c, stored, withdraws)
		// If the copy to add exists already, an earlier try of this request may have added it and lost the
		// answer. Only the ledger can tell, so the command is sent despite the refusal.
		mayBeOwn := c.GetAdd() && stored.InventoryNumber == c.GetInventoryNumber()
		if err == nil && (verdict.Outcome() == circ.Done || mayBeOwn) {
			put := &ledgerv1.Command_PutCopies{PutCopies: &ledgerv1.PutCopies{Change: c}}
			if result, err := s.commitOnce(ctx, call, &ledgerv1.Command{Action: put}); err != nil || !isDone(result) && !mayBeOwn {
				return result, nil, err
			} else if isDone(result) {
				verdict = circ.Verdict{Warnings: verdict.Warnings}
			}
		}
	}
	p := s.present()
	if err != nil || verdict.Outcome() != circ.Done {
		return p.verdict(verdict), nil, err
	}
	shown, err := s.showChanged(p, number)
	return p.verdict(verdict), shown, errors.Join(err, p.err)
}

func (s catalogueService) judgeChange(ctx context.Context, c *ledgerv1.CopyChange, stored circ.Copy, withdraws bool) (circ.Verdict, error) {
	changed, verdict, err := s.Replica.JudgeChange(c)
	if err != nil || verdict.Outcome() != circ.Done {
		return verdict, err
	}
	verdict.Add(s.Desk.Rules().JudgeCataloguer(callerOf(ctx).May, stored, changed))
	if verdict.Outcome() != circ.Done || !withdraws {
		return verdict, nil
	}
	s.exchange(ctx)
	units, _, err := s.Desk.Look(changed.InventoryNumber)
	return circ.JudgeWithdrawal(units), err
}

// showChanged presents a copy after an edit. A kit's part, and a copy that waits to be regrouped, have
// no unit of their own, so only their description is shown.
func (s catalogueService) showChanged(p *presenter, number string) (*kolov1.Copy, error) {
	c, _, copyErr := s.Replica.Copy(number)
	units, _, err := s.Desk.Look(number)
	switch units = slices.DeleteFunc(units, func(u circ.Unit) bool { return u.Copy.InventoryNumber != number }); len(units) {
	case 0:
		return p.description(c), errors.Join(copyErr, err)
	case 1:
		return p.copy(units[0]), err
	}
	return p.volume(units), err
}
