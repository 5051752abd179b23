package node

import (
	"slices"

	"github.com/kolo-circ/kolo/internal/sqlite"
)

// files gives the node's four open databases.
func (n *Node) files() []*sqlite.DB {
	return slices.Concat(n.parts.Store.Files(), n.parts.Ledger.Files())
}
