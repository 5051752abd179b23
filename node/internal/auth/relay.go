package auth

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"net"

	"google.golang.org/grpc/metadata"
)

// The web desk makes its calls for every browser from one address, so one person guessing passwords
// would slow down everyone. It therefore passes each browser's address in this header, with a secret
// known only to this process, so that no other client can claim an address.
const relayHeader = "kolo-relay"

var relaySecret = rand.Text()

// Relay marks calls as made for someone at an address.
func Relay(ctx context.Context, from net.Addr) context.Context {
	return metadata.AppendToOutgoingContext(ctx, relayHeader, relaySecret, relayHeader, Source(from))
}

// Relayed gives the address that [Relay] put on a call. For any other call it gives own.
func Relayed(ctx context.Context, own string) string {
	if said := metadata.ValueFromIncomingContext(ctx, relayHeader); len(said) == 2 && subtle.ConstantTimeCompare([]byte(said[0]), []byte(relaySecret)) == 1 {
		return said[1]
	}
	return own
}
