package api

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/auth"
	"github.com/kolo-circ/kolo/node/internal/secret"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type staffService struct {
	kolov1.UnimplementedStaffServiceServer
	*Backend
}

func (s staffService) SignIn(ctx context.Context, r *kolov1.SignInRequest) (*kolov1.SignInResponse, error) {
	source := auth.Relayed(ctx, sourceOf(ctx))
	token, verdict, err := s.Gate.SignIn(ctx, r.GetLogin(), r.GetPassword(), source)
	if verdict.Has(circ.WrongCredentials) {
		// The login is not logged, since it may be a password that was typed into the wrong field.
		s.Logger.Warn("a sign-in was refused", "from", source)
	}
	return &kolov1.SignInResponse{
		Verdict: s.present().verdict(verdict), Token: token.Text, Expires: timestamp(token.Expires), Department: s.Desk.Here.String(),
	}, err
}

func (s staffService) SignOut(ctx context.Context, _ *kolov1.SignOutRequest) (*kolov1.SignOutResponse, error) {
	return &kolov1.SignOutResponse{}, s.Gate.SignOut(callerOf(ctx))
}

func (s staffService) GetCaller(ctx context.Context, _ *kolov1.GetCallerRequest) (*kolov1.GetCallerResponse, error) {
	caller := callerOf(ctx)
	return &kolov1.GetCallerResponse{Login: caller.Actor, Department: s.Desk.Here.String(), Privileges: caller.May.String()}, nil
}

func presentStaff(account circ.Staff) *kolov1.Staff {
	return &kolov1.Staff{Login: account.Login, Name: account.Name, Roles: wire.Map(account.Grants, circ.Grant.String), Disabled: account.Disabled}
}

// draftStaff is a change to an account, as a person gave it.
type draftStaff struct {
	login          string
	name, password *string
	roles          []string
}

func (s staffService) put(ctx context.Context, r change, draft draftStaff, put *ledgerv1.PutStaff) (*kolov1.Verdict, *kolov1.Staff, error) {
	call, err := s.call(ctx, r)
	if err != nil {
		return nil, nil, err
	}
	var given values
	put.Login = required(&given, "the login", draft.login, circ.ParseLogin)
	if draft.name != nil {
		put.Name = new(required(&given, "the name", *draft.name, parseName))
	}
	if draft.password != nil {
		given.check("the password", circ.CheckSecret(*draft.password, circ.MinPassword))
		put.PasswordHash = new(secret.Salted(*draft.password, s.AdminToken+"\n"+put.GetLogin()+"\n"+call.RequestID))
	}
	for _, role := range draft.roles {
		grant := required(&given, "a role", role, circ.ParseGrant)
		put.Grants = append(put.Grants, &ledgerv1.Grant{Department: uint32(grant.Department), Privileges: uint32(grant.Privileges)})
	}
	if put.GetCreate() && len(draft.roles) == 0 {
		given.check("the roles", errors.New("there are none: give one, such as clerk@02"))
	}
	if given.bad() {
		return s.present().verdict(given.Verdict), nil, nil
	}
	call.Subject = strings.Join(slices.Concat([]string{put.GetLogin()}, draft.roles), " ")
	if put.Disabled != nil {
		call.Subject += map[bool]string{true: " disabled", false: " enabled"}[put.GetDisabled()]
	}
	if put.PasswordHash != nil && !put.GetCreate() {
		call.Subject += " new password"
	}
	verdict, err := s.commitOnce(ctx, call, &ledgerv1.Command{Action: &ledgerv1.Command_PutStaff{PutStaff: put}})
	if err != nil || !isDone(verdict) {
		return verdict, nil, err
	}
	return verdict, presentStaff(s.Desk.Library().Staff[put.GetLogin()]), nil
}

func (s staffService) AddStaff(ctx context.Context, r *kolov1.AddStaffRequest) (*kolov1.AddStaffResponse, error) {
	verdict, account, err := s.put(ctx, r, draftStaff{r.GetLogin(), &r.Name, &r.Password, r.GetRoles()}, &ledgerv1.PutStaff{Create: true})
	return &kolov1.AddStaffResponse{Verdict: verdict, Staff: account}, err
}

func (s staffService) EditStaff(ctx context.Context, r *kolov1.EditStaffRequest) (*kolov1.EditStaffResponse, error) {
	verdict, account, err := s.put(ctx, r, draftStaff{r.GetLogin(), r.Name, r.Password, r.GetRoles()}, &ledgerv1.PutStaff{Disabled: r.Disabled})
	return &kolov1.EditStaffResponse{Verdict: verdict, Staff: account}, err
}

func (s staffService) ChangePassword(ctx context.Context, r *kolov1.ChangePasswordRequest) (*kolov1.ChangePasswordResponse, error) {
	caller := callerOf(ctx)
	if !caller.Account {
		return nil, status.Error(codes.FailedPrecondition, "the credential in a node's folder has no password: sign in with `kolo login` first")
	}
	account, checked, err := s.Gate.CheckPassword(ctx, caller.Actor, r.GetPassword(), auth.Relayed(ctx, sourceOf(ctx)))
	if err != nil || checked.Outcome() != circ.Done {
		return &kolov1.ChangePasswordResponse{Verdict: s.present().verdict(checked)}, err
	}
	// The old password was checked against the replica, which may be stale. With the generation, the
	// ledger refuses the change if the account's sign-ins have been ended since.
	verdict, _, err := s.put(ctx, r, draftStaff{login: account.Login, password: &r.NewPassword}, &ledgerv1.PutStaff{Generation: account.Generation})
	return &kolov1.ChangePasswordResponse{Verdict: verdict}, err
}

func (s staffService) ListStaff(_ context.Context, r *kolov1.ListStaffRequest) (*kolov1.ListStaffResponse, error) {
	from, most, err := parsePage(r)
	staff := s.Desk.Library().Staff
	page, next := pageOf(slices.Sorted(maps.Keys(staff)), from, most)
	return &kolov1.ListStaffResponse{NextPageToken: next, Staff: wire.Map(page, func(login string) *kolov1.Staff { return presentStaff(staff[login]) })}, err
}
