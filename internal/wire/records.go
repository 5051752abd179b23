package wire

import (
	"github.com/kolo-circ/kolo/circ"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// Numbers converts a list of ids to or from their stored form.
func Numbers[To, From ~int64](from []From) []To { return Map(from, func(id From) To { return To(id) }) }

// FromExtension encodes a renewal.
func FromExtension(e circ.Extension) *peerv1.Extension {
	return &peerv1.Extension{At: Micros(e.At), Due: int32(e.Due), Stop: e.Stop}
}

// Extension decodes a renewal.
func Extension(e *peerv1.Extension) circ.Extension {
	return circ.Extension{At: Time(e.GetAt()), Due: circ.Date(e.GetDue()), Stop: e.GetStop()}
}

// FromReservation encodes a reservation.
func FromReservation(r circ.Reservation) *peerv1.Reservation {
	return &peerv1.Reservation{
		Id: int64(r.ID), Unit: int64(r.Unit), Member: int64(r.Member), Category: string(r.Category), Material: string(r.Material),
		Status: string(r.Status), Placed: Micros(r.Placed), Routed: r.Routed, NotAfter: int32(r.NotAfter), PickupBy: int32(r.PickupBy),
		Fetch: r.Fetch, Ended: Micros(r.Ended), Ending: string(r.Ending), PutBack: r.PutBack, Stop: r.Stop, Revision: r.Revision,
	}
}

// Reservation decodes a reservation.
func Reservation(r *peerv1.Reservation) circ.Reservation {
	return circ.Reservation{
		ID: circ.ID(r.GetId()), Unit: circ.UnitID(r.GetUnit()), Member: circ.MemberID(r.GetMember()),
		Category: circ.Category(r.GetCategory()), Material: circ.Material(r.GetMaterial()), Department: circ.ID(r.GetId()).Department(),
		Status: circ.Status(r.GetStatus()), Placed: Time(r.GetPlaced()), Routed: r.GetRouted(), NotAfter: circ.Date(r.GetNotAfter()),
		PickupBy: circ.Date(r.GetPickupBy()), Fetch: r.GetFetch(), Ended: Time(r.GetEnded()), Ending: circ.Ending(r.GetEnding()),
		PutBack: r.GetPutBack(), Stop: r.GetStop(), Revision: r.GetRevision(),
	}
}

// FromPosting encodes a posting.
func FromPosting(p circ.Posting) *peerv1.Posting {
	var seen *peerv1.AccountSeen
	if p.Seen != nil {
		seen = &peerv1.AccountSeen{Owed: int64(p.Seen.Owed), Settled: int64(p.Seen.Settled)}
	}
	return &peerv1.Posting{
		Id: int64(p.ID), Kind: string(p.Kind), Member: int64(p.Member), Amount: int64(p.Amount), Code: p.Code, Method: string(p.Method),
		At: Micros(p.At), Unit: int64(p.Unit), Loans: Numbers[int64](p.Loans), Reverses: int64(p.Reverses), Extends: int32(p.Extends), Seen: seen,
		Covers: Map(p.Covers, func(c circ.Cover) *peerv1.Cover {
			return &peerv1.Cover{Claim: int64(c.ID), Code: c.Code, Amount: int64(c.Amount)}
		}),
	}
}

// Posting decodes a posting.
func Posting(p *peerv1.Posting) circ.Posting {
	var seen *circ.AccountSeen
	if s := p.GetSeen(); s != nil {
		seen = &circ.AccountSeen{Owed: circ.Amount(s.GetOwed()), Settled: circ.Amount(s.GetSettled())}
	}
	return circ.Posting{
		ID: circ.ID(p.GetId()), Kind: circ.PostingKind(p.GetKind()), Member: circ.MemberID(p.GetMember()), Amount: circ.Amount(p.GetAmount()),
		Code: p.GetCode(), Method: circ.Method(p.GetMethod()), At: Time(p.GetAt()), Unit: circ.UnitID(p.GetUnit()),
		Loans: Numbers[circ.ID](p.GetLoans()), Reverses: circ.ID(p.GetReverses()), Extends: circ.Date(p.GetExtends()), Seen: seen,
		Covers: Map(p.GetCovers(), func(c *peerv1.Cover) circ.Cover {
			return circ.Cover{Claim: circ.Claim{ID: circ.ID(c.GetClaim()), Code: c.GetCode()}, Amount: circ.Amount(c.GetAmount())}
		}),
	}
}

// FromRemark encodes a remark.
func FromRemark(r circ.Remark) *peerv1.Remark {
	return &peerv1.Remark{Copy: r.Copy, Kind: uint32(r.Kind), Subject: r.Subject, Value: r.Value, Stamp: r.Stamp}
}

// FromNotice encodes a notice.
func FromNotice(n circ.Notice) *peerv1.Notice {
	return &peerv1.Notice{
		Id: int64(n.ID), Kind: uint32(n.Kind), Member: int64(n.Member), Made: Micros(n.Made), Fee: int64(n.Fee),
		Sent: uint32(n.Sent), Failed: uint32(n.Failed), Closed: n.Closed,
		Items: Map(n.Items, func(item circ.NoticeItem) *peerv1.NoticeItem {
			return &peerv1.NoticeItem{Unit: int64(item.Unit), Loan: int64(item.Loan), Date: int32(item.Date)}
		}),
	}
}

// Notice decodes a notice.
func Notice(n *peerv1.Notice) circ.Notice {
	return circ.Notice{
		ID: circ.ID(n.GetId()), Kind: circ.NoticeKind(n.GetKind()), Member: circ.MemberID(n.GetMember()), Made: Time(n.GetMade()),
		Fee: circ.Amount(n.GetFee()), Sent: circ.Channels(n.GetSent()), Failed: circ.Channels(n.GetFailed()), Closed: n.GetClosed(),
		Items: Map(n.GetItems(), func(item *peerv1.NoticeItem) circ.NoticeItem {
			return circ.NoticeItem{Unit: circ.UnitID(item.GetUnit()), Loan: circ.ID(item.GetLoan()), Date: circ.Date(item.GetDate())}
		}),
	}
}

// FromUse encodes a use.
func FromUse(u circ.Use) *peerv1.Use {
	return &peerv1.Use{
		Id: int64(u.ID), Kind: string(u.Kind), Department: uint32(u.Department), Day: int32(u.Day), Member: int64(u.Member),
		Category: string(u.Category), Unit: int64(u.Unit), Material: string(u.Material), Stop: u.Stop, Move: int64(u.Move),
	}
}

// FromRouting encodes a routing list.
func FromRouting(r circ.Routing) *peerv1.Routing {
	return &peerv1.Routing{Title: int64(r.Title), Members: Numbers[int64](r.Members), Through: int64(r.Through)}
}

// Routing decodes a routing list.
func Routing(r *peerv1.Routing) circ.Routing {
	return circ.Routing{Title: circ.TitleID(r.GetTitle()), Members: Numbers[circ.MemberID](r.GetMembers()), Through: circ.UnitID(r.GetThrough())}
}

// Use decodes a use.
func Use(u *peerv1.Use) circ.Use {
	return circ.Use{
		ID: circ.ID(u.GetId()), Kind: circ.UseKind(u.GetKind()), Department: circ.Code(u.GetDepartment()), Day: circ.Date(u.GetDay()),
		Patron: circ.Patron{Member: circ.MemberID(u.GetMember()), Category: circ.Category(u.GetCategory())},
		Unit:   circ.UnitID(u.GetUnit()), Material: circ.Material(u.GetMaterial()), Stop: u.GetStop(), Move: circ.ID(u.GetMove()),
	}
}

// FromEdits encodes a member's fields.
func FromEdits(edits []circ.Edit, stamp int64) []*peerv1.FieldValue {
	return Map(edits, func(e circ.Edit) *peerv1.FieldValue {
		return &peerv1.FieldValue{Field: string(e.Field), Value: e.Value, Stamp: stamp}
	})
}

// Edit decodes one of them.
func Edit(f *peerv1.FieldValue) circ.Edit {
	return circ.Edit{Field: circ.Field(f.GetField()), Value: f.GetValue()}
}

// MemberEntry decodes a journal entry's change to a member.
func MemberEntry(id circ.ID, e *peerv1.Entry) circ.MemberEntry {
	entry := circ.MemberEntry{ID: id, Member: circ.MemberID(e.GetMemberEdit().GetMember()), At: Time(e.GetAt()), AtDesk: e.GetReceipt() != nil}
	for _, f := range e.GetMemberEdit().GetFields() {
		entry.Edits = append(entry.Edits, circ.StampedEdit{Edit: Edit(f), Replaces: f.GetReplaces()})
	}
	for _, warning := range Map(e.GetReceipt().GetWarnings(), Finding) {
		if warning.Reason == circ.LikelyDuplicate {
			entry.Warned = append(entry.Warned, warning.Member)
		}
	}
	return entry
}

// FromLock encodes a lock.
func FromLock(l circ.Lock) *peerv1.Lock {
	return &peerv1.Lock{Member: int64(l.Member), Until: Micros(l.Until), Stamp: l.Stamp}
}
