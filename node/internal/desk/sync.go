package desk

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/wake"
)

// Sync waits until this node has caught up with the ledger and with the peers that it reaches, and has
// nothing pending. It gives the peers that it reached. If the context ends first, the error says what
// was left to do.
func (d *Service) Sync(ctx context.Context) (reached []circ.Code, err error) {
	if cause := d.peers.Fenced(); cause != nil {
		return nil, cause
	}
	if d.store.News.Until(ctx, d.store.Ready) != nil {
		return nil, errors.New("this node has not caught up with its peers since it joined")
	}
	// There are at least two rounds: records that arrive in one can cause work here, and the next sends
	// the results.
	for round := 0; ; round++ {
		if reached, err = d.exchangeOneHistory(ctx); err != nil {
			return nil, err
		}
		if err := d.catchUpWithLedger(ctx); err != nil {
			return nil, err
		}
		day, dayErr := d.runDay(ctx)
		worked, err := d.doBackgroundWork(ctx)
		worked = worked || day.Ran
		if err != nil || dayErr != nil {
			return nil, errors.Join(err, dayErr)
		}
		erased, err := d.erasure.WaitSettled(ctx)
		if err != nil {
			return nil, err
		}
		waited, err := d.waitSettled(ctx)
		if err != nil || round > 0 && (!worked && !waited && !erased || round == 3) {
			return reached, cmp.Or(err, d.checkOneHistory())
		}
	}
}

func (d *Service) waitSettled(ctx context.Context) (waited bool, err error) {
	var pending int
	timedOut := d.store.News.Until(ctx, func() bool {
		pending, err = d.store.Pending()
		waited = waited || pending > 0
		return err != nil || pending == 0
	})
	if timedOut != nil {
		return true, fmt.Errorf("moves or requests are still pending (%d)", pending)
	}
	return waited, err
}

// disputeTime is how long a sync lets two nodes take to sort out two histories of a journal.
const disputeTime = 5 * time.Second

// exchangeOneHistory exchanges records with the peers in reach, and fails if it then still differs from one.
func (d *Service) exchangeOneHistory(ctx context.Context) ([]circ.Code, error) {
	for began := time.Now(); ; {
		changed := d.peers.Changed()
		reached, err := d.peers.Exchange(ctx)
		if err != nil {
			return nil, err
		}
		err = d.checkOneHistory()
		if err == nil || d.peers.Fenced() != nil || time.Since(began) > disputeTime || !wake.Sleep(ctx, time.Second, changed) {
			return reached, err
		}
	}
}

// checkOneHistory fails while this node is fenced, or differs from a peer on a journal or on the ledger.
func (d *Service) checkOneHistory() error {
	if disagreements := d.peers.Disagreements(); len(disagreements) > 0 {
		return errors.New(strings.TrimSuffix(disagreements[0], "."))
	}
	return d.peers.Fenced()
}

// catchUpWithLedger waits until the replica has all that is committed. It gives up
// early if a folder turns out to have gone back, since that may have been the leader's.
func (d *Service) catchUpWithLedger(ctx context.Context) error {
	waiting, stop := context.WithCancel(ctx)
	defer stop()
	go func() {
		defer stop()
		for changed := d.peers.Changed(); d.checkOneHistory() == nil && wake.Sleep(waiting, time.Second, changed); {
			changed = d.peers.Changed()
		}
	}()
	if _, err := d.peers.Propose(waiting, nil); err != nil {
		return cmp.Or(d.checkOneHistory(), fmt.Errorf("%w, so this node cannot tell what it has committed", federation.ErrNoLeader))
	}
	return nil
}
