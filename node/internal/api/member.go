package api

import (
	"cmp"
	"context"
	"errors"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/desk"
	"github.com/kolo-circ/kolo/node/internal/membership"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type memberService struct {
	kolov1.UnimplementedMemberServiceServer
	*Backend
}

// save changes a member unless a value was bad, and shows them with their first page of loans.
func (b *Backend) save(ctx context.Context, r change, given values, do func(recorder.Call) (membership.Saved, error)) (*kolov1.Verdict, *kolov1.Member, error) {
	call, err := b.call(ctx, r)
	saved := membership.Saved{Verdict: given.Verdict}
	if err == nil && !given.bad() {
		saved, err = do(call)
	}
	var standing desk.Standing
	if err == nil && saved.Outcome() == circ.Done && saved.Member.ID != 0 {
		standing, err = b.Desk.Standing(saved.Member, 0, defaultPageSize)
	}
	p := b.presentTo(ctx)
	out, verdict := p.member(standing), p.verdict(saved.Verdict)
	return verdict, out, cmp.Or(err, p.err)
}

func (b *Backend) change(ctx context.Context, r change, given values, card string, rule func(circ.Desk, circ.Member) circ.Change) (*kolov1.Verdict, *kolov1.Member, error) {
	return b.save(ctx, r, given, func(call recorder.Call) (membership.Saved, error) {
		return b.Members.ChangeMember(ctx, call, card, rule)
	})
}

func editing(edits ...circ.Edit) func(circ.Desk, circ.Member) circ.Change {
	return func(d circ.Desk, m circ.Member) circ.Change { return d.Edit(m, edits) }
}

func (s memberService) AddMember(ctx context.Context, r *kolov1.AddMemberRequest) (*kolov1.AddMemberResponse, error) {
	var given values
	edits := editsOf(&given, r.GetFields())
	verdict, member, err := s.save(ctx, r, given, func(call recorder.Call) (membership.Saved, error) {
		return s.Members.Enrol(ctx, call, r.GetNumber(), r.GetStudent(), edits)
	})
	return &kolov1.AddMemberResponse{Verdict: verdict, Member: member}, err
}

func (s memberService) EditMember(ctx context.Context, r *kolov1.EditMemberRequest) (*kolov1.EditMemberResponse, error) {
	var given values
	edits := editsOf(&given, r.GetFields())
	verdict, member, err := s.change(ctx, r, given, r.GetNumber(), editing(edits...))
	return &kolov1.EditMemberResponse{Verdict: verdict, Member: member}, err
}

func (s memberService) RenewMembership(ctx context.Context, r *kolov1.RenewMembershipRequest) (*kolov1.RenewMembershipResponse, error) {
	verdict, member, err := s.change(ctx, r, values{}, r.GetNumber(), circ.Desk.RenewMembership)
	return &kolov1.RenewMembershipResponse{Verdict: verdict, Member: member}, err
}

func (s memberService) ReplaceCard(ctx context.Context, r *kolov1.ReplaceCardRequest) (*kolov1.ReplaceCardResponse, error) {
	verdict, member, err := s.save(ctx, r, values{}, func(call recorder.Call) (membership.Saved, error) {
		return s.Members.ReplaceCard(ctx, call, r.GetNumber(), r.GetNewNumber())
	})
	return &kolov1.ReplaceCardResponse{Verdict: verdict, Member: member}, err
}

func (s memberService) SetSpecial(ctx context.Context, r *kolov1.SetSpecialRequest) (*kolov1.SetSpecialResponse, error) {
	var given values
	special := circ.Special{
		Until: optional(&given, "the last day", r.GetUntil(), circ.ParseDate), Amount: optional(&given, "the amount", r.GetAmount(), circ.ParseAmount), Note: r.GetNote(),
	}
	verdict, member, err := s.change(ctx, r, given, r.GetNumber(), func(d circ.Desk, m circ.Member) circ.Change {
		if r.GetEnd() {
			m.Special = circ.Special{}
			return circ.Change{Member: m}
		}
		return d.MakeSpecial(m, special)
	})
	return &kolov1.SetSpecialResponse{Verdict: verdict, Member: member}, err
}

func (s memberService) GetMember(ctx context.Context, r *kolov1.GetMemberRequest) (*kolov1.GetMemberResponse, error) {
	return s.getMember(ctx, r.GetNumber(), r)
}

func (b *Backend) getMember(ctx context.Context, card string, page paged) (*kolov1.GetMemberResponse, error) {
	after, most, err := parsePage(page)
	if err != nil {
		return nil, err
	}
	var standing desk.Standing
	member, verdict, err := b.Members.Member(card)
	if verdict.Has(circ.BeingErased) {
		verdict = circ.Verdict{Warnings: verdict.Refusals} // looking records nothing
	}
	if err == nil && verdict.Outcome() == circ.Done {
		standing, err = b.Desk.Standing(member, after, most)
	}
	p := b.presentTo(ctx)
	response := &kolov1.GetMemberResponse{Verdict: p.verdict(verdict), Member: p.member(standing), NextPageToken: pageToken(standing.Next)}
	return response, errors.Join(err, p.err)
}

func (s memberService) SelectMembers(_ context.Context, r *kolov1.SelectMembersRequest) (*kolov1.SelectMembersResponse, error) {
	var given values
	selection, p := selectionOf(&given, r.GetSelection()), s.present()
	after, most, err := parsePage(r)
	response := &kolov1.SelectMembersResponse{Verdict: p.verdict(given.Verdict)}
	if err != nil || given.bad() {
		return response, err
	}
	page, next, err := s.Members.Select(selection, circ.MemberID(after), most)
	response.Members, response.NextPageToken = wire.Map(page, func(picked membership.Picked) *kolov1.Member {
		return p.person(desk.Standing{Member: picked.Member, LastActive: picked.LastActive})
	}), pageToken(int64(next))
	return response, err
}

func (s memberService) RecordVisit(ctx context.Context, r *kolov1.RecordVisitRequest) (*kolov1.RecordVisitResponse, error) {
	kind := circ.Visit
	if r.GetMember() == "" {
		kind = circ.OtherVisit
	} else if r.GetInternet() {
		kind = circ.InternetVisit
	}
	result, err := s.run(ctx, r, func(call recorder.Call) (desk.Result, error) {
		verdict, err := s.Members.Visit(ctx, call, r.GetMember(), kind)
		return desk.Result{Verdict: verdict}, err
	})
	return &kolov1.RecordVisitResponse{Result: result}, err
}

func (s memberService) GetStudent(_ context.Context, r *kolov1.GetStudentRequest) (*kolov1.GetStudentResponse, error) {
	student, verdict, err := s.Members.Student(r.GetId())
	return &kolov1.GetStudentResponse{Verdict: s.present().verdict(verdict), Fields: formOf(student)}, err
}

func (s memberService) DrawNumber(ctx context.Context, r *kolov1.DrawNumberRequest) (*kolov1.DrawNumberResponse, error) {
	call, err := s.call(ctx, r)
	if err != nil {
		return nil, err
	}
	number, verdict, err := s.Members.DrawNumber(ctx, call)
	return &kolov1.DrawNumberResponse{Verdict: s.present().verdict(verdict), Number: number}, err
}

func (s memberService) Recount(ctx context.Context, r *kolov1.RecountRequest) (*kolov1.RecountResponse, error) {
	call, err := s.call(ctx, r)
	if err != nil {
		return nil, err
	}
	number, verdict, err := s.Members.Recount(ctx, call)
	return &kolov1.RecountResponse{Verdict: s.present().verdict(verdict), NextNumber: number}, err
}

func (s memberService) setLock(ctx context.Context, r change, card string, lock membership.LockChange) (*kolov1.Verdict, *kolov1.Member, error) {
	return s.save(ctx, r, values{}, func(call recorder.Call) (saved membership.Saved, err error) {
		saved.Member, saved.Verdict, err = s.Members.SetLock(ctx, call, card, lock)
		return saved, err
	})
}

func (s memberService) LockMember(ctx context.Context, r *kolov1.LockMemberRequest) (*kolov1.LockMemberResponse, error) {
	verdict, member, err := s.setLock(ctx, r, r.GetNumber(), membership.TakeLock)
	return &kolov1.LockMemberResponse{Verdict: verdict, Member: member}, err
}

func (s memberService) UnlockMember(ctx context.Context, r *kolov1.UnlockMemberRequest) (*kolov1.UnlockMemberResponse, error) {
	release := membership.ReleaseLock
	if callerOf(ctx).May.Has(circ.MayUnlock) {
		release = membership.BreakLock
	}
	verdict, _, err := s.setLock(ctx, r, r.GetNumber(), release)
	return &kolov1.UnlockMemberResponse{Verdict: verdict}, err
}

func (s memberService) ListLocks(context.Context, *kolov1.ListLocksRequest) (*kolov1.ListLocksResponse, error) {
	locks, err := s.Members.Locks()
	p := s.present()
	response := &kolov1.ListLocksResponse{Locks: wire.Map(locks, func(l circ.Lock) *kolov1.Lock {
		return &kolov1.Lock{Member: p.Member(l.Member).Number, Department: l.Department.String(), Actor: l.Actor, Until: timestamp(l.Until)}
	})}
	return response, errors.Join(err, p.err)
}
