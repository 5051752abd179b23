package api

import (
	"errors"
	"fmt"
	"strings"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/wire"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// A node's own troubles, which no rule finds.
const (
	notAdmitted         circ.Reason = "not_admitted"
	ledgerStalled       circ.Reason = "ledger_stalled"
	noticesNotSent      circ.Reason = "notices_not_sent"
	erasurePostponed    circ.Reason = "erasure_postponed"
	incompatibleVersion circ.Reason = "incompatible_version"
	syncBlocked         circ.Reason = "sync_blocked"
	rebuildNeeded       circ.Reason = "rebuild_needed"
	folderWentBack      circ.Reason = "folder_went_back"
)

// problem makes one item of a status's problems.
func problem(reason circ.Reason, format string, args ...any) *kolov1.Finding {
	return &kolov1.Finding{Reason: string(reason), Message: fmt.Sprintf(format, args...)}
}

// problems lists why the node refuses desk work, and what else an operator must see to.
func (s nodeService) problems(p *presenter, peers federation.Status) []*kolov1.Finding {
	problems := wire.Map(s.Desk.CheckWritable().Refusals, p.finding)
	// A node that went back must first hand over its records. Its remedy is among the setbacks.
	if len(problems) > 0 && problems[0].GetReason() == string(circ.NodeBarred) && !errors.Is(s.Peers.Fenced(), federation.ErrWentBack) {
		problems = append(problems, problem(rebuildNeeded, "To give department %s a node again, join an empty folder with a token from `kolo department token %[1]s`.", s.Desk.Here))
	}
	if err := s.Admission(); err != nil {
		problems = append(problems, problem(notAdmitted, "This node has not been admitted: %s.", strings.TrimSuffix(err.Error(), ".")))
	}
	if s.Peers.LinksOff() {
		problems = append(problems, p.finding(circ.Finding{Reason: circ.LinksOff}))
	}
	problems = append(problems, s.fileProblems()...)
	if err := s.Replica.Stalled(); err != nil {
		problems = append(problems, problem(ledgerStalled, "This replica of the ledger cannot advance: %v.", err))
	}
	if err := s.Notices.Problem(0); err != nil {
		problems = append(problems, problem(noticesNotSent, "Notices cannot be sent (%v). They are tried again, and printed after two days.", err))
	}
	for _, why := range s.Erasure.PurgePostponed() {
		problems = append(problems, problem(erasurePostponed, "The daily erasure is postponed, and tried each hour. %s", p.Finding(why)))
	}
	for _, mismatch := range peers.Incompatible {
		problems = append(problems, problem(incompatibleVersion, "%s", mismatch))
	}
	for _, setback := range peers.Setbacks {
		problems = append(problems, problem(folderWentBack, "%s", setback))
	}
	for _, blocked := range peers.Blocked {
		problems = append(problems, problem(syncBlocked, "%s", blocked))
	}
	return append(problems, s.clockProblems(p, peers)...)
}
