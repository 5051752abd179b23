package federation

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

func TestThePauseBeforeABlockedJournalDoublesUpToALimit(t *testing.T) {
	for cause, want := range map[error]string{
		errors.New("the disk is full"): "[2s 4s 8s 16s 30s 30s 30s 30s 30s 30s 30s]",
		wire.ErrNewer:                  "[2s 4s 8s 16s 32s 1m4s 2m8s 4m16s 8m32s 15m0s 15m0s]",
	} {
		var blocked blockage
		var pauses []time.Duration
		for now := time.Unix(0, 0); len(pauses) < 11; now = blocked.until {
			blocked = blocked.after(cause, now)
			pauses = append(pauses, blocked.until.Sub(now))
		}
		if fmt.Sprint(pauses) != want {
			t.Errorf("%v: got %v", cause, pauses)
		}
	}
}

// emptyJournals is a node that has mirrored nothing.
type emptyJournals struct{ Journals }

func (emptyJournals) Head(Journal) uint32 { return 0 }

func TestABlockedJournalIsNotAskedForDuringItsPause(t *testing.T) {
	east := raftstore.Node{Department: 2, Incarnation: 1}
	history, members := Journal{History, east}, Journal{Members, east}
	l := &link{peer: Identity{Node: east}, state: &peerv1.State{}, orders: map[Journal]*peerv1.Frame{}}
	f := &Federation{
		Config: Config{Journals: emptyJournals{}}, links: map[raftstore.Node]*link{east: l}, sources: map[Journal]*link{},
		blocked: map[Journal]blockage{history: {cause: wire.ErrNewer, until: time.Now().Add(time.Hour)}},
	}
	f.credentials.Store(&Credentials{})
	f.plan()
	if l.orders[history] != nil || l.orders[members].GetFollow() == nil {
		t.Errorf("during the pause it asked for %v", l.orders)
	}
	f.retryBlocked()
	if l.orders[history].GetFollow() == nil {
		t.Error("a sync did not ask for the journal again")
	}
}
