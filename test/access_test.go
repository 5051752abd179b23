package test

import (
	"context"
	"crypto/tls"
	"os"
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
	. "github.com/kolo-circ/kolo/internal/kolotest"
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

func codeOf(ctx context.Context, conn grpc.ClientConnInterface, method string) codes.Code {
	stream, err := conn.NewStream(ctx, &grpc.StreamDesc{ClientStreams: true, ServerStreams: true}, method)
	if err == nil {
		_, _ = stream.SendMsg(&emptypb.Empty{}), stream.CloseSend() // receiving gives the cause
		err = stream.RecvMsg(&emptypb.Empty{})
	}
	return status.Code(err)
}

// tlsAs gives the settings of a client of one node, with another's certificate or none.
func tlsAs(t *testing.T, to, as *Desk) *tls.Config {
	t.Helper()
	config, err := federation.ClientTLS(to.Dir)
	if Check(t, err); as != nil {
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

func TestEachCredentialReachesOnlyItsOwnServices(t *testing.T) {
	t.Parallel()
	lib, stranger := Start(t, Central, Bus), Start(t, Central)
	central := lib.At(Central)
	anonymous, asBus, foreign := connectAs(t, central, nil), connectAs(t, central, lib.At(Bus)), connectAs(t, central, stranger.At(Central))
	all := methods(t, central)
	Equal(t, "the desk is listed", slices.Contains(all, kolov1.DeskService_Lend_FullMethodName), true)
	for _, method := range all {
		Equal(t, "another library's node at "+method, codeOf(t.Context(), foreign, method), codes.Unavailable)
		if strings.HasPrefix(method, "/grpc.health.") || method == peerv1.JoinService_Join_FullMethodName {
			continue
		}
		Equal(t, "nobody at "+method, codeOf(t.Context(), anonymous, method), codes.Unauthenticated)
		if strings.HasPrefix(method, "/kolo.peer.") {
			Equal(t, "the administrator at "+method, codeOf(t.Context(), central, method), codes.Unauthenticated)
		} else {
			Equal(t, "a node at "+method, codeOf(t.Context(), asBus, method), codes.Unauthenticated)
		}
	}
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
