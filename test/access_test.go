package test

import (
	"context"
	"crypto/tls"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	healthv1 "google.golang.org/grpc/health/grpc_health_v1"
	reflectionv1 "google.golang.org/grpc/reflection/grpc_reflection_v1"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
	"google.golang.org/protobuf/types/known/emptypb"

	"github.com/kolo-circ/kolo/federation"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// methods lists all that the node serves, as its reflection tells an administrator.
func methods(t *testing.T, desk *Desk) (all []string) {
	t.Helper()
	stream, err := reflectionv1.NewServerReflectionClient(desk).ServerReflectionInfo(t.Context())
	Check(t, err)
	Check(t, stream.Send(&reflectionv1.ServerReflectionRequest{MessageRequest: &reflectionv1.ServerReflectionRequest_ListServices{}}))
	listed, err := stream.Recv()
	Check(t, err)
	for _, service := range listed.GetListServicesResponse().GetService() {
		descriptor, err := protoregistry.GlobalFiles.FindDescriptorByName(protoreflect.FullName(service.GetName()))
		Check(t, err)
		described, _ := descriptor.(protoreflect.ServiceDescriptor)
		for i := range described.Methods().Len() {
			all = append(all, "/"+service.GetName()+"/"+string(described.Methods().Get(i).Name()))
		}
	}
	return all
}

var garbage = func() *emptypb.Empty {
	message := &emptypb.Empty{}
	message.ProtoReflect().SetUnknown([]byte{0xff})
	return message
}()

func codeOf(ctx context.Context, conn grpc.ClientConnInterface, method string) codes.Code {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := conn.NewStream(ctx, &grpc.StreamDesc{ClientStreams: true, ServerStreams: true}, method)
	if err == nil {
		// Bytes that are no message fail an admitted call before it can do anything.
		_, _ = stream.SendMsg(garbage), stream.CloseSend() // receiving gives the cause
		err = stream.RecvMsg(&emptypb.Empty{})
	}
	return status.Code(err)
}

// tlsAs gives the settings of a client of one node, with another's certificate or none.
func tlsAs(t *testing.T, to, as *Desk) *tls.Config {
	t.Helper()
	config, err := federation.ClientTLS(to.Dir)
	Check(t, err)
	if as != nil {
		file := filepath.Join(as.Dir, federation.CredentialsFile)
		pair, err := tls.LoadX509KeyPair(file, file)
		Check(t, err)
		config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &pair, nil }
	}
	return config
}

func connectAs(t *testing.T, to, as *Desk) *grpc.ClientConn {
	t.Helper()
	conn, err := grpc.NewClient("passthrough:///"+to.Address(), grpc.WithNoProxy(), grpc.WithTransportCredentials(credentials.NewTLS(tlsAs(t, to, as))))
	Check(t, err)
	t.Cleanup(func() { Check(t, conn.Close()) })
	return conn
}

// mayCall says who gets through to each method. It is written apart from the
// node's own table, and a method that it lacks fails the test.
var mayCall = map[string]string{ //nolint:gosec // names of methods
	"Check List Watch Join SignIn SignInMember GetPractice": "none member kiosk clerk stranger supervisor administrator bookmobile branch",
	"ServerReflectionInfo SignOut":                          "member kiosk clerk stranger supervisor administrator",
	"GetCaller ChangePassword":                              "kiosk clerk stranger supervisor administrator",
	"CheckPin":                                              "kiosk administrator",
	"Search":                                                "member clerk supervisor administrator",
	"GetOwnAccount GetOwnStatement RenewOwn ReserveOwn CancelOwn ChangePin SetChannels": "member",
	"Link Propose FollowLedger FetchSnapshot RenewCertificate":                          "bookmobile branch",
	`Lend Return Renew Borrow GiveBack SetStop Look Release WriteOff CheckRead SetNote Reserve Cancel MakePullList GetPullList
	AddIssue SetRouting GetRouting GetTag Charge Pay GetStatement ListPrices GetCashReport ListNotices MarkPrinted RunDailyJobs
	ListCopies GetStatistics GetHistory AddMember EditMember GetMember RenewMembership ReplaceCard SelectMembers RecordVisit
	GetStudent DrawNumber Recount LockMember UnlockMember ListLocks ListExceptions ClearExceptions ListDepartments GetPolicy
	GetStatus Sync SetToday`: "clerk supervisor administrator",
	"TakeCustody Waive Reverse SetSpecial EraseMembers ExportMember ListAudit WatchEvents AddCopy EditCopy WithdrawCopy": "supervisor administrator",
	`SetDelivery GetDelivery SendTest AddStaff EditStaff ListStaff AddDepartment EditDepartment IssueToken RevokeNode
	RetireDepartment ApplyPolicy Import Export SetLinks Backup Verify AddKiosk EditKiosk RemoveKiosk ListKiosks
	AcceptClock SkipDays`: "administrator",
}

func TestEveryMethodAdmitsJustItsOwnCallers(t *testing.T) {
	t.Parallel()
	lib, foreign := Start(t, Central, East, Bus), Start(t, Central)
	central, member := lib.At(Central), lib.Member("pin=4711")
	callers := []struct {
		name string
		conn grpc.ClientConnInterface
	}{
		{"none", connectAs(t, central, nil)}, {"member", asMember(t, central, member, "4711")}, {"kiosk", hire(t, lib, "k", "kiosk@01")},
		{"clerk", hire(t, lib, "c", "clerk@01")}, {"stranger", hire(t, lib, "o", "supervisor@02")}, {"supervisor", hire(t, lib, "s", "supervisor@all")},
		{"administrator", hire(t, lib, "a", "administrator")},
		{"bookmobile", connectAs(t, central, lib.At(Bus))}, {"branch", connectAs(t, central, lib.At(East))},
	}
	want := map[string]string{}
	for names, who := range mayCall {
		for name := range strings.FieldsSeq(names) {
			want[name] = who
		}
	}
	all := slices.DeleteFunc(methods(t, central), func(method string) bool { return path.Base(method) == "SignOut" })
	ofAnotherLibrary := connectAs(t, central, foreign.At(Central))
	for _, method := range append(all, kolov1.StaffService_SignOut_FullMethodName) {
		var admitted []string
		for _, caller := range callers {
			if code := codeOf(t.Context(), caller.conn, method); !slices.Contains([]codes.Code{codes.Unauthenticated, codes.PermissionDenied, codes.Unimplemented}, code) {
				admitted = append(admitted, caller.name)
			}
		}
		if got, listed := strings.Join(admitted, " "), want[path.Base(method)]; got != listed || listed == "" {
			t.Errorf("%s admits %q, want %q", method, got, listed)
		}
		Equal(t, "another library's node at "+method, codeOf(t.Context(), ofAnotherLibrary, method), codes.Unavailable)
	}
}

func TestANodesPortGivesNoMoreThanItsCredential(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, Bus)
	central := lib.At(Central)
	anonymous, asBus := connectAs(t, central, nil), connectAs(t, central, lib.At(Bus))
	health, err := healthv1.NewHealthClient(anonymous).Check(t.Context(), &healthv1.HealthCheckRequest{})
	Check(t, err)
	Equal(t, "health", health.GetStatus(), healthv1.HealthCheckResponse_SERVING)

	// A bookmobile cannot set up the library, whomever it claims to speak for.
	proposed, err := peerv1.NewPeerServiceClient(asBus).Propose(t.Context(), &peerv1.ProposeRequest{Command: &ledgerv1.Command{
		Department: 1, Incarnation: 1, Action: &ledgerv1.Command_SetPolicy{SetPolicy: &ledgerv1.SetPolicy{}},
	}})
	Check(t, err)
	Equal(t, "the refusal", proposed.GetResult().GetReason(), "not_a_branch")

	for _, as := range []*Desk{nil, lib.At(Bus)} {
		config := tlsAs(t, central, as)
		config.NextProtos = []string{"kolo-raft/1"}
		conn, err := (&tls.Dialer{Config: config}).DialContext(t.Context(), "tcp", central.Address())
		Check(t, err)
		_, err = conn.Read(make([]byte, 1)) // Raft would wait for ever for a request
		Equal(t, "Raft's port closes", err != nil, true)
		_ = conn.Close() // it is closed
	}

	token, err := os.ReadFile(filepath.Join(central.Dir, "admin.token"))
	Check(t, err)
	Equal(t, "the log has the credential", strings.Contains(lib.Log(), strings.TrimSpace(string(token))), false)
}

func TestABadRequestIsAGRPCError(t *testing.T) {
	t.Parallel()
	central := Start(t, Central).At(Central)
	for name, request := range map[string]*kolov1.LendRequest{
		"no request id":   {Copies: []string{"1"}},
		"no copies":       {RequestId: "r"},
		"too many copies": {RequestId: "r", Copies: make([]string, 2001)},
		"a huge number":   {RequestId: "r", Copies: []string{strings.Repeat("1", 2000)}},
		"a bad time":      {RequestId: "r", Copies: []string{"1"}, At: "yesterday"},
	} {
		_, err := central.Desk.Lend(t.Context(), request)
		Equal(t, name, status.Code(err), codes.InvalidArgument)
	}
}
