package api

import (
	"context"
	"strings"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/tap"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/auth"
)

const peerServices = "/kolo.peer.v1."

// rule says who may call a method.
type rule struct {
	// open lets anyone call, with no credential. The method itself checks any password or token in the
	// request.
	open bool
	// node requires a client certificate. The federation package then checks which node it belongs to.
	node bool
	// needs is the privilege that an account must have in this department.
	needs circ.Privileges
	// signedIn admits any staff account, whatever its privileges. member admits a member who has signed in
	// from outside.
	signedIn, member bool
}

var (
	open       = rule{open: true}
	anyAccount = rule{signedIn: true}
	member     = rule{member: true}
	clerk      = rule{needs: circ.MayWorkDesk}
	admin      = rule{needs: circ.MayAdminister}
)

// access has the rule for each method. Nobody may call a method that is not listed.
var access = rules(map[string]map[string]rule{
	"grpc.health.v1.Health":                    {"Check List Watch": open},
	"grpc.reflection.v1.ServerReflection":      {"ServerReflectionInfo": {signedIn: true, member: true}},
	"grpc.reflection.v1alpha.ServerReflection": {"ServerReflectionInfo": {signedIn: true, member: true}},
	"kolo.peer.v1.PeerService":                 {"Link Propose FollowLedger FetchSnapshot RenewCertificate": {node: true}},
	"kolo.peer.v1.JoinService":                 {"Join": open},

	"kolo.v1.DeskService": {
		"Lend Return Renew Borrow GiveBack SetStop Look Release WriteOff CheckRead SetNote": clerk, "TakeCustody": {needs: circ.MayForce},
	},
	"kolo.v1.ReservationService": {"Reserve Cancel MakePullList GetPullList": clerk},
	"kolo.v1.CatalogueService": {
		"AddIssue SetRouting GetRouting GetTag": clerk, "Search": {needs: circ.MayWorkDesk, member: true},
		"AddCopy EditCopy WithdrawCopy": {needs: circ.MayCorrect},
	},
	"kolo.v1.AccountService": {"Charge Pay GetStatement ListPrices GetCashReport": clerk, "Waive Reverse": {needs: circ.MayCorrect}},
	"kolo.v1.NoticeService":  {"ListNotices MarkPrinted RunDailyJobs": clerk, "SetDelivery GetDelivery SendTest": admin},
	"kolo.v1.ReportService":  {"ListCopies GetStatistics GetHistory": clerk},
	"kolo.v1.MemberService": {
		"AddMember EditMember GetMember RenewMembership ReplaceCard SelectMembers RecordVisit GetStudent": clerk,
		"DrawNumber Recount LockMember UnlockMember ListLocks":                                            clerk, "SetSpecial": {needs: circ.MayMakeSpecial},
	},
	"kolo.v1.PrivacyService": {"EraseMembers": {needs: circ.MayErase}, "ExportMember": {needs: circ.MayAudit}},
	"kolo.v1.SelfService": {
		"SignInMember": open, "CheckPin": {needs: circ.MayCheckPINs},
		"GetOwnAccount GetOwnStatement RenewOwn ReserveOwn CancelOwn ChangePin SetChannels": member,
	},
	"kolo.v1.StaffService": {
		"SignIn": open, "SignOut": {signedIn: true, member: true}, "GetCaller ChangePassword": anyAccount,
		"AddStaff EditStaff ListStaff": admin, "ListAudit": {needs: circ.MayAudit},
	},
	"kolo.v1.KioskService":      {"AddKiosk EditKiosk RemoveKiosk ListKiosks": admin},
	"kolo.v1.ExceptionService":  {"ListExceptions ClearExceptions": clerk},
	"kolo.v1.EventService":      {"WatchEvents": {needs: circ.MayAudit}},
	"kolo.v1.DepartmentService": {"ListDepartments": clerk, "AddDepartment EditDepartment IssueToken RevokeNode RetireDepartment": admin},
	"kolo.v1.PolicyService":     {"GetPolicy": clerk, "ApplyPolicy": admin},
	"kolo.v1.ImportService":     {"Import Export": admin},
	"kolo.v1.NodeService":       {"GetStatus Sync": clerk, "SetLinks Backup Verify": admin},
	"kolo.v1.ClockService":      {"GetPractice": open, "SetToday": clerk, "AcceptClock SkipDays": admin},
})

// rules flattens a table of services, whose keys list methods with spaces between them, into a map by
// full method name.
func rules(services map[string]map[string]rule) map[string]rule {
	all := map[string]rule{}
	for service, groups := range services {
		for methods, r := range groups {
			for method := range strings.FieldsSeq(methods) {
				all["/"+service+"/"+method] = r
			}
		}
	}
	return all
}

type callerKey struct{}

func callerOf(ctx context.Context) auth.Caller {
	caller, _ := ctx.Value(callerKey{}).(auth.Caller)
	return caller
}

// gate applies a method's access rule before any message of the call is read, and puts the caller into
// the context.
func (b *Backend) gate(ctx context.Context, call *tap.Info) (context.Context, error) {
	switch r := access[call.FullMethodName]; {
	case r.open, r.node && hasCertificate(ctx):
		return ctx, nil
	case r.node:
		return ctx, status.Error(codes.Unauthenticated, "this call is for the library's nodes, and takes a node's certificate")
	}
	caller, err := b.admit(call.FullMethodName, call.Header.Get("authorization"))
	return context.WithValue(ctx, callerKey{}, caller), err
}

func hasCertificate(ctx context.Context) bool {
	from, _ := peer.FromContext(ctx)
	info, _ := from.AuthInfo.(credentials.TLSInfo)
	return len(info.State.PeerCertificates) > 0
}

// admit finds the caller from the authorization header, and checks that the method's rule lets them in.
func (b *Backend) admit(method string, authorization []string) (caller auth.Caller, _ error) {
	known := false
	if len(authorization) == 1 {
		token, isBearer := strings.CutPrefix(authorization[0], "Bearer ")
		caller, known = b.Gate.Caller(token)
		known = known && isBearer
	}
	switch r, ruled := access[method]; {
	case !known:
		return caller, errSignedOut
	case !ruled:
		return caller, status.Errorf(codes.Unimplemented, "%.200s has no rule of access, so nobody may call it", method)
	case caller.Member != 0 && r.member, caller.Member == 0 && r.signedIn:
		return caller, nil
	case r.needs == 0:
		return caller, status.Error(codes.PermissionDenied, "this call is not for that kind of credential")
	default:
		return caller, b.need(caller, r.needs)
	}
}

var errSignedOut = status.Error(codes.Unauthenticated, "the credential is missing, wrong or no longer valid: sign in, "+
	`and send "authorization: Bearer " and the token from SignIn or SignInMember`)

// need gives a PermissionDenied error unless the caller has some privileges.
func (b *Backend) need(caller auth.Caller, wanted circ.Privileges) error {
	if caller.May.Has(wanted) {
		return nil
	}
	return status.Errorf(codes.PermissionDenied, "this takes the privilege %q in department %s, which %s lacks: ask someone who has it", wanted, b.Desk.Here, caller.Actor)
}

func sourceOf(ctx context.Context) string {
	from, _ := peer.FromContext(ctx)
	return auth.Source(from.Addr)
}
