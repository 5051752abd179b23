package api

import (
	"errors"
	"slices"
	"strings"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/desk"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

var securityNames = map[circ.Security]string{circ.LeaveFlag: "leave", circ.ClearFlag: "clear", circ.SetFlag: "set"}

// description presents a copy's catalogue data, which all its units share.
func (p *presenter) description(c circ.Copy) *kolov1.Copy {
	return &kolov1.Copy{
		Copy: c.InventoryNumber, LoanNumber: c.LoanNumber, Title: c.Title.Title, Author: c.Title.Author, Isbn: c.Title.ISBN, Year: c.Title.Year,
		CallNumber: c.CallNumber, Location: c.Location, RedirectedTo: c.RedirectedTo, Material: string(c.Material),
		Restriction: p.Library.Policy.Table.Label(c.Marks()),
	}
}

func (p *presenter) copy(u circ.Unit) *kolov1.Copy {
	policy, out := &p.Library.Policy, p.description(u.Copy)
	out.Copy, out.Status, out.Pending = u.Name(), string(u.Status()), u.Pending()
	if p.only == 0 {
		out.Note = u.Note()
	}
	if u.LacksPart() {
		out.Restriction = strings.TrimPrefix(out.Restriction+", a part is missing", ", ")
	}
	out.Home, out.Host, out.HostDue = u.Custody.Home.String(), u.Custody.Host.String(), u.Custody.HostDue.String()
	out.HeldAt, out.HeldUntil = u.TransitOrHeldBackAt().String(), u.HeldUntil(policy).String()
	out.Due, out.Overdue = u.Due().String(), u.Overdue(p.backend.Desk.Today())
	if loan, known := u.LastLoan(); known && !p.hides(loan.Member) {
		out.Lent, out.Renewed, out.Returned = p.date(loan.Lent), p.date(loan.Renewed()), p.date(loan.Returned)
		out.Renewals, out.LentBy, out.Stop = uint32(len(loan.Renewals)), loan.ID.Department().String(), loan.Stop
		out.Waived = wire.Map(loan.Waived, func(r circ.Reason) string { return string(r) })
		if fine := u.Fine(policy, p.backend.Desk.Now()); fine > 0 {
			out.Fine = fine.String()
		}
	}
	if loan, open := u.Loan(); open {
		member := p.Member(loan.Member)
		out.Member, out.MemberName, out.MemberCategory = member.Number, member.Name(), string(member.Category)
	}
	shown := slices.DeleteFunc(slices.Clone(u.Queue), func(r circ.Reservation) bool { return p.hides(r.Member) })
	out.Reservations = wire.Map(shown, func(r circ.Reservation) *kolov1.Reservation { return p.reservationOf(u, r) })
	out.Parts = wire.Map(u.Parts, func(part circ.Part) *kolov1.Part {
		return &kolov1.Part{Copy: part.Number, Ordinal: uint32(part.Ordinal), Read: u.WasRead(part), Missing: string(u.Missing(part))}
	})
	return out
}

// offered presents a unit and, for staff, the operations that this desk can offer for it.
func (p *presenter) offered(u circ.Unit) *kolov1.Copy {
	out := p.copy(u)
	if p.only == 0 {
		out.Offers = wire.Map(p.backend.Desk.Rules().Offers(u), func(o circ.Offer) string { return string(o) })
	}
	return out
}

// volume presents a serial volume with all its units, for a scan that names no one unit.
func (p *presenter) volume(units []circ.Unit) *kolov1.Copy {
	out := p.description(units[0].Copy)
	out.Home, out.Units = p.Library.HomeOf(units[0].Copy.Shelf()).String(), wire.Map(units, p.offered)
	return out
}

func (p *presenter) reservation(r circ.Reservation) *kolov1.Reservation {
	u, err := p.backend.Desk.Unit(r.Unit)
	p.err = errors.Join(p.err, err)
	return p.reservationOf(u, r)
}

func (p *presenter) reservationOf(u circ.Unit, r circ.Reservation) *kolov1.Reservation {
	if at := slices.IndexFunc(u.Queue, func(shown circ.Reservation) bool { return shown.ID == r.ID }); at >= 0 {
		r = u.Queue[at] // a keeper that lost the unit by force no longer has it put aside
	}
	member, inQueue := p.Member(r.Member), func(other circ.Reservation) bool { return other.Department == r.Department }
	out := &kolov1.Reservation{
		Copy: u.Name(), Title: u.Copy.Title.Title, CallNumber: u.Copy.CallNumber, Member: member.Number, MemberName: member.Name(),
		Status: string(r.Status), Department: r.Department.String(), PickupBy: r.PickupBy.String(), Placed: p.date(r.Placed),
		NotAfter: r.NotAfter.String(), Routed: r.Routed,
	}
	if at := slices.IndexFunc(u.Queue, func(other circ.Reservation) bool { return other.ID == r.ID }); at >= 0 {
		out.Position = uint32(at - slices.IndexFunc(u.Queue, inQueue) + 1)
	}
	return out
}

func (p *presenter) result(r desk.Result) *kolov1.DeskResult {
	return &kolov1.DeskResult{
		Verdict: p.verdict(r.Verdict), Pending: r.Pending,
		Items: wire.Map(r.Items, func(item desk.Item) *kolov1.Copy {
			out := p.copy(item.Unit)
			out.ReturnedBy, out.GoesTo, out.Security = p.Member(item.From).Number, item.GoesTo.String(), securityNames[item.Security]
			if takenIn := item.Security == circ.SetFlag; takenIn {
				sorted := p.backend.Desk.Rules().Sort(item.Unit, takenIn, item.GoesTo, r.Warnings)
				out.Sort, out.GoesTo = string(sorted.Sort), sorted.To.String()
			}
			for _, part := range out.GetParts() {
				part.Security = out.GetSecurity()
				if part.GetMissing() != "" {
					part.Security = securityNames[circ.LeaveFlag]
				}
			}
			return out
		}),
	}
}
