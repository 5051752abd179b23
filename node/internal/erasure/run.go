package erasure

import (
	"bytes"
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
	"github.com/kolo-circ/kolo/node/internal/recorder"
	"github.com/kolo-circ/kolo/node/internal/store"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

func (s *Service) propose(ctx context.Context, command *ledgerv1.Command) (*ledgerv1.Result, error) {
	command.RequestId = rand.Text()
	return s.Propose(ctx, command)
}

// eraseInOneRun erases some members in one run. It begins the run in the ledger, which stops every node
// from recording anything new for them, gathers the departments' votes, and ends the run with those who
// go. If it fails part-way, [Service.Run] abandons the run.
func (s *Service) eraseInOneRun(ctx context.Context, call recorder.Call, terms circ.Erasure, candidates []Kept, result *Purged) error {
	if !s.driving.TryLock() {
		result.Verdict = circ.Refuse(circ.Finding{Reason: circ.ErasureRunning, Department: s.Here})
		return nil
	}
	defer s.driving.Unlock()
	begun, err := s.propose(ctx, &ledgerv1.Command{Action: &ledgerv1.Command_BeginErasure{BeginErasure: &ledgerv1.BeginErasure{
		Kind: uint32(terms.Kind), Day: int32(terms.Day), Years: uint32(terms.Years),
		Members: wire.Map(candidates, func(m Kept) int64 { return int64(m.Member) }),
	}}})
	if err != nil || begun.GetReason() != "" {
		result.Verdict = s.ledgerRefusal(begun)
		return err
	}
	failpoint.At(failpoint.ErasureBegun)
	end := &ledgerv1.EndErasure{Run: begun.GetRun()}
	objections, verdict, err := s.gatherVotes(ctx, begun.GetRun())
	if err == nil && verdict.Outcome() == circ.Done {
		verdict, err = s.WaitClockTrusted(ctx) // the clock may have jumped since this node voted
	}
	var erased []string
	if err == nil && verdict.Outcome() == circ.Done {
		erased, err = s.decide(terms, candidates, objections, end, result)
	}
	if err == nil && len(erased) > 0 {
		// Write to the audit trail before the ledger commits the erasure, so that a crash cannot leave an
		// erasure without its line there.
		call.RequestID = rand.Text()
		_, err = s.Audit(ctx, call, uint32(len(erased)))
	}
	if err != nil {
		return err
	}
	failpoint.At(failpoint.ErasureDecided)
	ended, err := s.propose(ctx, &ledgerv1.Command{Action: &ledgerv1.Command_EndErasure{EndErasure: end}})
	result.Add(verdict)
	if err == nil && verdict.Outcome() == circ.Done {
		result.Add(s.ledgerRefusal(ended))
		if ended.GetReason() == "" {
			result.Erased = append(result.Erased, erased...)
		}
	}
	return err
}

func (s *Service) ledgerRefusal(result *ledgerv1.Result) circ.Verdict {
	run, _ := s.ledger.Erasures()
	switch reason := circ.Reason(result.GetReason()); {
	case reason == "":
		return circ.Verdict{}
	case reason == raftstore.NodeReplaced:
		return circ.Refuse(circ.Finding{Reason: circ.NodeBarred, Department: s.Here, Detail: "it has been replaced"})
	case reason == circ.ErasureRunning && run != nil:
		return circ.Refuse(circ.Finding{Reason: reason, Department: run.By.Department})
	}
	return circ.Refuse(circ.Finding{Reason: circ.ErasureAbandoned})
}

// gatherVotes waits for the vote of every department that has a node, and gives their objections. A
// vote is an entry in the voter's history, so all its earlier history has arrived with it. It counts
// only once the voter's members' journal has arrived too, up to the position that the vote names.
func (s *Service) gatherVotes(ctx context.Context, run uint64) (objections []circ.Finding, _ circ.Verdict, _ error) {
	for deadline := time.Now().Add(voteTime); ; {
		grown := s.store.Grown.Next()
		votes, err := s.store.Votes(run)
		voted := map[circ.Code]bool{}
		objections = nil
		for _, vote := range votes {
			voted[vote.By.Department] = s.store.Head(federation.Journal{Book: federation.Members, Node: vote.By}) >= vote.GetMembersHead()
			objections = append(objections, wire.Map(vote.GetObjections(), wire.Finding)...)
		}
		var silent []circ.Finding
		for _, department := range s.Library().Departments {
			if department.Serving() && !voted[department.Code] {
				silent = append(silent, circ.Finding{Reason: circ.DepartmentAbsent, Department: department.Code})
			}
		}
		switch absent := s.absent(voted); {
		case err != nil || len(silent) == 0:
			return objections, circ.Verdict{}, err
		case s.DoubtsClock():
			verdict, err := s.WaitClockTrusted(ctx)
			if err != nil || verdict.Outcome() != circ.Done {
				return nil, verdict, err
			}
		case len(absent) > 0:
			return nil, circ.Verdict{Refusals: absent}, nil
		case time.Now().After(deadline):
			return nil, circ.Verdict{Refusals: silent}, nil
		case !wake.Sleep(ctx, 200*time.Millisecond, grown):
			return nil, circ.Verdict{}, ctx.Err()
		}
	}
}

// decide judges the candidates once more, now that this node has every department's records for them.
// The votes alone are not enough: a debt can be a sum of postings that no one department had seen in
// full. It adds those who go to end, and those who stay to result.
func (s *Service) decide(terms circ.Erasure, candidates []Kept, objections []circ.Finding, end *ledgerv1.EndErasure, result *Purged) (erased []string, _ error) {
	objected := map[circ.MemberID][]circ.Finding{}
	for _, objection := range objections {
		if !slices.ContainsFunc(objected[objection.Member], func(f circ.Finding) bool { return f.Reason == objection.Reason }) {
			objected[objection.Member] = append(objected[objection.Member], objection)
		}
	}
	book := s.store.Members()
	for _, candidate := range candidates {
		member, why, err := s.judge(terms, candidate.Member)
		if len(why) == 0 {
			why = objected[member.ID]
		}
		candidate.Why = why
		if len(why) > 0 && err == nil {
			result.Kept = append(result.Kept, candidate)
			continue
		}
		cards, cardsErr := book.Cards(member.ID)
		students, studentsErr := book.StudentRowsOf(member.ID)
		if err := errors.Join(err, cardsErr, studentsErr); err != nil {
			return nil, err
		}
		erased, end.Members = append(erased, candidate.Number), append(end.Members, int64(member.ID))
		end.Cards = append(end.Cards, wire.Map(cards, circ.CardHash)...)
		end.Students = append(end.Students, wire.Map(students, func(row store.Student) int64 { return int64(row.Entry) })...)
	}
	slices.SortFunc(end.Cards, bytes.Compare) // so that no card can be matched with its id
	return erased, nil
}
