package kolotest

import "github.com/kolo-circ/kolo/circ"

// Alias routes connections for an address to a department's node, once that has started, although the
// node does not listen there. A folder that was stored as a fixture has such addresses for its peers.
func (n *Network) Alias(address string, code circ.Code) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.nodes[address] = code
}
