package desk

import (
	"cmp"
	"context"
	"sync"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/node/internal/recorder"
	"github.com/kolo-circ/kolo/node/internal/store"
	"github.com/kolo-circ/kolo/raftstore"
)

// confirmTime bounds the wait for the ledger's leader, which holds up the other background jobs.
const confirmTime = 2 * time.Second

// judgeAside applies the records that were kept aside and have turned out to be rightly written, and
// lists those that have not. It lists one only once the replica is known to have all that its writer could have had.
func (d *Service) judgeAside(ctx context.Context) (bool, error) {
	replicaIsCurrent := sync.OnceValue(func() bool {
		if !d.peers.ReachesLedger() || !d.peers.CaughtUp() {
			return false
		}
		ctx, cancel := context.WithTimeout(ctx, confirmTime)
		defer cancel()
		_, err := d.peers.Propose(ctx, nil)
		return err == nil
	})
	// Records that come during this pass are newer than that confirmation, and wait for the next.
	heads := d.store.Heads()
	isDue := func(aside store.Aside) (bool, error) {
		j, err := d.store.Judge(aside)
		writer := raftstore.Node{Department: aside.Entry.Department(), Incarnation: aside.Entry.Incarnation()}
		isOld := aside.Entry.Sequence() <= heads[federation.Journal{Book: federation.History, Node: writer}]
		return j.Right == circ.Granted || j.Right == circ.Denied && !aside.Listed && isOld && replicaIsCurrent(), err
	}
	return recorder.InPages(ctx, d.Recorder, d.store.KeptAside, func(aside store.Aside) circ.ID { return aside.Entry }, isDue,
		func(tx *store.Tx, aside store.Aside) error {
			j, err := tx.Judge(aside)
			if err != nil || j.Right != circ.Denied {
				return cmp.Or(err, tx.ApplyIfGranted(aside))
			}
			u, _, err := d.viewOf(tx.Reader, j.Unit)
			finding := circ.Finding{Reason: circ.KeptAside, Copy: u.Name(), Member: j.Member, Department: aside.Entry.Department()}
			return cmp.Or(err, d.Raise(tx, []circ.Exception{{Subject: int64(aside.Entry), Finding: finding}}), tx.MarkListed(aside))
		})
}
