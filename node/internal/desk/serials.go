package desk

import (
	"context"
	"errors"
	"slices"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wake"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	"github.com/kolo-circ/kolo/node/internal/store"
)

// AddIssue adds a newly arrived issue to a volume. It can be lent once the ledger has it.
func (d *Service) AddIssue(ctx context.Context, call recorder.Call, volume string, issue circ.Label) (Result, error) {
	result, err := d.operate(ctx, call, []string{volume}, operation{
		allOrNone: true, volumes: true,
		decide: func(_ *store.Tx, desk circ.Desk, units []circ.Unit) (circ.Verdict, []circ.Decision, error) {
			if len(units) == 0 {
				return circ.Verdict{}, nil, nil
			}
			decision := desk.AddIssue(units, issue)
			return decision.Verdict, []circ.Decision{decision}, nil
		},
	})
	if err != nil || result.Outcome() != circ.Done {
		return result, err
	}
	name := issue.Name(result.Items[0].Copy.InventoryNumber)
	result.Items = nil
	if result.Pending {
		return result, nil
	}
	// A volume that had no issues is one unit, and a move must end that unit before the ledger makes the
	// first issue's. So run the background jobs, which make that move, until the issue appears.
	ctx, cancel := context.WithTimeout(ctx, d.patience)
	defer cancel()
	for {
		advanced := d.ledger.Changed()
		units, _, err := d.Look(name)
		if _, attendErr := d.doBackgroundWork(context.WithoutCancel(ctx)); err != nil || attendErr != nil {
			return result, errors.Join(err, attendErr)
		}
		if len(units) > 0 {
			u, err := d.Unit(units[0].ID)
			result.Add(d.Rules().Serve(u).Verdict)
			result.Items = []Item{{Unit: u}}
			return result, err
		}
		if pending, err := d.store.Pending(); err != nil || pending == 0 && !wake.Fired(advanced) || !d.peers.ReachesLedger() || ctx.Err() != nil {
			result.Pending = true
			return result, err
		}
		select {
		case <-advanced:
		case <-ctx.Done():
		}
	}
}

// SetRouting replaces the routing list of a volume's title.
func (d *Service) SetRouting(ctx context.Context, call recorder.Call, volume string, cards []string) (circ.Verdict, error) {
	return d.AppendOnce(ctx, call, func(_ *store.Tx, draft *store.Draft) (circ.Verdict, error) {
		c, verdict, err := d.Copy(volume)
		if err != nil || verdict.Outcome() != circ.Done {
			return verdict, err
		}
		var members []circ.Member
		for _, card := range cards {
			member, unknown, err := d.members.Member(card)
			if err != nil {
				return verdict, err
			}
			verdict.Add(unknown)
			members = append(members, member)
		}
		routing, decided := d.RulesFor(call).SetRouting(c, members)
		decided.Add(verdict)
		routing.Through, err = d.ledger.LastUnit()
		draft.Routing = wire.FromRouting(routing)
		return decided, err
	})
}

// route queues the members of each routing list for the issues that have arrived since the list was
// last routed.
func (d *Service) route(ctx context.Context) (bool, error) {
	last, err := d.ledger.LastUnit()
	if err != nil || last == d.looked.routed {
		return false, err
	}
	putOff := false
	worked, err := recorder.InPages(ctx, d.Recorder, d.store.Routings, func(r circ.Routing) circ.TitleID { return r.Title },
		func(r circ.Routing) (bool, error) {
			if run, _ := d.ledger.Erasures(); slices.ContainsFunc(r.Members, run.Has) {
				putOff = true // they may yet stay, and keep their place
				return false, nil
			}
			issues, err := d.ledger.NewIssues(r.Title, d.Here, r.Through)
			return len(issues) > 0 && len(r.Members) > 0, err
		},
		func(tx *store.Tx, r circ.Routing) error { return d.routeTitle(tx, r.Title) })
	if err == nil && !putOff {
		d.looked.routed = last
	}
	return worked, err
}

// Routed gives the members on a title's routing list who are still known.
func (d *Service) Routed(title circ.TitleID) ([]circ.Member, error) {
	return d.routed(d.store.Reader, title)
}

func (d *Service) routed(r store.Reader, title circ.TitleID) (members []circ.Member, _ error) {
	routing, err := r.Routing(title)
	for i := 0; i < len(routing.Members) && err == nil; i++ {
		var member circ.Member
		barred, barredErr := d.members.CheckNotErased(routing.Members[i])
		member, err = d.members.MemberByID(routing.Members[i])
		err = errors.Join(err, barredErr)
		if member.Number != "" && barred.Outcome() == circ.Done {
			members = append(members, member)
		}
	}
	return members, err
}

func (d *Service) routeTitle(tx *store.Tx, title circ.TitleID) error {
	routing, routingErr := tx.Routing(title)
	members, err := d.routed(tx.Reader, title)
	if err := errors.Join(routingErr, err); err != nil {
		return err
	}
	issues, err := d.ledger.NewIssues(title, d.Here, routing.Through)
	for i := 0; i < len(issues) && err == nil; i++ {
		u, _, viewErr := d.viewOf(tx.Reader, issues[i])
		draft, draftErr := tx.Draft(d.Now(), "")
		if err := errors.Join(viewErr, draftErr); err != nil {
			return err
		}
		draft.Add(u.ID, d.Rules().Route(u, members))
		routing.Through = u.ID
		draft.Routing = wire.FromRouting(routing)
		err = tx.Append(draft)
	}
	return err
}
