// Package api serves the public gRPC API. It checks requests, calls the desk,
// and puts the results into messages; it has no rules of its own.
package api

import (
	"context"
	"strings"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/health"
	healthv1 "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/reflection"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/tap"
	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/panics"
	"github.com/kolo-circ/kolo/node/internal/metrics"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

const (
	maxStreams = 256
	workers    = 64
	window     = 1 << 20
)

// NewServer makes the server for a node's port, with the peers' services too.
func NewServer(b *Backend, calls *metrics.Calls) *grpc.Server {
	server := grpc.NewServer(
		grpc.Creds(federation.Handshaken()),
		grpc.MaxRecvMsgSize(federation.MaxMessage), grpc.MaxConcurrentStreams(maxStreams), grpc.MaxHeaderListSize(16<<10),
		grpc.InitialWindowSize(window), grpc.InitialConnWindowSize(4*window),
		grpc.WaitForHandlers(true),
		grpc.NumStreamWorkers(workers), // a new goroutine would grow its stack for each call
		grpc.InTapHandle(b.tap),
		grpc.UnaryInterceptor(calls.Around(b.unary)), grpc.StreamInterceptor(b.stream),
	)
	kolov1.RegisterDeskServiceServer(server, deskService{Backend: b})
	kolov1.RegisterReservationServiceServer(server, reservationService{Backend: b})
	kolov1.RegisterCatalogueServiceServer(server, catalogueService{Backend: b})
	kolov1.RegisterAccountServiceServer(server, accountService{Backend: b})
	kolov1.RegisterNoticeServiceServer(server, noticeService{Backend: b})
	kolov1.RegisterReportServiceServer(server, reportService{Backend: b})
	kolov1.RegisterPrivacyServiceServer(server, privacyService{Backend: b})
	kolov1.RegisterSelfServiceServer(server, selfService{Backend: b})
	kolov1.RegisterStaffServiceServer(server, staffService{Backend: b})
	kolov1.RegisterKioskServiceServer(server, kioskService{Backend: b})
	kolov1.RegisterMemberServiceServer(server, memberService{Backend: b})
	kolov1.RegisterDepartmentServiceServer(server, departmentService{Backend: b})
	kolov1.RegisterPolicyServiceServer(server, policyService{Backend: b})
	kolov1.RegisterImportServiceServer(server, importService{Backend: b, running: make(chan struct{}, 1)})
	kolov1.RegisterNodeServiceServer(server, nodeService{Backend: b, heavy: make(chan struct{}, 1)})
	kolov1.RegisterExceptionServiceServer(server, exceptionService{Backend: b})
	kolov1.RegisterClockServiceServer(server, clockService{Backend: b})
	kolov1.RegisterEventServiceServer(server, eventService{Backend: b})
	healthv1.RegisterHealthServer(server, health.NewServer())
	reflection.Register(server)
	b.Peers.Register(server)
	return server
}

// tap runs the gate, which gRPC calls outside any interceptor.
func (b *Backend) tap(ctx context.Context, call *tap.Info) (context.Context, error) {
	admitted := ctx
	err := panics.Catch(func() (err error) {
		admitted, err = b.gate(ctx, call)
		return err
	})
	if panics.Log(b.Logger, "the check of a credential", err) {
		return ctx, status.Error(codes.Internal, panics.Advice)
	}
	return admitted, err
}

func (b *Backend) unary(ctx context.Context, request any, info *grpc.UnaryServerInfo, handle grpc.UnaryHandler) (response any, _ error) {
	err := panics.Catch(func() (err error) {
		if message, ok := request.(proto.Message); ok && !strings.HasPrefix(info.FullMethod, peerServices) {
			err = checkSizes(message)
		}
		if err == nil && callerOf(ctx).Member != 0 {
			_, err = b.self(ctx) // the gate may read no file
		}
		if err == nil {
			response, err = handle(ctx, request)
		}
		return err
	})
	return response, b.explain(info.FullMethod, err)
}

func (b *Backend) stream(service any, stream grpc.ServerStream, info *grpc.StreamServerInfo, handle grpc.StreamHandler) error {
	if r := access[info.FullMethod]; !r.open && !r.node {
		stream = guarded{stream, b, info.FullMethod}
	}
	return b.explain(info.FullMethod, panics.Catch(func() error { return handle(service, stream) }))
}

// guarded is a stream that checks the caller's credential before each message, so that it stops when
// their sign-in ends.
type guarded struct {
	grpc.ServerStream
	backend *Backend
	method  string
}

func (g guarded) SendMsg(message any) error {
	if _, err := g.backend.admit(g.method, metadata.ValueFromIncomingContext(g.Context(), "authorization")); err != nil {
		return err
	}
	return g.ServerStream.SendMsg(message)
}
