package api

import (
	"context"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/auth"
	"github.com/kolo-circ/kolo/node/internal/desk"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type selfService struct {
	kolov1.UnimplementedSelfServiceServer
	*Backend
}

// self gives the member who is calling. It fails as signed out if, since they signed in, they have got
// a new PIN or card, or have been blocked or erased.
func (b *Backend) self(ctx context.Context) (circ.Member, error) {
	caller := callerOf(ctx)
	m, err := b.Members.MemberByID(caller.Member)
	if err == nil && auth.Fingerprint(m) != caller.Fingerprint {
		err = errSignedOut
	}
	return m, err
}

// own gives the calling member's reference, for use in place of a card. A card's number would not do,
// since two members may have been given the same one.
func own(ctx context.Context) string { return callerOf(ctx).Member.Reference() }

func (s selfService) SignInMember(ctx context.Context, r *kolov1.SignInMemberRequest) (*kolov1.SignInMemberResponse, error) {
	m, verdict, err := s.Gate.CheckPIN(ctx, r.GetCard(), r.GetPin(), sourceOf(ctx))
	response := &kolov1.SignInMemberResponse{Verdict: s.presentOnly(m.ID).verdict(verdict)}
	if err == nil && verdict.Outcome() == circ.Done {
		token := s.Gate.SignInMember(m)
		response.Token, response.Expires = token.Text, timestamp(token.Expires)
	}
	return response, err
}

func (s selfService) CheckPin(ctx context.Context, r *kolov1.CheckPinRequest) (*kolov1.CheckPinResponse, error) {
	m, verdict, err := s.Gate.CheckPIN(ctx, r.GetCard(), r.GetPin(), sourceOf(ctx))
	response, policy := &kolov1.CheckPinResponse{}, &s.Desk.Library().Policy
	if err == nil && verdict.Outcome() == circ.Done {
		response.Category, response.Expires = string(m.Category), policy.Expiry(m).String()
		verdict = s.Desk.Rules().CheckCard(m)
	}
	response.Verdict = s.presentOnly(nobody).verdict(verdict)
	return response, err
}

func (s selfService) GetOwnAccount(ctx context.Context, r *kolov1.GetOwnAccountRequest) (*kolov1.GetOwnAccountResponse, error) {
	shown, err := s.getMember(ctx, own(ctx), r)
	if err == nil && shown.GetMember() == nil {
		err = errSignedOut
	}
	return &kolov1.GetOwnAccountResponse{Member: shown.GetMember(), NextPageToken: shown.GetNextPageToken()}, err
}

func (s selfService) GetOwnStatement(ctx context.Context, r *kolov1.GetOwnStatementRequest) (*kolov1.GetOwnStatementResponse, error) {
	shown, err := s.statement(callerOf(ctx).Member, r)
	return &kolov1.GetOwnStatementResponse{
		Balance: shown.GetBalance(), Currency: shown.GetCurrency(), Entries: shown.GetEntries(), NextPageToken: shown.GetNextPageToken(),
	}, err
}

func (s selfService) RenewOwn(ctx context.Context, r *kolov1.RenewOwnRequest) (*kolov1.RenewOwnResponse, error) {
	result, err := s.operate(ctx, r, func(call recorder.Call) (desk.Result, error) {
		return s.Desk.RenewOwn(ctx, call, own(ctx), r.GetCopies())
	})
	return &kolov1.RenewOwnResponse{Result: result}, err
}

func (s selfService) ReserveOwn(ctx context.Context, r *kolov1.ReserveOwnRequest) (*kolov1.ReserveOwnResponse, error) {
	result, err := s.run(ctx, r, func(call recorder.Call) (desk.Result, error) {
		var given values
		notAfter := optional(&given, "the last day", r.GetNotAfter(), circ.ParseDate)
		if !given.bad() {
			return s.Desk.ReserveOwn(ctx, call, own(ctx), r.GetCopy(), notAfter)
		}
		return desk.Result{Verdict: given.Verdict}, nil
	})
	return &kolov1.ReserveOwnResponse{Result: result}, err
}

func (s selfService) CancelOwn(ctx context.Context, r *kolov1.CancelOwnRequest) (*kolov1.CancelOwnResponse, error) {
	result, err := s.run(ctx, r, func(call recorder.Call) (desk.Result, error) { return s.Desk.Cancel(ctx, call, own(ctx), r.GetCopy()) })
	return &kolov1.CancelOwnResponse{Result: result}, err
}

func (s selfService) ChangePin(ctx context.Context, r *kolov1.ChangePinRequest) (*kolov1.ChangePinResponse, error) {
	m, err := s.self(ctx)
	if err != nil {
		return nil, err
	}
	var given values
	if _, given.Verdict, err = s.Gate.CheckPIN(ctx, m.Number, r.GetPin(), sourceOf(ctx)); err != nil || given.bad() {
		return &kolov1.ChangePinResponse{Verdict: s.presentTo(ctx).verdict(given.Verdict)}, err
	}
	edit := pinEdit(&given, r.GetNewPin())
	verdict, _, err := s.change(ctx, r, given, own(ctx), editing(edit))
	return &kolov1.ChangePinResponse{Verdict: verdict}, err
}

func (s selfService) SetChannels(ctx context.Context, r *kolov1.SetChannelsRequest) (*kolov1.SetChannelsResponse, error) {
	verdict, _, err := s.change(ctx, r, values{}, own(ctx), editing(circ.Edit{Field: circ.FieldChannels, Value: r.GetNotices()}))
	return &kolov1.SetChannelsResponse{Verdict: verdict}, err
}
