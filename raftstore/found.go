package raftstore

import (
	"errors"

	"github.com/hashicorp/raft"
	"google.golang.org/protobuf/proto"

	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
)

var termKey = []byte("CurrentTerm")

func soleVoter(self Node) raft.Configuration {
	return raft.Configuration{Servers: []raft.Server{self.server()}}
}

// Found starts an empty ledger with one voter and its first command, with no
// network. What a sole voter has written is committed.
func (l *Ledger) Found(self Node, command *ledgerv1.Command) error {
	data, err := proto.Marshal(command)
	if err != nil {
		return err
	}
	err = errors.Join(l.log.SetUint64(termKey, 1), l.log.StoreLogs([]*raft.Log{
		{Index: 1, Term: 1, Type: raft.LogConfiguration, Data: raft.EncodeConfiguration(soleVoter(self))},
		{Index: 2, Term: 1, Type: raft.LogCommand, Data: data},
	}))
	if err == nil {
		_, err = l.advance([]Entry{{Index: 2, Term: 1, Command: data}})
	}
	return err
}
