package api

import (
	"context"
	"errors"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/version"
	"github.com/kolo-circ/kolo/internal/wire"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// Status gives what GetStatus answers. With an error it still gives the rest.
func (b *Backend) Status() (*kolov1.GetStatusResponse, error) {
	return nodeService{Backend: b}.status()
}

func (s nodeService) GetStatus(context.Context, *kolov1.GetStatusRequest) (*kolov1.GetStatusResponse, error) {
	return despiteDamage(s.status())
}

func (s nodeService) status() (*kolov1.GetStatusResponse, error) {
	d, p := s.Desk, s.present()
	clock := s.Clock.Look()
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
		Practice: p.Library.Practice, Clock: s.presentClock(clock),
		Peers: wire.Map(peers.Peers, func(peer federation.Peer) *kolov1.Peer {
			return &kolov1.Peer{
				Department: peer.Code.String(), Name: peer.Name, Kind: string(peer.Kind), Reachable: peer.Reachable,
				Relayed:   !peer.Reachable && s.Desk.Reaches(peer.Code),
				LastHeard: timestamp(peer.Heard), ClockAheadMs: peer.Skew.Milliseconds(),
				Version: peer.Version.Release, Protocol: peer.Version.Protocol, Missing: peer.Missing, Level: uint32(peer.Level), Flow: string(peer.Flow),
			}
		}),
	}
	for _, other := range p.Library.Departments {
		if other.Kind.HasNode() && !other.Serving() && !other.Retired && other.Code != d.Here {
			response.Absent = append(response.Absent, &kolov1.AbsentDepartment{
				Department: other.Code.String(), Name: other.Name, Kind: string(other.Kind), Revoked: other.Revoked(),
			})
		}
	}
	return response, errors.Join(pendingErr, exceptionsErr, itemsErr, p.err)
}
