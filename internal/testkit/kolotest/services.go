package kolotest

import (
	"strings"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/client"
	"github.com/kolo-circ/kolo/internal/wire"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// Must gives a call's response. An error ends the test, by a panic that names it.
func Must[T any](response T, err error) T {
	if err != nil {
		panic(err)
	}
	return response
}

// Reserve reserves a copy.
func (d Desk) Reserve(member, number string) Result {
	d.tb.Helper()
	return d.result(d.Reservations.Reserve(d.tb.Context(), &kolov1.ReserveRequest{RequestId: d.id(), Member: member, Copy: number, At: d.at, Answers: d.answers}))
}

// Cancel cancels a reservation.
func (d Desk) Cancel(member, number string) Result {
	d.tb.Helper()
	return d.result(d.Reservations.Cancel(d.tb.Context(), &kolov1.CancelRequest{RequestId: d.id(), Member: member, Copy: number}))
}

// Queue lists a copy's reservations, each as its member and status.
func (d Desk) Queue(number string) string {
	d.tb.Helper()
	return strings.Join(wire.Map(d.Look(number).GetReservations(), func(r *kolov1.Reservation) string { return r.GetMember() + r.GetStatus() }), " ")
}

// WriteOff writes a loan off.
func (d Desk) WriteOff(number, charge string) Result {
	d.tb.Helper()
	return d.result(d.Desk.WriteOff(d.tb.Context(), &kolov1.WriteOffRequest{RequestId: d.id(), Copy: number, Charge: charge}))
}

// AddIssue adds an issue to a volume.
func (d Desk) AddIssue(volume, issue string) Result {
	d.tb.Helper()
	return d.result(d.Catalogue.AddIssue(d.tb.Context(), &kolov1.AddIssueRequest{RequestId: d.id(), Copy: volume, Issue: issue}))
}

// Pay takes cash.
func (d Desk) Pay(member, amount string) *kolov1.AccountResult {
	return Must(d.Accounts.Pay(d.tb.Context(), &kolov1.PayRequest{RequestId: d.id(), Member: member, Amount: amount})).GetAccount()
}

// Statement lists a member's entries, each as its kind and amount.
func (d Desk) Statement(member string) string {
	entries := Must(d.Accounts.GetStatement(d.tb.Context(), &kolov1.GetStatementRequest{Member: member})).GetEntries()
	return strings.Join(wire.Map(entries, func(e *kolov1.AccountEntry) string { return e.GetKind() + " " + e.GetAmount() }), ", ")
}

// Search gives a search's hits.
func (d Desk) Search(query string) []string {
	return wire.Map(Must(d.Catalogue.Search(d.tb.Context(), &kolov1.SearchRequest{Query: query})).GetHits(), (*kolov1.Copy).GetCopy)
}

// Waiting lists the notices that have yet to go, each as its kind and channels.
func (d Desk) Waiting() []string {
	return wire.Map(Must(d.Notices.ListNotices(d.tb.Context(), &kolov1.ListNoticesRequest{})).GetNotices(),
		func(n *kolov1.Notice) string { return n.GetKind() + ":" + n.GetChannels() })
}

// Warnings gives the reasons of a result's warnings.
func (r Result) Warnings() []string {
	return wire.Map(r.GetVerdict().GetWarnings(), (*kolov1.Finding).GetReason)
}

// Erase erases the inactive members, or with a number that one. It answers yes.
func (d Desk) Erase(number ...string) *kolov1.EraseMembersResponse {
	request := &kolov1.EraseMembersRequest{RequestId: d.id(), Answers: d.Yes(circ.EraseMembers).answers}
	if len(number) > 0 {
		request.Number = &number[0]
	}
	return Must(client.Gather(d.Privacy.EraseMembers(d.tb.Context(), request)))
}

// Reason gives why a call was refused or asks, or nothing.
func Reason(response interface{ GetVerdict() *kolov1.Verdict }, err error) string {
	return Must(response, err).GetVerdict().GetReason()
}
