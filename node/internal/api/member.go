package api

import (
	"context"
	"errors"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/desk"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type memberService struct {
	kolov1.UnimplementedMemberServiceServer
	*Backend
}

func editsOf(f *kolov1.MemberFields) (edits []circ.Edit) {
	if f == nil {
		return nil
	}
	var blocked *string
	if f.Blocked != nil {
		blocked = new(map[bool]string{true: "yes"}[f.GetBlocked()])
	}
	for _, given := range []struct {
		field circ.Field
		value *string
	}{
		{circ.FieldFamilyName, f.FamilyName}, {circ.FieldGivenName, f.GivenName}, {circ.FieldCategory, f.Category},
		{circ.FieldNationalID, f.NationalId}, {circ.FieldEmail, f.Email}, {circ.FieldPhone, f.Phone},
		{circ.FieldExpires, f.Expires}, {circ.FieldMaxLoans, f.MaxLoans}, {circ.FieldBlocked, blocked}, {circ.FieldNote, f.Note},
		{circ.FieldChannels, f.Notices},
	} {
		if given.value != nil {
			edits = append(edits, circ.Edit{Field: given.field, Value: *given.value})
		}
	}
	return edits
}

// shown gives a member with their first page of loans, once a call has ended.
func (b *Backend) shown(member circ.Member, verdict circ.Verdict, err error) (*kolov1.Verdict, *kolov1.Member, error) {
	var standing desk.Standing
	if err == nil && verdict.Outcome() == circ.Done {
		standing, err = b.Desk.Standing(member, 0, defaultPageSize)
	}
	p := b.present()
	out, words := p.member(standing), p.verdict(verdict)
	return words, out, errors.Join(err, p.err)
}

func (s memberService) AddMember(ctx context.Context, r *kolov1.AddMemberRequest) (*kolov1.AddMemberResponse, error) {
	call, err := s.call(r)
	if err != nil {
		return nil, err
	}
	verdict, member, err := s.shown(s.Desk.Enrol(ctx, call, r.GetNumber(), editsOf(r.GetFields())))
	return &kolov1.AddMemberResponse{Verdict: verdict, Member: member}, err
}

func (s memberService) EditMember(ctx context.Context, r *kolov1.EditMemberRequest) (*kolov1.EditMemberResponse, error) {
	call, err := s.call(r)
	if err != nil {
		return nil, err
	}
	verdict, member, err := s.shown(s.Desk.EditMember(ctx, call, r.GetNumber(), editsOf(r.GetFields())))
	return &kolov1.EditMemberResponse{Verdict: verdict, Member: member}, err
}

func (s memberService) GetMember(_ context.Context, r *kolov1.GetMemberRequest) (*kolov1.GetMemberResponse, error) {
	after, most, err := parsePage(r)
	if err != nil {
		return nil, err
	}
	var standing desk.Standing
	member, verdict, err := s.Desk.Member(r.GetNumber())
	if err == nil && verdict.Outcome() == circ.Done {
		standing, err = s.Desk.Standing(member, after, most)
	}
	p := s.present()
	response := &kolov1.GetMemberResponse{Verdict: p.verdict(verdict), Member: p.member(standing), NextPageToken: pageToken(standing.Next)}
	return response, errors.Join(err, p.err)
}
