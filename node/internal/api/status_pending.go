package api

import (
	"errors"
	"slices"

	"github.com/kolo-circ/kolo/circ"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

const maxPendingShown = 20

// pendingItems lists the oldest moves and requests that have not settled, and what each waits for.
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
