package desk

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"slices"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/failpoint"
	"github.com/kolo-circ/kolo/internal/wake"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/store"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

const (
	// maxRun is the most members in one run. A larger erasure is several.
	maxRun      = 20_000
	maxWarnings = 1000
	// voteTime is how long a run waits for a department that seems to be in touch.
	voteTime = time.Minute
)

// Purge says whom to erase.
type Purge struct {
	circ.Erasure
	// Card names the member of an EraseOne.
	Card      string
	Selection circ.Selection
	DryRun    bool
}

// Kept is a member who stays, and why.
type Kept struct {
	Member circ.MemberID
	Number string
	Why    []circ.Finding
}

// Purged is the end of an erasure.
type Purged struct {
	circ.Verdict
	// Erased has numbers, in order.
	Erased []string
	Kept   []Kept
}

// Erase erases members in every department, or says who would go.
func (d *Desk) Erase(ctx context.Context, call Call, p Purge) (result Purged, err error) {
	result.Verdict = d.mayErase(ctx)
	if result.Outcome() != circ.Done {
		return result, nil
	}
	receipt, verdict, err := call.earlier(d.Store.Receipt)
	if receipt != nil && p.Kind == circ.EraseOne {
		return d.erasedBefore(p.Card, verdict)
	} else if receipt != nil || err != nil || verdict.Outcome() != circ.Done {
		return Purged{Verdict: verdict}, err
	}
	hearing, cancel := context.WithTimeout(ctx, hearingTime)
	defer cancel()
	_, _ = d.Peers.Exchange(hearing) // whoever does not answer is named below
	p.Day = d.Today()
	candidates, result, err := d.candidates(p)
	absent := d.absent(nil)
	switch {
	case err != nil || result.Outcome() != circ.Done:
		return result, err
	case p.DryRun:
		result.Warnings, result.Erased = append(absent, result.Warnings...), slices.Sorted(slices.Values(wire.Map(candidates, func(m Kept) string { return m.Number })))
		return result, nil
	case len(absent) > 0:
		return Purged{Verdict: circ.Verdict{Refusals: absent}}, nil
	}
	result.Kept = nil
	result.Add(d.setting(call).ConfirmErasure(len(candidates)))
	if result.Outcome() != circ.Done {
		return result, nil
	}
	result.Warnings = nil // they name people who are about to go
	for some := range slices.Chunk(candidates, maxRun) {
		if err := d.run(ctx, call, p.Erasure, some, &result); err != nil || result.Outcome() != circ.Done && len(result.Erased) == 0 {
			return result, err
		} else if result.Outcome() != circ.Done {
			result.Verdict = circ.Verdict{Warnings: []circ.Finding{{Reason: circ.PartlyErased, Count: len(result.Erased)}}}
			break
		}
	}
	return result, d.finishErasure(ctx, call, p, &result)
}

// erasedBefore answers a repeat, which its receipt cannot tell from another member's erasure.
func (d *Desk) erasedBefore(card string, earlier circ.Verdict) (Purged, error) {
	if locked, err := d.Ledger.IsLocked(circ.TrimNumber(card)); locked || circ.ParseReference(card) != 0 || err != nil {
		return Purged{Verdict: earlier, Erased: []string{circ.TrimNumber(card)}}, err
	}
	return Purged{Verdict: circ.Refuse(circ.Finding{Reason: circ.RequestIDReused})}, nil
}

func (d *Desk) mayErase(ctx context.Context) circ.Verdict {
	if !d.Peers.Self().Kind.Trusted() {
		return circ.Refuse(circ.Finding{Reason: circ.NotBranch})
	}
	return d.Open(ctx)
}

func (d *Desk) finishErasure(ctx context.Context, call Call, p Purge, result *Purged) error {
	slices.Sort(result.Erased)
	if p.Kind == circ.EraseOne && len(result.Kept) > 0 {
		result.Refusals = result.Kept[0].Why
		return nil
	}
	if len(result.Erased) > 0 {
		result.Warnings = append(result.Warnings, circ.Finding{Reason: circ.DestroyForms})
	}
	call.Action = "" // each run is in the audit trail already
	_, err := d.Record(ctx, call, func(*store.Tx, *store.Draft) (circ.Verdict, error) { return result.Verdict, nil })
	return cmp.Or(err, d.shred(ctx))
}

// candidates judges by this node's mirror whom to put to the departments.
func (d *Desk) candidates(p Purge) (candidates []Kept, result Purged, err error) {
	desk := d.Rules()
	judge := func(m circ.Member, _ circ.Date) (bool, error) {
		dossier, err := d.Store.Dossier(m)
		if one := (Kept{m.ID, m.Number, desk.ErasureBlockers(p.Erasure, dossier)}); len(one.Why) == 0 {
			candidates = append(candidates, one)
			result.Warnings = append(result.Warnings, desk.Losses(dossier)...)
			result.Warnings = result.Warnings[:min(len(result.Warnings), maxWarnings)]
		} else if p.DryRun || p.Kind == circ.EraseOne {
			result.Kept = append(result.Kept, one)
		}
		return true, err
	}
	if p.Kind != circ.EraseOne {
		err = d.eachPicked(p.Selection, 0, judge)
		return candidates, result, err
	}
	var member circ.Member
	if member, result.Verdict, err = d.Member(p.Card); err == nil && result.Outcome() == circ.Done {
		_, err = judge(member, 0)
	}
	if len(result.Kept) > 0 && !p.DryRun {
		result.Refusals = result.Kept[0].Why
	}
	return candidates, result, err
}

// absent names the departments with a node that cannot be reached, and have not voted.
func (d *Desk) absent(voted map[circ.Code]bool) (absent []circ.Finding) {
	for _, department := range d.Ledger.Library().Departments {
		if code := department.Code; department.Serving() && code != d.Here && !voted[code] && !d.Peers.Reaches(code) {
			absent = append(absent, circ.Finding{Reason: circ.DepartmentAbsent, Department: code})
		}
	}
	return absent
}

func (d *Desk) propose(ctx context.Context, command *ledgerv1.Command) (*ledgerv1.Result, error) {
	ctx, cancel := context.WithTimeout(ctx, federation.LeaderWait)
	defer cancel()
	command.RequestId = rand.Text()
	return d.Peers.Propose(ctx, command)
}

// run freezes some members everywhere, gathers the votes, and ends with one
// command. If it breaks off, KeepErasures abandons the run.
func (d *Desk) run(ctx context.Context, call Call, terms circ.Erasure, candidates []Kept, result *Purged) error {
	if !d.erasures.driving.TryLock() {
		result.Verdict = circ.Refuse(circ.Finding{Reason: circ.ErasureRunning, Department: d.Here})
		return nil
	}
	defer d.erasures.driving.Unlock()
	begun, err := d.propose(ctx, &ledgerv1.Command{Action: &ledgerv1.Command_BeginErasure{BeginErasure: &ledgerv1.BeginErasure{
		Kind: uint32(terms.Kind), Day: int32(terms.Day), Years: uint32(terms.Years),
		Members: wire.Map(candidates, func(m Kept) int64 { return int64(m.Member) }),
	}}})
	if err != nil || begun.GetReason() != "" {
		result.Verdict = d.ledgerRefusal(begun)
		return err
	}
	failpoint.At(failpoint.ErasureBegun)
	end := &ledgerv1.EndErasure{Run: begun.GetRun()}
	objections, verdict, err := d.gatherVotes(ctx, begun.GetRun())
	var erased []string
	if err == nil && verdict.Outcome() == circ.Done {
		erased, err = d.decide(terms, candidates, objections, end, result)
	}
	if err == nil && len(erased) > 0 {
		// Before the commit, so that no erasure can lack its line in the audit trail.
		call.RequestID = rand.Text()
		_, err = d.Record(ctx, call, func(_ *store.Tx, draft *store.Draft) (circ.Verdict, error) {
			draft.Receipt.Counts = []uint32{uint32(len(erased))}
			return circ.Verdict{}, nil
		})
	}
	if err != nil {
		return err
	}
	failpoint.At(failpoint.ErasureDecided)
	ended, err := d.propose(ctx, &ledgerv1.Command{Action: &ledgerv1.Command_EndErasure{EndErasure: end}})
	result.Add(verdict)
	if err == nil && verdict.Outcome() == circ.Done {
		result.Add(d.ledgerRefusal(ended))
		if ended.GetReason() == "" {
			result.Erased = append(result.Erased, erased...)
		}
	}
	return err
}

func (d *Desk) ledgerRefusal(result *ledgerv1.Result) circ.Verdict {
	run, _ := d.Ledger.Erasures()
	switch reason := circ.Reason(result.GetReason()); {
	case reason == "":
		return circ.Verdict{}
	case reason == raftstore.NodeReplaced:
		return circ.Refuse(circ.Finding{Reason: circ.NodeBarred, Department: d.Here, Detail: "it has been replaced"})
	case reason == circ.ErasureRunning && run != nil:
		return circ.Refuse(circ.Finding{Reason: reason, Department: run.By.Department})
	}
	return circ.Refuse(circ.Finding{Reason: circ.ErasureAbandoned})
}

// gatherVotes waits for every department that has a node. A vote comes after all
// of its voter's history, and names how much of its members' journal came before.
func (d *Desk) gatherVotes(ctx context.Context, run uint64) (objections []circ.Finding, _ circ.Verdict, _ error) {
	for deadline := time.Now().Add(voteTime); ; {
		grown := d.Store.Grown.Next()
		votes, err := d.Store.Votes(run)
		voted := map[circ.Code]bool{}
		objections = nil
		for _, vote := range votes {
			voted[vote.By.Department] = d.Store.Head(federation.Journal{Book: federation.Members, Node: vote.By}) >= vote.GetMembersHead()
			objections = append(objections, wire.Map(vote.GetObjections(), wire.Finding)...)
		}
		var silent []circ.Finding
		for _, department := range d.Ledger.Library().Departments {
			if department.Serving() && !voted[department.Code] {
				silent = append(silent, circ.Finding{Reason: circ.DepartmentAbsent, Department: department.Code})
			}
		}
		switch absent := d.absent(voted); {
		case err != nil || len(silent) == 0:
			return objections, circ.Verdict{}, err
		case len(absent) > 0:
			return nil, circ.Verdict{Refusals: absent}, nil
		case time.Now().After(deadline):
			return nil, circ.Verdict{Refusals: silent}, nil
		case !wake.Sleep(ctx, 200*time.Millisecond, grown):
			return nil, circ.Verdict{}, ctx.Err()
		}
	}
}

// decide judges once more, on a mirror that is now whole: a debt is the sum of
// what no one department need have seen.
func (d *Desk) decide(terms circ.Erasure, candidates []Kept, objections []circ.Finding, end *ledgerv1.EndErasure, result *Purged) (erased []string, _ error) {
	objected := map[circ.MemberID][]circ.Finding{}
	for _, objection := range objections {
		if !slices.ContainsFunc(objected[objection.Member], func(f circ.Finding) bool { return f.Reason == objection.Reason }) {
			objected[objection.Member] = append(objected[objection.Member], objection)
		}
	}
	book := d.Store.Members()
	for _, candidate := range candidates {
		member, why, err := d.judge(terms, candidate.Member)
		if len(why) == 0 {
			why = objected[member.ID]
		}
		candidate.Why = why
		if len(why) > 0 && err == nil {
			result.Kept = append(result.Kept, candidate)
			continue
		}
		cards, cardsErr := book.Cards(member.ID)
		students, studentsErr := d.studentsOf(member.ID)
		if err := errors.Join(err, cardsErr, studentsErr); err != nil {
			return nil, err
		}
		erased, end.Members = append(erased, candidate.Number), append(end.Members, int64(member.ID))
		end.Cards = append(end.Cards, wire.Map(cards, circ.CardHash)...)
		end.Students = append(end.Students, wire.Map(students, func(s store.Student) int64 { return int64(s.Entry) })...)
	}
	slices.SortFunc(end.Cards, bytes.Compare) // so that no card can be matched with its id
	return erased, nil
}
