package desk

import (
	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	"github.com/kolo-circ/kolo/node/internal/store"
)

// Adoption is a row of an import of loans.
type Adoption struct {
	circ.OldLoan
	Unit circ.UnitID
}

// JudgeAdoption gives the decision that recording an old loan would get, and stores nothing. known says
// that the loan is recorded already.
func (d *Service) JudgeAdoption(a Adoption) (decision circ.Decision, known bool, _ error) {
	return d.judgeAdoption(d.store.Reader, a)
}

func (d *Service) judgeAdoption(r store.Reader, a Adoption) (decision circ.Decision, known bool, _ error) {
	u, _, err := d.viewOf(r, a.Unit)
	if err != nil {
		return decision, false, err
	}
	desk, whole := d.Rules(), u
	if whole.Loans, err = r.EverLent(a.Unit); err != nil || desk.Adopted(whole, a.OldLoan) {
		return decision, true, err
	}
	decision.Verdict, err = d.members.CheckNotErased(a.Member)
	if decision.Outcome() == circ.Done {
		decision = desk.Adopt(u, a.OldLoan)
	}
	return decision, false, err
}

// Adopt records old loans in one transaction. It judges each again, and gives the refusals of those
// that work at a desk has made impossible since the import checked them.
func (d *Service) Adopt(all []Adoption) (refusals []circ.Finding, _ error) {
	err := d.store.Write(func(tx *store.Tx) error {
		for _, a := range all {
			decision, _, err := d.judgeAdoption(tx.Reader, a)
			refusals = append(refusals, decision.Refusals...)
			if err == nil {
				err = d.AppendEffects(tx, a.Unit, decision.Effects)
			}
			if err == nil {
				err = d.CountPresence(tx, d.RulesFor(recorder.Call{Outside: true, At: a.Lent.Start(d.Library().Policy.Zone)}), decision.Patron)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
	return refusals, err
}
