//go:build unix

package faults

import (
	"context"
	"crypto/rand"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/kolo-circ/kolo/internal/client"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

func TestAFailingDiskRefusesWritesAndRecovers(t *testing.T) {
	c := newCluster(t, soundBinary, Central, East)
	c.load(Members, "number,family_name\n"+reader+",Primjerić\n")
	c.load(Copies, "inventory_number,title,location\n1,T,EAST\n2,T,EAST\n3,T,CEN\n")
	central, east := c.node(Central), c.node(East)
	second := call{verb: lend, book: book{number: "2"}, member: reader}
	Equal(t, "done", east.insist(call{verb: lend, book: book{number: "1"}, member: reader}, reliably).done(), true)

	east.order("disk full")
	_, err := east.try(t.Context(), "same id", second)
	Contains(t, err, "ResourceExhausted", "disk is full or failing", "not recorded")
	Contains(t, east.status().GetProblems(), "disk_fault")
	Equal(t, "statuses", east.look("1").GetStatus()+east.look("2").GetStatus(), "Cfree")
	Equal(t, "done elsewhere", central.insist(call{verb: lendOut, book: book{number: "3"}, host: East}, reliably).done(), true)

	east.order("disk ok")
	result, err := east.try(t.Context(), "same id", second)
	Equal(t, "the repeat", fmt.Sprint(result.GetVerdict().GetOutcome(), err), fmt.Sprint(kolov1.Outcome_OUTCOME_DONE, nil))
	c.heal()
	Equal(t, "problems", east.status().GetProblems(), "[]")
	east.kill()
	c.heal()
	Equal(t, "statuses", east.look("1").GetStatus()+east.look("2").GetStatus()+east.look("3").GetStatus(), "CCD")
	Equal(t, "breaches", c.differences(), "[]")
}

// The slow link keeps appends in flight when the follower refuses one, which can hang a pipeline.
func TestAFollowerCatchesUpAfterItsDiskFailedInARush(t *testing.T) {
	c := newCluster(t, soundBinary, Central, East, West)
	central, west := c.node(Central), c.node(West)
	c.network.Set(Route{From: Central, To: West}, Weather{Delay: 20 * time.Millisecond})
	var added atomic.Int64
	var adding sync.WaitGroup
	rush, stop := context.WithCancel(t.Context())
	defer adding.Wait()
	defer stop()
	adding.Go(func() {
		for rush.Err() == nil {
			response, err := central.client.Load().Catalogue.AddCopy(rush, &kolov1.AddCopyRequest{
				RequestId: rand.Text(), Copy: rand.Text(), Fields: &kolov1.CopyFields{Title: new("T"), Location: new("CEN")},
			})
			if client.Done(response.GetVerdict(), err) == nil {
				added.Add(1)
			}
			time.Sleep(10 * time.Millisecond) // paced, so that the leader's log still has what the follower lacks
		}
	})
	for range 10 {
		for _, order := range []string{"disk full", "disk ok"} {
			west.order("%s", order)
			from := added.Load()
			Eventually(t, "more commits", func() bool { return added.Load() >= from+15 })
		}
		reached := central.status().GetLedgerIndex()
		Eventually(t, "the follower to catch up", func() bool { return west.status().GetLedgerIndex() >= reached })
	}
}
