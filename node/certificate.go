package node

import "crypto/tls"

// Certificate gives the node's certificate as it now is. It fits [tls.Config.GetCertificate].
func (n *Node) Certificate(hello *tls.ClientHelloInfo) (*tls.Certificate, error) {
	return n.parts.Peers.Certificate(hello)
}
