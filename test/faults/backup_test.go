//go:build unix

package faults

import (
	"bytes"
	"testing"

	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/node"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

func TestANodeWithAFullDiskCanBeBackedUp(t *testing.T) {
	c := newCluster(t, soundBinary, Central)
	c.load(Members, "number,family_name\n"+reader+",Primjerić\n")
	c.load(Copies, "inventory_number,title,location\n1,T,CEN\n")
	central := c.node(Central)
	Equal(t, "done", central.insist(call{verb: lend, book: book{number: "1"}, member: reader}, reliably).done(), true)

	central.order("disk full")
	var backup bytes.Buffer
	Check(t, central.client.Load().Backup(t.Context(), &backup))

	lib := Start(t, Central)
	restored := lib.At(Central)
	lib.Only()
	restored.Dir = t.TempDir()
	Must(node.Restore(restored.Dir, &backup, node.Address{}))
	Check(t, node.Recover(restored.Dir, lib.Now()))
	lib.Heal()
	restored.Shows("1", Shown{Status: "C", Member: reader})
	Equal(t, "breaches", Must(restored.Node.Verify(t.Context(), &kolov1.VerifyRequest{})).GetBreaches(), "[]")
}
