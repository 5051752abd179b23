package web

import (
	"math"
	"slices"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// spot is a node in the picture, which has this one in its middle.
type spot struct {
	*kolov1.Peer
	X, Y         float64
	Leads, Votes bool
	// State is here, linked, behind, stuck, relayed or away.
	State string
}

func federationPage(v *visit) any {
	status := v.server.library.Load().Status
	place := func(peer *kolov1.Peer, x, y float64, state string) spot {
		return spot{peer, math.Round(x), math.Round(y), peer.GetDepartment() == status.GetLeader(), slices.Contains(status.GetVoters(), peer.GetDepartment()), state}
	}
	sheet := struct {
		Spots []spot
		// Crowded leaves the names to the table.
		Crowded, LinksOff bool
	}{
		Spots:    []spot{place(&kolov1.Peer{Department: status.GetDepartment(), Name: status.GetName(), Kind: status.GetKind()}, 0, 0, "here")},
		Crowded:  len(status.GetPeers()) > 10,
		LinksOff: slices.ContainsFunc(status.GetProblems(), func(f *kolov1.Finding) bool { return f.GetReason() == string(circ.LinksOff) }),
	}
	// No line may run straight down, through the name in the middle.
	offset := 0.5 * float64(1-len(status.GetPeers())%2)
	for i, peer := range status.GetPeers() {
		turn, reach := 2*math.Pi*(float64(i)+offset)/float64(len(status.GetPeers())), 1.0
		if sheet.Crowded {
			reach -= 0.3 * float64(i%2)
		}
		sheet.Spots = append(sheet.Spots, place(peer, 280*reach*math.Sin(turn), -140*reach*math.Cos(turn), stateOf(peer)))
	}
	return sheet
}

func stateOf(peer *kolov1.Peer) string {
	switch {
	case peer.GetFlow() == string(federation.CatchingUp):
		return "behind"
	case peer.GetFlow() == string(federation.NotAdvancing):
		return "stuck"
	case peer.GetReachable():
		return "linked"
	case peer.GetRelayed():
		return "relayed"
	}
	return "away"
}

func setLinks(v *visit) *kolov1.Verdict {
	got(v.Node.SetLinks(v.ctx, &kolov1.SetLinksRequest{Up: v.field("up") != ""}))
	return nil
}
