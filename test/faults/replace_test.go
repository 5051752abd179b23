//go:build unix

package faults

import (
	"bytes"
	"crypto/rand"
	"os"
	"slices"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/client"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/node"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// wipedNode loses a node's disk, and rebuilds the node from its peers.
var wipedNode = mishap{"a wiped node", func(_ *run, s strike) func() {
	return func() {
		s.victim.desk.Lock()
		defer s.victim.desk.Unlock()
		s.victim.killOnceSent()
		s.victim.rebuild()
	}
}}

// restoredBackup loses a node's disk, and restores the node's oldest backup that still works.
var restoredBackup = mishap{"an old backup restored", func(r *run, s strike) func() {
	r.backUp()
	backup := s.victim.backup
	return func() {
		p := s.victim
		p.desk.Lock()
		defer p.desk.Unlock()
		p.killOnceSent()
		Check(r.t, os.RemoveAll(p.dir))
		_, err := node.Restore(p.dir, bytes.NewReader(backup), p.address())
		Check(r.t, err)
		p.startAndCatchUp()
	}
}}

// backUp makes a backup of each node that has none.
func (c *cluster) backUp() {
	for _, p := range c.nodes {
		if p.backup == nil {
			var file bytes.Buffer
			Check(c.t, p.client.Load().Backup(c.life, &file))
			p.backup = file.Bytes()
		}
	}
}

// voters gives how many the cluster has when it is well.
func (c *cluster) voters() int {
	if slices.Contains(c.departments, West) {
		return 3
	}
	return 1
}

func (p *process) address() node.Address { return node.Address{Listen: "127.0.0.1:" + p.port} }

// killOnceSent waits until the node says that a peer has its records, since any others would be lost by design.
func (p *process) killOnceSent() {
	Eventually(p.cluster.t, "the node's records to reach a peer", func() bool {
		status := p.status()
		return status != nil && status.GetUnsent() == 0 && len(status.GetVoters()) == p.cluster.voters()
	})
	p.kill()
}

// rebuild empties a stopped node's folder, and joins it with a token from another branch.
func (p *process) rebuild() {
	c := p.cluster
	Check(c.t, os.RemoveAll(p.dir))
	p.backup = nil // the new node has a new key
	sponsor := c.nodes[slices.IndexFunc(c.nodes, func(other *process) bool { return other != p })]
	issued, err := sponsor.client.Load().Departments.IssueToken(c.life, &kolov1.IssueTokenRequest{RequestId: rand.Text(), Code: p.code.String()})
	Check(c.t, client.Done(issued.GetVerdict(), err))
	_, err = node.Join(c.life, p.dir, issued.GetToken(), p.address())
	Check(c.t, err)
	p.startAndCatchUp()
}

func (p *process) startAndCatchUp() {
	Check(p.cluster.t, p.start())
	Eventually(p.cluster.t, "the new node to catch up", func() bool {
		status := p.status()
		return len(status.GetVoters()) == p.cluster.voters() && !hasProblem(status, circ.CatchingUp) && !hasProblem(status, circ.NodeBarred)
	})
}
