package kolotest

import "github.com/kolo-circ/kolo/circ"

// Alias makes an address lead to a department's node once that has started,
// though it never listens there. A stored folder's peers dial such addresses.
func (n *Network) Alias(address string, code circ.Code) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.nodes[address] = code
}
