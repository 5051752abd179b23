package node

import "github.com/kolo-circ/kolo/circ"

// Commits counts the durable commits of the node's records, and gives how far
// its ledger has come.
func (n *Node) Commits() (records int64, ledger uint64) {
	return n.parts.Store.Commits(), n.parts.Ledger.Applied()
}

// CommitEffects journals effects that no rule of this version would decide.
func (n *Node) CommitEffects(effects circ.Effects) error { return n.desk.CommitEffects(effects) }
