package desk

import (
	"context"
	"errors"
	"fmt"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
)

// Sync waits until this node is level with the ledger and with the peers it
// reaches, and has nothing pending. It gives those peers. Its error says what
// was left when the context ended.
func (d *Desk) Sync(ctx context.Context) (reached []circ.Code, err error) {
	if cause := d.Peers.Fenced(); cause != nil {
		return nil, cause
	}
	if d.Store.News.Until(ctx, d.Store.Ready) != nil {
		return nil, errors.New("this node has not caught up with its peers since it joined")
	}
	// What the first round brings can give work, whose results the next sends.
	for round := 0; ; round++ {
		if reached, err = d.Peers.Exchange(ctx); err != nil {
			return nil, err
		}
		if _, err := d.Peers.Propose(ctx, nil); err != nil {
			return nil, fmt.Errorf("%w, so this node cannot tell what it has committed", federation.ErrNoLeader)
		}
		day, dayErr := d.runDay(ctx)
		worked, err := d.Attend(ctx)
		worked = worked || day.Ran
		if err != nil || dayErr != nil {
			return nil, errors.Join(err, dayErr)
		}
		erased, err := d.settleErasures(ctx)
		if err != nil {
			return nil, err
		}
		waited, err := d.waitSettled(ctx)
		if err != nil || round > 0 && (!worked && !waited && !erased || round == 3) {
			return reached, err
		}
	}
}

func (d *Desk) waitSettled(ctx context.Context) (waited bool, err error) {
	var pending int
	timedOut := d.Store.News.Until(ctx, func() bool {
		pending, err = d.Store.Pending()
		waited = waited || pending > 0
		return err != nil || pending == 0
	})
	if timedOut != nil {
		return true, fmt.Errorf("moves or requests are still pending (%d)", pending)
	}
	return waited, err
}
