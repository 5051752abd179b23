package node

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"

	"github.com/kolo-circ/kolo/node/internal/sip2"
)

// Kiosks says how a node serves SIP2. The zero value serves none.
type Kiosks struct {
	// Listen is the address. Port 0 takes any, and [Node.KioskAddress] tells which.
	Listen string
	// TLS serves with Certificate, or with the node's own if that is nil.
	TLS         bool
	Certificate *tls.Certificate
	// Plain allows plain text beyond loopback.
	Plain bool
}

// ErrPlainText says that PINs would cross a network in the clear, and nobody asked for that.
var ErrPlainText = errors.New("SIP2 beyond loopback carries PINs over the network: add --sip2-tls, or --sip2-plain for kiosks that have no TLS")

// listenForKiosks takes the port before anything is changed.
func (n *Node) listenForKiosks(k Kiosks) (err error) {
	if k.Listen == "" {
		return nil
	}
	address, err := net.ResolveTCPAddr("tcp", k.Listen)
	if err == nil && !address.IP.IsLoopback() && !k.TLS && !k.Plain {
		return ErrPlainText
	}
	if err == nil {
		n.kiosks, err = new(net.ListenConfig).Listen(context.Background(), "tcp", address.String())
	}
	if err != nil {
		return fmt.Errorf("%w: give --sip2 a free HOST:PORT", err)
	}
	n.closers = append(n.closers, closeListener(n.kiosks))
	return nil
}

func (n *Node) serveKiosks(ctx context.Context, k Kiosks) {
	listener := n.kiosks
	if k.TLS {
		config := &tls.Config{MinVersion: tls.VersionTLS12, GetCertificate: n.parts.Peers.Certificate} // few devices have 1.3
		if k.Certificate != nil {
			config.GetCertificate, config.Certificates = nil, []tls.Certificate{*k.Certificate}
		}
		listener = tls.NewListener(listener, config)
	}
	(&sip2.Server{Desk: n.desk, Members: n.members, Money: n.money, Gate: n.gate, Logger: n.desk.Logger, Limits: sip2.UsualLimits}).Serve(ctx, listener)
}

// KioskAddress gives where the node serves SIP2, or nothing.
func (n *Node) KioskAddress() string {
	if n.kiosks == nil {
		return ""
	}
	return n.kiosks.Addr().String()
}
