package api

import (
	"cmp"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

var moveEvents = map[circ.MoveKind]string{
	circ.MoveLend: "lent_to_department", circ.MoveBack: "back_home", circ.MoveInTransit: "held", circ.MoveArrive: "arrived",
	circ.MoveRehome: "rehomed", circ.MoveSeize: "custody_taken", circ.MoveIssue: "issue_added",
}

func (p *presenter) event(kind string, by circ.ID, unit circ.UnitID, member circ.MemberID, at time.Time) *kolov1.Event {
	return &kolov1.Event{
		Kind: kind, By: by.Department().String(), Copy: p.copyNumber(unit), Title: p.holding(unit).Copy.Title.Title,
		Member: p.Member(member).Number, At: timestamp(at),
	}
}

// loanEvents gives all that has happened to a loan, in order.
func (p *presenter) loanEvents(l circ.Loan) (events []*kolov1.Event) {
	add := func(kind string, at time.Time, renewals int) *kolov1.Event {
		event := p.event(kind, l.ID, l.Unit, l.Member, at)
		event.Due = l.Due.String()
		if renewals < len(l.Renewals) {
			event.Due = l.Renewals[renewals].Due.String()
		}
		events = append(events, event)
		return event
	}
	if !l.OnlyWrittenOff() {
		add("lent", l.Lent, 0)
	}
	for i, renewal := range l.Renewals {
		add("renewed", renewal.At, i+1)
	}
	if l.Status == circ.WrittenOff {
		add("written_off", l.WrittenOff, len(l.Renewals))
	}
	if l.Void {
		add("loan_cancelled", l.Returned, 0)
	} else if !l.Open() {
		returned := add("returned", l.Returned, len(l.Renewals))
		returned.Department = l.ReturnedAt.String()
		if l.Fine > 0 {
			returned.Amount = l.Fine.String()
		}
	}
	return events
}

func (p *presenter) reservationEvents(r circ.Reservation) []*kolov1.Event {
	events := []*kolov1.Event{p.event("reserved", r.ID, r.Unit, r.Member, r.Placed)}
	if r.Ending == circ.Cancelled || r.Ending == circ.Expired {
		events = append(events, p.event(string(r.Ending), r.ID, r.Unit, r.Member, r.Ended))
	}
	return events
}

func (p *presenter) moveEvent(m circ.Move) *kolov1.Event {
	event := p.event(moveEvents[m.Kind], m.ID, m.Unit, 0, m.At)
	event.Department, event.Due = m.To.String(), m.Until.String()
	if m.Kind == circ.MoveRehome && m.To == 0 {
		event.Kind = "regrouped"
	} else if m.Kind == circ.MoveIssue {
		event.Copy = m.Issue.Name(p.holding(m.Unit).Copy.InventoryNumber)
	}
	return event
}

func (p *presenter) readEvent(u circ.Use) *kolov1.Event {
	return p.event("read", u.ID, u.Unit, 0, u.Day.Start(p.Library.Policy.Zone))
}

func last[T any](all []T) T { return all[len(all)-1] }

// events gives what one journal entry did.
func (p *presenter) events(by circ.Code, entry *peerv1.Entry) (events []*kolov1.Event) {
	at := wire.Time(entry.GetAt())
	for _, l := range wire.Map(entry.GetLoans(), wire.Loan) {
		event := last(p.loanEvents(l))
		if !l.Void && !l.Revised.Before(at) {
			event.Kind, event.At = "loan_restored", timestamp(at)
		}
		events = append(events, event)
	}
	for _, m := range wire.Map(entry.GetMoves(), wire.Move) {
		m.At = cmp.Or(m.At, at)
		events = append(events, p.moveEvent(m))
	}
	for _, r := range wire.Map(entry.GetRequests(), wire.Request) {
		if r.Kind == circ.HandIn {
			events = append(events, p.event("handed_in", r.ID, r.Unit, 0, r.At))
		}
	}
	for _, r := range wire.Map(entry.GetReservations(), wire.Reservation) {
		event := last(p.reservationEvents(r))
		if r.Stands() && r.Status == circ.Waiting {
			event.Kind, event.At, event.Due = "put_aside", timestamp(at), r.PickupBy.String()
			events = append(events, event)
		} else if r.Ending != circ.Fulfilled && (r.Revision == 0 || !r.Stands()) {
			events = append(events, event)
		}
	}
	for _, posting := range wire.Map(entry.GetPostings(), wire.Posting) {
		event := p.event(string(posting.Kind), posting.ID, 0, posting.Member, posting.At)
		event.Amount, events = posting.Amount.String(), append(events, event)
	}
	for _, u := range entry.GetUses() {
		if circ.UseKind(u.GetKind()) == circ.ReadHere {
			events = append(events, p.event("read", 0, circ.UnitID(u.GetUnit()), 0, at))
		}
	}
	for _, event := range events {
		event.By = by.String()
	}
	return events
}
