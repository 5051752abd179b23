package api

import (
	"cmp"
	"slices"
	"strings"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/desk"
	"github.com/kolo-circ/kolo/node/internal/erasure"
	"github.com/kolo-circ/kolo/node/internal/store"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type privacyService struct {
	kolov1.UnimplementedPrivacyServiceServer
	*Backend
}

func purgeOf(given *values, r *kolov1.EraseMembersRequest) (erasure.Purge, error) {
	terms, err := circ.NewErasure(r.Number != nil, r.GetSelection() != nil, r.Years)
	purge := erasure.Purge{Erasure: terms, DryRun: r.GetDryRun(), Card: r.GetNumber()}
	if err != nil {
		return purge, invalid("%v", err)
	}
	if r.GetSelection() != nil {
		purge.Selection = selectionOf(given, r.GetSelection())
	}
	return purge, nil
}

func (s privacyService) EraseMembers(r *kolov1.EraseMembersRequest, stream kolov1.PrivacyService_EraseMembersServer) error {
	var given values
	purge, purgeErr := purgeOf(&given, r)
	call, err := s.call(stream.Context(), r)
	if err := cmp.Or(checkSizes(r), purgeErr, err); err != nil {
		return err
	}
	result := erasure.Purged{Verdict: given.Verdict}
	if !given.bad() {
		result, err = s.Erasure.Erase(stream.Context(), call, purge)
	}
	if err == nil {
		err = stream.Send(&kolov1.EraseMembersResponse{Verdict: s.present().verdict(result.Verdict), DryRun: purge.DryRun})
	}
	for some := range slices.Chunk(result.Erased, maxPageSize) {
		err = cmp.Or(err, stream.Send(&kolov1.EraseMembersResponse{Erased: some}))
	}
	slices.SortFunc(result.Kept, func(a, b erasure.Kept) int { return strings.Compare(a.Number, b.Number) })
	for some := range slices.Chunk(result.Kept, maxPageSize) {
		p := s.present()
		kept := wire.Map(some, func(k erasure.Kept) *kolov1.KeptMember {
			return &kolov1.KeptMember{Number: k.Number, Reasons: wire.Map(k.Why, p.finding)}
		})
		if err = cmp.Or(err, p.err, stream.Send(&kolov1.EraseMembersResponse{Kept: kept})); err != nil {
			break
		}
	}
	return err
}

func (s privacyService) ExportMember(r *kolov1.ExportMemberRequest, stream kolov1.PrivacyService_ExportMemberServer) error {
	call, err := s.call(stream.Context(), r)
	if err := cmp.Or(checkSizes(r), err); err != nil {
		return err
	}
	held, verdict, err := s.Erasure.Export(stream.Context(), call, r.GetNumber())
	var standing desk.Standing
	if err == nil && verdict.Outcome() == circ.Done {
		standing, err = s.Desk.Standing(held.Member, 0, desk.MaxCopies)
	}
	p := s.present()
	parts := p.memberFile(held)
	parts[0].Verdict, parts[0].Member = p.verdict(verdict), p.member(standing)
	err = cmp.Or(err, p.err)
	for i := 0; i < len(parts) && err == nil; i++ {
		err = stream.Send(parts[i])
	}
	return err
}

// memberFile puts a member's records into messages of a bounded size. There is always a first one.
func (p *presenter) memberFile(file store.MemberFile) []*kolov1.ExportMemberResponse {
	parts := []*kolov1.ExportMemberResponse{{
		Students: wire.Map(file.Students, func(row store.Student) *kolov1.MemberFields { return formOf(row.Member) }),
	}}
	for some := range slices.Chunk(changesOf(file.Edits), maxPageSize) {
		parts = append(parts, &kolov1.ExportMemberResponse{Changes: some})
	}
	for some := range slices.Chunk(p.past(file), maxPageSize) {
		parts = append(parts, &kolov1.ExportMemberResponse{Events: some})
	}
	for some := range slices.Chunk(file.Account.Statement(), maxPageSize) {
		parts = append(parts, &kolov1.ExportMemberResponse{Entries: wire.Map(some, p.posting)})
	}
	return parts
}

func changesOf(edits []store.Written) (changes []*kolov1.FieldChange) {
	slices.SortStableFunc(edits, func(a, b store.Written) int { return cmp.Compare(a.GetAt(), b.GetAt()) })
	for _, w := range edits {
		for _, edit := range wire.Map(w.GetMemberEdit().GetFields(), wire.Edit) {
			if edit.Field == circ.FieldImported {
				continue
			} else if edit.Field == circ.FieldPINHash {
				edit.Value = ""
			}
			changes = append(changes, &kolov1.FieldChange{
				Field: string(edit.Field), Value: edit.Value, At: timestamp(wire.Time(w.GetAt())), Department: w.ID.Department().String(),
			})
		}
	}
	return changes
}

// past gives all that the history has on a member, besides their account, in order of time.
func (p *presenter) past(past store.MemberFile) []*kolov1.Event {
	member := past.Member.ID
	events := p.history(desk.History{Loans: past.Loans, Reservations: past.Reservations})
	for _, u := range past.Uses {
		events = append(events, p.event(string(u.Kind), u.ID, 0, member, u.Day.Start(p.Library.Policy.Zone)))
	}
	for _, n := range past.Notices {
		for _, item := range n.Items {
			events = append(events, p.event("notice_"+n.Kind.String(), n.ID, item.Unit, member, n.Made))
		}
	}
	for _, c := range past.Cases {
		event := p.event("exception_"+string(c.Reason), 0, 0, member, c.Noticed)
		event.Copy, events = c.Copy, append(events, event)
	}
	for _, routing := range past.Routings {
		title, err := p.backend.Replica.TitleOf(routing.Title)
		p.err = cmp.Or(p.err, err)
		events = append(events, &kolov1.Event{Kind: "routing_list", Title: title, By: p.backend.Desk.Here.String(), Member: p.Member(member).Number})
	}
	slices.SortStableFunc(events, func(a, b *kolov1.Event) int { return a.GetAt().AsTime().Compare(b.GetAt().AsTime()) })
	return events
}
