package auth

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"net"

	"google.golang.org/grpc/metadata"
)

// The web desk calls for every browser from one address, so one guesser would slow
// them all. It names each browser, with a secret that is known only in this process.
const relayHeader = "kolo-relay"

var relaySecret = rand.Text()

// Relay marks calls as made for someone at an address.
func Relay(ctx context.Context, from net.Addr) context.Context {
	return metadata.AppendToOutgoingContext(ctx, relayHeader, relaySecret, relayHeader, Source(from))
}

// Relayed gives the source that a call was relayed for, or else its own.
func Relayed(ctx context.Context, own string) string {
	if said := metadata.ValueFromIncomingContext(ctx, relayHeader); len(said) == 2 && subtle.ConstantTimeCompare([]byte(said[0]), []byte(relaySecret)) == 1 {
		return said[1]
	}
	return own
}
