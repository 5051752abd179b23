package raftstore

import "github.com/kolo-circ/kolo/internal/sqlite"

// Files gives the open databases of the replica and of Raft's log. It is for the node's
// own backups and checks, and their type is not offered to other programs.
func (l *Ledger) Files() []*sqlite.DB { return []*sqlite.DB{l.db, l.log.db} }
