// Package api serves the public gRPC API. It checks requests, calls the desk,
// and puts the results into messages; it has no rules of its own.
package api

import (
	"context"
	"log/slog"
	"strings"

	"google.golang.org/grpc"
	"google.golang.org/grpc/health"
	healthv1 "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/reflection"
	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/node/internal/backup"
	"github.com/kolo-circ/kolo/node/internal/desk"
	"github.com/kolo-circ/kolo/node/internal/importer"
	"github.com/kolo-circ/kolo/node/internal/notice"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

const (
	maxStreams = 256
	window     = 1 << 20
)

// Backend is the node behind the API.
type Backend struct {
	Desk     *desk.Desk
	Importer *importer.Importer
	Notices  *notice.Outbox
	Backup   backup.Source
	// AdminToken is the administrator's credential.
	AdminToken string
	// Admission says why a restored node has not been admitted yet, if it has not.
	Admission func() error
	Logger    *slog.Logger
}

// NewServer makes the server for a node's port, with the peers' services too.
func NewServer(b *Backend) *grpc.Server {
	server := grpc.NewServer(
		grpc.Creds(federation.Handshaken()),
		grpc.MaxRecvMsgSize(federation.MaxMessage), grpc.MaxConcurrentStreams(maxStreams), grpc.MaxHeaderListSize(16<<10),
		grpc.InitialWindowSize(window), grpc.InitialConnWindowSize(4*window),
		grpc.WaitForHandlers(true),
		grpc.InTapHandle(b.gate),
		grpc.UnaryInterceptor(func(ctx context.Context, request any, info *grpc.UnaryServerInfo, handle grpc.UnaryHandler) (any, error) {
			if message, ok := request.(proto.Message); ok && !strings.HasPrefix(info.FullMethod, peerServices) {
				if err := checkSizes(message); err != nil {
					return nil, err
				}
			}
			response, err := handle(ctx, request)
			return response, b.explain(info.FullMethod, err)
		}),
		grpc.StreamInterceptor(func(service any, stream grpc.ServerStream, info *grpc.StreamServerInfo, handle grpc.StreamHandler) error {
			return b.explain(info.FullMethod, handle(service, stream))
		}),
	)
	kolov1.RegisterDeskServiceServer(server, deskService{Backend: b})
	kolov1.RegisterReservationServiceServer(server, reservationService{Backend: b})
	kolov1.RegisterCatalogueServiceServer(server, catalogueService{Backend: b})
	kolov1.RegisterAccountServiceServer(server, accountService{Backend: b})
	kolov1.RegisterNoticeServiceServer(server, noticeService{Backend: b})
	kolov1.RegisterReportServiceServer(server, reportService{Backend: b})
	kolov1.RegisterMemberServiceServer(server, memberService{Backend: b})
	kolov1.RegisterDepartmentServiceServer(server, departmentService{Backend: b})
	kolov1.RegisterPolicyServiceServer(server, policyService{Backend: b})
	kolov1.RegisterImportServiceServer(server, importService{Backend: b, running: make(chan struct{}, 1)})
	kolov1.RegisterNodeServiceServer(server, nodeService{Backend: b, heavy: make(chan struct{}, 1)})
	kolov1.RegisterExceptionServiceServer(server, exceptionService{Backend: b})
	kolov1.RegisterEventServiceServer(server, eventService{Backend: b})
	healthv1.RegisterHealthServer(server, health.NewServer())
	reflection.Register(server)
	b.Desk.Peers.Register(server)
	return server
}
