package web

import (
	"math"
	"slices"

	"github.com/kolo-circ/kolo/circ"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// spot is a node in the picture, which has this one in its middle.
type spot struct {
	*kolov1.Peer
	X, Y         float64
	Leads, Votes bool
	// State is here, linked, relayed or away.
	State string
}

func federationPage(v *visit) any {
	status := v.desk.library.Load().Status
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
		state := "away"
		if peer.GetReachable() {
			state = "linked"
		} else if peer.GetRelayed() {
			state = "relayed"
		}
		turn, reach := 2*math.Pi*(float64(i)+offset)/float64(len(status.GetPeers())), 1.0
		if sheet.Crowded {
			reach -= 0.3 * float64(i%2)
		}
		sheet.Spots = append(sheet.Spots, place(peer, 280*reach*math.Sin(turn), -140*reach*math.Cos(turn), state))
	}
	return sheet
}

func setLinks(v *visit) *kolov1.Verdict {
	got(v.Node.SetLinks(v.ctx, &kolov1.SetLinksRequest{Up: v.field("up") != ""}))
	return nil
}

func (v *visit) showToken(token string) {
	if token != "" {
		v.out.Shown = []shownValue{{
			text("Run this on the department's computer, with its own address. The token works once, within a day."),
			"kolo join --dir kolo --listen :7400 --advertise HOST:7400 --token " + token,
		}}
	}
}

func addDepartment(v *visit) *kolov1.Verdict {
	added := got(v.Departments.AddDepartment(v.ctx, &kolov1.AddDepartmentRequest{Code: v.field("code"), Name: v.field("name"), Kind: v.field("kind"), Locations: v.list("locations")}))
	v.showToken(added.GetToken())
	return added.GetVerdict()
}

func editDepartment(v *visit) *kolov1.Verdict {
	return got(v.Departments.EditDepartment(v.ctx, &kolov1.EditDepartmentRequest{
		Code: v.field("code"), Name: v.field("name"), AddLocations: v.list("locations"), Voting: v.field("voting"),
	})).GetVerdict()
}

func issueToken(v *visit) *kolov1.Verdict {
	issued := got(v.Departments.IssueToken(v.ctx, &kolov1.IssueTokenRequest{Code: v.field("code")}))
	v.showToken(issued.GetToken())
	return issued.GetVerdict()
}

func revokeNode(v *visit) *kolov1.Verdict {
	return got(v.Departments.RevokeNode(v.ctx, &kolov1.RevokeNodeRequest{Code: v.field("code")})).GetVerdict()
}

func retireDepartment(v *visit) *kolov1.Verdict {
	return got(v.Departments.RetireDepartment(v.ctx, &kolov1.RetireDepartmentRequest{Code: v.field("code"), Successor: v.field("successor")})).GetVerdict()
}
