package node

import "github.com/kolo-circ/kolo/federation"

// Peers lets a test speak for the node, as a later version would.
func (n *Node) Peers() *federation.Federation { return n.parts.Peers }
