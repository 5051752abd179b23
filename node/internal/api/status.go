package api

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/version"
	"github.com/kolo-circ/kolo/internal/wire"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

const (
	maxPendingShown = 20
	// clockTolerance is the difference from a peer's clock that an operator should see to.
	clockTolerance = 5 * time.Minute
)

// A node's own troubles, which no rule finds.
const (
	notAdmitted         circ.Reason = "not_admitted"
	diskFault           circ.Reason = "disk_fault"
	ledgerStalled       circ.Reason = "ledger_stalled"
	noticesNotSent      circ.Reason = "notices_not_sent"
	erasurePostponed    circ.Reason = "erasure_postponed"
	backupFailed        circ.Reason = "backup_failed"
	incompatibleVersion circ.Reason = "incompatible_version"
	syncBlocked         circ.Reason = "sync_blocked"
	clockDiffers        circ.Reason = "clock_differs"
)

// Status gives what GetStatus answers. With an error it still gives the rest.
func (b *Backend) Status() (*kolov1.GetStatusResponse, error) {
	return nodeService{Backend: b}.status()
}

func (s nodeService) GetStatus(context.Context, *kolov1.GetStatusRequest) (*kolov1.GetStatusResponse, error) {
	return s.status()
}

func (s nodeService) status() (*kolov1.GetStatusResponse, error) {
	d, p := s.Desk, s.present()
	self, peers := s.Peers.Self(), s.Peers.Status()
	here, _ := p.Library.Department(d.Here)
	pending, pendingErr := s.Records.Pending()
	exceptions, exceptionsErr := s.Records.CountCases()
	items, itemsErr := s.pendingItems(p)
	response := &kolov1.GetStatusResponse{
		Department: d.Here.String(), Name: here.Name, Kind: string(self.Kind), Incarnation: uint32(self.Incarnation),
		Leader: peers.Leader.String(), Voters: wire.Map(peers.Voters, circ.Code.String), LedgerIndex: s.Replica.Applied(),
		Pending: uint32(pending), PendingItems: items, Unsent: peers.Unsent, Alone: s.Peers.Alone(),
		Stop: s.Records.Stop(), Exceptions: uint32(exceptions), Now: timestamp(d.Now()), Fingerprint: s.Peers.Fingerprint().String(), Timezone: p.Library.Policy.Zone.String(),
		Problems: s.problems(p, peers), Version: version.This().Version, Protocol: federation.Protocol,
		Level: uint32(p.Library.Level), NodeLevel: uint32(version.Level), AwaitingUpgrade: wire.Map(peers.AwaitingUpgrade, circ.Code.String),
		LastBackup: timestamp(s.Schedule.Last()), CertificateExpires: timestamp(peers.Expires),
		Peers: wire.Map(peers.Peers, func(peer federation.Peer) *kolov1.Peer {
			return &kolov1.Peer{
				Department: peer.Code.String(), Name: peer.Name, Kind: string(peer.Kind), Reachable: peer.Reachable,
				Relayed:   !peer.Reachable && s.Desk.Reaches(peer.Code),
				LastHeard: timestamp(peer.Heard), ClockAheadMs: peer.Skew.Milliseconds(),
				Version: peer.Version.Release, Protocol: peer.Version.Protocol, Missing: peer.Missing, Level: uint32(peer.Level),
			}
		}),
	}
	return response, errors.Join(pendingErr, exceptionsErr, itemsErr, p.err)
}

func (s nodeService) problems(p *presenter, peers federation.Status) []*kolov1.Finding {
	problems := wire.Map(s.Desk.CheckWritable().Refusals, p.finding)
	add := func(reason circ.Reason, format string, args ...any) {
		problems = append(problems, &kolov1.Finding{Reason: string(reason), Message: fmt.Sprintf(format, args...)})
	}
	if err := s.Admission(); err != nil {
		add(notAdmitted, "This node has not been admitted: %s.", strings.TrimSuffix(err.Error(), "."))
	}
	if s.Peers.LinksOff() {
		problems = append(problems, p.finding(circ.Finding{Reason: circ.LinksOff}))
	}
	if err := s.Desk.DiskFault(); err != nil {
		add(diskFault, "The disk refused the last write (%v). Make room; the node goes on by itself.", err)
	}
	if err := s.Replica.Stalled(); err != nil {
		add(ledgerStalled, "This replica of the ledger cannot advance: %v.", err)
	}
	if err := s.Notices.Problem(0); err != nil {
		add(noticesNotSent, "Notices cannot be sent (%v). They are tried again, and printed after two days.", err)
	}
	for _, why := range s.Erasure.PurgePostponed() {
		add(erasurePostponed, "The daily erasure is postponed, and tried each hour. %s", p.Finding(why))
	}
	if err := s.Schedule.Fault(); err != nil {
		add(backupFailed, "The scheduled backup failed: %v. The earlier ones are kept, and it is tried again.", err)
	}
	for _, mismatch := range peers.Incompatible {
		add(incompatibleVersion, "%s", mismatch)
	}
	for _, blocked := range peers.Blocked {
		add(syncBlocked, "%s", blocked)
	}
	for _, peer := range peers.Peers {
		if peer.Reachable && peer.Skew.Abs() > clockTolerance {
			add(clockDiffers, "The clocks here and at department %s differ by %v. Set the wrong one: due dates go by it.",
				p.Department(peer.Code), peer.Skew.Abs().Round(time.Minute))
		}
	}
	return problems
}

func (s nodeService) pendingItems(p *presenter) (items []*kolov1.PendingItem, _ error) {
	moves, movesErr := s.Records.Moves(maxPendingShown)
	for _, m := range moves {
		what := map[circ.MoveKind]string{
			circ.MoveLend: "its loan to " + p.Department(m.To), circ.MoveBack: "its return home", circ.MoveArrive: "its arrival",
			circ.MoveInTransit: "its being held at " + p.Department(m.To), circ.MoveRehome: "its new home, " + p.Department(m.To),
			circ.MoveSeize: "its being taken by force", circ.MoveIssue: "issue " + string(m.Issue) + " of its volume",
		}[m.Kind]
		if m.Kind == circ.MoveRehome && m.To == 0 {
			what = "its regrouping"
		}
		items = append(items, &kolov1.PendingItem{Copy: p.copyNumber(m.Unit), Message: "the ledger has yet to record " + what, Since: timestamp(m.At)})
	}
	asked, askedErr := s.Records.Asked(maxPendingShown)
	for _, e := range asked {
		h, err := s.Desk.Unit(e.Unit)
		what := map[circ.RequestKind]string{
			circ.HandIn: "hear that it was handed in here", circ.TakeBack: "release it", circ.Renewal: "renew it",
			circ.Reserve: "reserve it", circ.Cancel: "cancel the reservation", circ.WriteOff: "write it off", circ.Adopt: "record its imported loan",
		}[e.Kind]
		message := p.Department(e.Addressee(h.Custody)) + " has yet to " + what
		askedErr = errors.Join(askedErr, err)
		if e.Answer != nil {
			message = "its keeper has answered, and the ledger has yet to follow"
		}
		items = append(items, &kolov1.PendingItem{Copy: h.Name(), Message: message, Since: timestamp(e.At)})
	}
	slices.SortStableFunc(items, func(a, b *kolov1.PendingItem) int { return a.GetSince().AsTime().Compare(b.GetSince().AsTime()) })
	return items[:min(len(items), maxPendingShown)], errors.Join(movesErr, askedErr)
}
