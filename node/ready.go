package node

import (
	"context"
	"errors"
	"time"

	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/wake"
)

var errAwaitingAdmission = errors.New("it was restored, and waits for a branch that reaches the ledger's leader. " +
	"Name one that it does not know with `kolo serve --peer CODE=HOST:PORT`. If this is the only branch, stop it and run `kolo recover`. " +
	"If most voters are lost for good, run that at a branch that survived, and here only if none did")

func (n *Node) whyNotAdmitted() error {
	if cause := n.admission.Load(); cause != nil {
		return *cause
	}
	return nil
}

// becomeReady takes a new or restored node to where it may lend.
func (n *Node) becomeReady(ctx context.Context, dir string) error {
	p := n.parts
	if settings := n.settings; !settings.Restored.IsZero() {
		if err := p.Peers.Readmit(ctx); err != nil {
			return err
		}
		settings.Restored = time.Time{}
		if err := settings.Save(dir); err != nil {
			return err
		}
		if err := p.Peers.Start(); err != nil {
			return err
		}
		n.admission.Store(nil)
	}
	for !p.Store.Ready() && !errors.Is(p.Peers.Fenced(), federation.ErrWentBack) {
		if err := p.Peers.CatchUp(ctx); err != nil {
			return err
		}
		if err := p.Store.MarkReady(p.Peers.Self().Incarnation); err != nil {
			wake.Sleep(ctx, time.Second, nil) // status shows the disk's fault
		}
	}
	return nil
}
