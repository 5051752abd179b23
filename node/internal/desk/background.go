package desk

import (
	"context"
	"errors"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wake"
)

// Run does the desk's background work until the context ends.
func (d *Service) Run(ctx context.Context) {
	var failing bool
	for {
		news, advanced, began := d.store.News.Next(), d.ledger.Changed(), time.Now()
		worked, err := d.doBackgroundWork(ctx)
		if err != nil && !failing && ctx.Err() == nil {
			d.Logger.Error("requests from other departments cannot be handled", "cause", err)
		}
		failing = err != nil
		// Requests to a node that is away can pile up, and each pass reads them all. After a pass that did
		// nothing, rest for three times as long as it took, so that this loop cannot use a whole core.
		if !worked && !wake.Sleep(ctx, 3*time.Since(began), nil) {
			return
		}
		select {
		case <-news:
		case <-advanced:
		case <-time.After(2 * time.Second):
		case <-ctx.Done():
			return
		}
	}
}

// doBackgroundWork runs each background job once, and reports whether any had work. The jobs act on
// what has arrived from other departments and from the ledger.
func (d *Service) doBackgroundWork(ctx context.Context) (worked bool, err error) {
	d.attending.Lock()
	defer d.attending.Unlock()
	if d.CheckWritable().Outcome() != circ.Done || !d.WaitKnowsDate(ctx) {
		return false, nil
	}
	jobs := []func(context.Context) (bool, error){
		d.judgeAside, // first, so that no request is answered whose answer is only kept aside
		d.answerRequests, d.route, d.mendQueues, d.serveQueues, d.sendHomeWrittenOff, d.rehome, d.mendUndone,
		d.review, d.reviewAccounts, d.members.ListClashes, d.members.ListEditsMadeTwice, d.members.CopyFeesToHistory,
	}
	for _, job := range jobs {
		did, jobErr := job(ctx)
		worked, err = worked || did, errors.Join(err, jobErr)
	}
	return worked, err
}
