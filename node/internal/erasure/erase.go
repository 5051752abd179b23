package erasure

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	"github.com/kolo-circ/kolo/node/internal/store"
)

const (
	// maxRun is the most members in one run. A larger erasure is split into several runs.
	maxRun      = 20_000
	maxWarnings = 1000
	// voteTime is how long a run waits for a department that seems to be in touch.
	voteTime = time.Minute
)

// Purge says whom to erase.
type Purge struct {
	circ.Erasure
	// Card names the member to erase, if the kind is [circ.EraseOne].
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

// Purged is the result of an erasure.
type Purged struct {
	circ.Verdict
	// Erased has the card numbers of the erased members, sorted.
	Erased []string
	Kept   []Kept
}

// Erase erases members in every department, or says who would go.
func (s *Service) Erase(ctx context.Context, call recorder.Call, p Purge) (result Purged, err error) {
	result.Verdict = s.WaitMayChangeLibrary(ctx)
	if result.Outcome() != circ.Done {
		return result, nil
	}
	receipt, verdict, err := call.Earlier(s.store.Receipt)
	if receipt != nil && p.Kind == circ.EraseOne {
		return s.erasedBefore(p.Card, verdict)
	} else if receipt != nil || err != nil || verdict.Outcome() != circ.Done {
		return Purged{Verdict: verdict}, err
	}
	s.HearPeers(ctx) // whoever does not answer is named below
	if verdict, err := s.WaitClockTrusted(ctx); err != nil || verdict.Outcome() != circ.Done {
		return Purged{Verdict: verdict}, err
	}
	p.Day = s.Today()
	candidates, result, err := s.candidates(p)
	absent := s.absent(nil)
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
	result.Add(s.RulesFor(call).ConfirmErasure(len(candidates)))
	if result.Outcome() != circ.Done {
		return result, nil
	}
	result.Warnings = nil // they name people who are about to go
	for some := range slices.Chunk(candidates, maxRun) {
		if err := s.eraseInOneRun(ctx, call, p.Erasure, some, &result); err != nil || result.Outcome() != circ.Done && len(result.Erased) == 0 {
			return result, err
		} else if result.Outcome() != circ.Done {
			result.Verdict = circ.Verdict{Warnings: []circ.Finding{{Reason: circ.PartlyErased, Count: len(result.Erased)}}}
			break
		}
	}
	return result, s.finishErasure(ctx, call, p, &result)
}

// erasedBefore answers a request to erase one member, whose request id already has a receipt. A receipt
// keeps no card number, so it cannot show that the earlier request named the same member. The request
// counts as a repeat if the card's number is locked by an erasure, or if it names the member by a
// reference.
func (s *Service) erasedBefore(card string, earlier circ.Verdict) (Purged, error) {
	if locked, err := s.ledger.IsLocked(circ.TrimNumber(card)); locked || circ.ParseReference(card) != 0 || err != nil {
		return Purged{Verdict: earlier, Erased: []string{circ.TrimNumber(card)}}, err
	}
	return Purged{Verdict: circ.Refuse(circ.Finding{Reason: circ.RequestIDReused})}, nil
}

// finishErasure completes the result, records the request's receipt, and removes the erased members
// from this node's files.
func (s *Service) finishErasure(ctx context.Context, call recorder.Call, p Purge, result *Purged) error {
	slices.Sort(result.Erased)
	if p.Kind == circ.EraseOne && len(result.Kept) > 0 {
		result.Refusals = result.Kept[0].Why
		return nil
	}
	if len(result.Erased) > 0 {
		result.Warnings = append(result.Warnings, circ.Finding{Reason: circ.DestroyForms})
	}
	call.Action = "" // each run is in the audit trail already
	_, err := s.AppendOnce(ctx, call, func(*store.Tx, *store.Draft) (circ.Verdict, error) { return result.Verdict, nil })
	return cmp.Or(err, s.shred(ctx))
}

// candidates picks the members who can be erased according to this node's records. The other
// departments then vote on them.
func (s *Service) candidates(p Purge) (candidates []Kept, result Purged, err error) {
	desk := s.Rules()
	judge := func(m circ.Member, _ circ.Date) (bool, error) {
		dossier, err := s.store.Dossier(m)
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
		err = s.members.EachPicked(p.Selection, 0, judge)
		return candidates, result, err
	}
	var member circ.Member
	if member, result.Verdict, err = s.members.Member(p.Card); err == nil && result.Outcome() == circ.Done {
		_, err = judge(member, 0)
	}
	if len(result.Kept) > 0 && !p.DryRun {
		result.Refusals = result.Kept[0].Why
	}
	return candidates, result, err
}

// absent gives a finding for each other department that has a node, is not in voted, and cannot vote:
// it is out of reach, or doubts its clock.
func (s *Service) absent(voted map[circ.Code]bool) (absent []circ.Finding) {
	for _, department := range s.Library().Departments {
		if code := department.Code; department.Serving() && code != s.Here && !voted[code] && !s.Reaches(code) {
			absent = append(absent, circ.Finding{Reason: circ.DepartmentAbsent, Department: code})
		}
	}
	for _, peer := range s.peers.Clocks().Peers {
		if peer.Doubted && !voted[peer.Department] {
			absent = append(absent, circ.Finding{Reason: circ.ClockDoubtedThere, Department: peer.Department})
		}
	}
	return absent
}
