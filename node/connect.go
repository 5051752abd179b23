package node

import (
	"context"
	"net"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"

	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/node/internal/folder"
)

// Connect makes a client of the node in a folder, with the administrator's
// credential stored there. It dials on first use.
func Connect(dir string, options ...grpc.DialOption) (*grpc.ClientConn, error) {
	settings, err := folder.ReadSettings(dir)
	if err != nil {
		return nil, err
	}
	token, err := folder.ReadToken(dir)
	if err != nil {
		return nil, err
	}
	config, err := federation.ClientTLS(dir)
	if err != nil {
		return nil, err
	}
	address := settings.Listen
	if _, port, _ := net.SplitHostPort(address); isWildcard(address) {
		address = net.JoinHostPort("localhost", port)
	}
	return grpc.NewClient("passthrough:///"+address, append([]grpc.DialOption{
		grpc.WithTransportCredentials(credentials.NewTLS(config)), grpc.WithPerRPCCredentials(bearer(token)), grpc.WithNoProxy(),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(4 * federation.MaxMessage)),
	}, options...)...)
}

type bearer string

func (b bearer) GetRequestMetadata(context.Context, ...string) (map[string]string, error) {
	return map[string]string{"authorization": "Bearer " + string(b)}, nil
}

func (bearer) RequireTransportSecurity() bool { return true }
