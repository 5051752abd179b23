package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/wire"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type statusCmd struct{}

func (*statusCmd) Help() string {
	return examples("It answers when the node is alone too.", "kolo status")
}

func (*statusCmd) Run(s *session) error {
	node, err := s.connect()
	if err != nil {
		return err
	}
	status, err := node.Node.GetStatus(s.ctx, &kolov1.GetStatusRequest{})
	if err != nil {
		return err
	}
	return s.finish(nil, status, func() { s.printStatus(status) })
}

func (s *session) printStatus(status *kolov1.GetStatusResponse) {
	now := status.GetNow().AsTime()
	ledger := "no leader in reach, so moves between departments wait"
	if status.GetLeader() != "" {
		ledger = "led by " + status.GetLeader()
	}
	barred := slices.ContainsFunc(status.GetProblems(), func(f *kolov1.Finding) bool { return f.GetReason() == string(circ.NodeBarred) })
	voters := strings.Join(status.GetVoters(), " ")
	s.printCard(
		"Department", joined(status.GetDepartment()+" "+status.GetName(), status.GetKind(), when(status.GetStop(), "at %s", status.GetStop())),
		"Practice", describePractice(status),
		"Clock", when(describeDoubt(status.GetClock()), "doubted; %s", describeDoubt(status.GetClock())),
		"Alone", ifSo(status.GetAlone(), "no other node can be reached"+ifSo(!barred, "; the desk works, and catches up by itself")),
		"Ledger", fmt.Sprintf("%s (%s)", ledger, joined(when(voters, "voters %s", voters), fmt.Sprintf("entry %d", status.GetLedgerIndex()))),
		"Pending", cmp.Or(ifSo(status.GetPending() == 0, "nothing"), count(uint64(status.GetPending()), "move or request", "moves or requests")),
		"Unsent", cmp.Or(ifSo(status.GetUnsent() == 0, "nothing"), count(status.GetUnsent(), "record is", "records are")+" on this disk only"),
		"Backup", ifSo(status.GetLastBackup() != nil, ago(now.Sub(status.GetLastBackup().AsTime()))),
		"Version", status.GetVersion(),
		"Level", describeLevel(status),
		"Fingerprint", status.GetFingerprint(),
		"Exceptions", ifSo(status.GetExceptions() > 0, fmt.Sprintf("%d to look at: see `kolo exceptions`", status.GetExceptions())),
	)
	s.printPeers(status)
	printf(s.Out, "%s", ifSo(len(status.GetPendingItems()) > 0, "\n"))
	s.printTable([]string{"PENDING", "SINCE", "WHY"}, wire.Map(status.GetPendingItems(), func(item *kolov1.PendingItem) []string {
		return []string{item.GetCopy(), ifSo(item.GetSince() != nil, ago(now.Sub(item.GetSince().AsTime()))), item.GetMessage()}
	}))
	for i, problem := range status.GetProblems() {
		printf(s.Out, "%sAttention: %s\n", ifSo(i == 0, "\n"), problem.GetMessage())
	}
}

// printPeers lists every other department that has a node, or should have one.
func (s *session) printPeers(status *kolov1.GetStatusResponse) {
	rows := wire.Map(status.GetPeers(), func(p *kolov1.Peer) []string {
		age := "never heard"
		if p.GetLastHeard() != nil {
			age = ago(status.GetNow().AsTime().Sub(p.GetLastHeard().AsTime()))
		}
		return []string{p.GetDepartment() + " " + p.GetName(), describeLink(p), age, p.GetVersion()}
	})
	for _, absent := range status.GetAbsent() {
		rows = append(rows, []string{absent.GetDepartment() + " " + absent.GetName(), cmp.Or(ifSo(absent.GetRevoked(), "revoked"), "not joined"), "", ""})
	}
	slices.SortFunc(rows, slices.Compare)
	printf(s.Out, "%s", ifSo(len(rows) > 0, "\n"))
	s.printTable([]string{"PEER", "LINK", "ITS RECORDS AS OF", "VERSION"}, rows)
}

func describeLink(p *kolov1.Peer) string {
	switch {
	case p.GetFlow() == string(federation.CatchingUp):
		return "catching up"
	case p.GetFlow() == string(federation.NotAdvancing):
		return "not advancing"
	case p.GetReachable():
		return "up"
	case p.GetRelayed():
		return "through another branch"
	}
	return "out of reach"
}

// describeLevel gives the library's level, and during an upgrade what the next one waits for.
func describeLevel(status *kolov1.GetStatusResponse) string {
	level, awaited := status.GetLevel(), strings.Join(status.GetAwaitingUpgrade(), ", ")
	switch {
	case level == 0:
		return "" // a node of Kolo 1.0 gives none
	case level < status.GetNodeLevel() && awaited == "":
		return fmt.Sprintf("%d; every node is upgraded, and it rises to %d once the ledger has a leader", level, status.GetNodeLevel())
	case level < status.GetNodeLevel():
		return fmt.Sprintf("%d; it rises to %d once these are upgraded and have called in: %s", level, status.GetNodeLevel(), awaited)
	}
	return fmt.Sprint(level, when(awaited, "; these run an older version, and must be upgraded: %s", awaited))
}

type syncCmd struct {
	Timeout time.Duration `default:"30s" help:"How long to wait." placeholder:"30s"`
}

func (*syncCmd) Help() string {
	return examples("Nodes sync by themselves; this only waits for it, and exits 1 if that takes too long.", "kolo sync --timeout 2m")
}

func (c *syncCmd) Run(s *session) error {
	if c.Timeout < time.Millisecond || c.Timeout.Milliseconds() > math.MaxInt32 {
		return usageError{errors.New("--timeout must be from 1ms to 500h")}
	}
	node, err := s.connect()
	if err != nil {
		return err
	}
	// The node answers at the time-out itself, and says what is left.
	ctx, cancel := context.WithTimeout(s.ctx, c.Timeout+5*time.Second)
	defer cancel()
	response, err := node.Node.Sync(ctx, &kolov1.SyncRequest{TimeoutMs: uint32(c.Timeout.Milliseconds())})
	if err != nil {
		return err
	}
	return s.finish(nil, response, func() {
		reached, unreached := joined(response.GetReached()...), joined(response.GetUnreached()...)
		printf(s.Out, "In sync%s.%s\n", when(reached, " with %s", reached), when(unreached, " Out of reach: %s.", unreached))
	})
}

type linksCmd struct {
	State string `arg:"" enum:"on,off" help:"on or off."`
}

func (*linksCmd) Help() string {
	return examples("With its links off a node works as if the network were down, until they are on again or it restarts.", "kolo links off", "kolo links on")
}

func (c *linksCmd) Run(s *session) error {
	node, err := s.connect()
	if err != nil {
		return err
	}
	response, err := node.Node.SetLinks(s.ctx, &kolov1.SetLinksRequest{Up: c.State == "on"})
	if err != nil {
		return err
	}
	return s.finish(nil, response, func() { printf(s.Out, "The links are %s.\n", c.State) })
}
