package node

import (
	"context"
	"net"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"

	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/node/internal/folder"
)

// Locate gives where the node in a folder answers on its own computer, and its library's fingerprint.
func Locate(dir string) (string, federation.Fingerprint, error) {
	settings, err := folder.ReadSettings(dir)
	if err != nil {
		return "", federation.Fingerprint{}, err
	}
	address := settings.Listen
	_, port, _ := net.SplitHostPort(address)
	if isWildcard(address) {
		address = net.JoinHostPort("localhost", port)
	}
	fingerprint, err := federation.ReadFingerprint(dir)
	return address, fingerprint, err
}

// Connect makes a client of the node in a folder, with the administrator's
// credential stored there. It dials on first use.
func Connect(dir string, options ...grpc.DialOption) (*grpc.ClientConn, error) {
	address, fingerprint, err := Locate(dir)
	if err != nil {
		return nil, err
	}
	token, err := folder.ReadToken(dir)
	if err != nil {
		return nil, err
	}
	return Dial(address, fingerprint, token, options...)
}

// Dial makes a client of a node on another computer. authority is the library's
// fingerprint, and token a credential from signing in there, or empty.
func Dial(address string, authority federation.Fingerprint, token string, options ...grpc.DialOption) (*grpc.ClientConn, error) {
	if token != "" {
		options = append([]grpc.DialOption{grpc.WithPerRPCCredentials(bearer(token))}, options...)
	}
	return grpc.NewClient("passthrough:///"+address, append([]grpc.DialOption{
		grpc.WithTransportCredentials(credentials.NewTLS(authority.ClientTLS())), grpc.WithNoProxy(),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(4 * federation.MaxMessage)),
	}, options...)...)
}

type bearer string

func (b bearer) GetRequestMetadata(context.Context, ...string) (map[string]string, error) {
	return map[string]string{"authorization": "Bearer " + string(b)}, nil
}

func (bearer) RequireTransportSecurity() bool { return true }
