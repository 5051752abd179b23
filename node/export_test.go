package node

// Commits counts the durable commits of the node's records, and gives how far
// its ledger has come.
func (n *Node) Commits() (records int64, ledger uint64) {
	return n.parts.Store.Commits(), n.parts.Ledger.Applied()
}
