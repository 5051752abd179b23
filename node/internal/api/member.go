package api

import (
	"context"
	"errors"

	"github.com/kolo-circ/kolo/circ"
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
	} {
		if given.value != nil {
			edits = append(edits, circ.Edit{Field: given.field, Value: *given.value})
		}
	}
	return edits
}

func (s memberService) AddMember(ctx context.Context, r *kolov1.AddMemberRequest) (*kolov1.AddMemberResponse, error) {
	call, err := s.call(r)
	if err != nil {
		return nil, err
	}
	member, verdict, err := s.Desk.Enrol(ctx, call, r.GetNumber(), editsOf(r.GetFields()))
	p := s.present()
	response := &kolov1.AddMemberResponse{Verdict: p.verdict(verdict), Member: p.member(member, nil)}
	return response, errors.Join(err, p.err)
}

func (s memberService) EditMember(ctx context.Context, r *kolov1.EditMemberRequest) (*kolov1.EditMemberResponse, error) {
	call, err := s.call(r)
	if err == nil {
		err = checkScans(r.GetNumber())
	}
	if err != nil {
		return nil, err
	}
	member, verdict, err := s.Desk.EditMember(ctx, call, r.GetNumber(), editsOf(r.GetFields()))
	if err != nil {
		return nil, err
	}
	account, _, err := s.Desk.Account(member.Number, 0, defaultPageSize)
	p := s.present()
	response := &kolov1.EditMemberResponse{Verdict: p.verdict(verdict), Member: p.member(member, account.Loans)}
	return response, errors.Join(err, p.err)
}

func (s memberService) GetMember(_ context.Context, r *kolov1.GetMemberRequest) (*kolov1.GetMemberResponse, error) {
	after, most, err := parsePage(r)
	if err == nil {
		err = checkScans(r.GetNumber())
	}
	if err != nil {
		return nil, err
	}
	account, verdict, err := s.Desk.Account(r.GetNumber(), after, most)
	p := s.present()
	response := &kolov1.GetMemberResponse{
		Verdict: p.verdict(verdict), Member: p.member(account.Member, account.Loans), NextPageToken: pageToken(account.Next),
	}
	return response, errors.Join(err, p.err)
}
