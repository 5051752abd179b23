package test

import (
	"crypto/rand"
	"crypto/tls"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/client"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

func TestABookmobileToursAndSyncsThroughOneBranch(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, West, Bus)
	load, foreign, member := lib.Copies(300, "CEN"), lib.Copy("CEN"), lib.Member()
	central, bus, west := lib.At(Central), lib.At(Bus), lib.At(West)
	central.Lend("0800000", load...).Done()
	lib.Settle()

	lib.Only(Bus)
	stop, err := bus.Desk.SetStop(t.Context(), &kolov1.SetStopRequest{RequestId: "stop", Stop: "Gornje Selo"})
	Check(t, client.Done(stop.GetVerdict(), err))
	lib.Only()
	lib.Only(Bus)
	bus.Lend(member, load[0], load[1]).Done()
	bus.HandIn(foreign).Refused(circ.ReturnAtKeeper)
	Equal(t, "a bookmobile's import", bus.Import(Copies, "inventory_number,title,location\nX,T,BUS").GetVerdict().GetReason(), circ.NotBranch)

	lib.Only(Bus, West)
	Eventually(t, "the bookmobile to sync by itself", func() bool { return west.Look(load[0]).GetStop() == "Gornje Selo" })
	lib.Only(Central, East, West)
	lib.Everywhere(load[0], Shown{Status: "C", Host: "08", Member: member})

	// These wait in the askers' journals until the bookmobile calls in.
	west.HandIn(load[0]).Pending()
	west.Renew(load[1]).Pending()
	central.Return(load[2]).Pending()
	lib.Heal()
	lib.Everywhere(load[0], Shown{Status: "B", Host: "08", HeldAt: "03"})
	Equal(t, "renewals", central.Look(load[1]).GetRenewals(), 1)
	lib.Everywhere(load[2], free)
	central.Return(load[3]).Done()
	lib.Converged()

	page, err := central.Members.GetMember(t.Context(), &kolov1.GetMemberRequest{Number: "0800000"})
	Check(t, err)
	rest, err := central.Members.GetMember(t.Context(), &kolov1.GetMemberRequest{Number: "0800000", PageToken: page.GetNextPageToken()})
	Check(t, err)
	Equal(t, "pages", fmt.Sprint(len(page.GetMember().GetLoans()), len(rest.GetMember().GetLoans()), rest.GetNextPageToken() == ""), "200 98 true")
}

func expiry(t *testing.T, desk *Desk) time.Time {
	t.Helper()
	config, err := federation.ClientTLS(desk.Dir)
	Check(t, err)
	conn, err := (&tls.Dialer{Config: config}).DialContext(t.Context(), "tcp", desk.Address())
	Check(t, err)
	defer conn.Close()
	secured, _ := conn.(*tls.Conn)
	return secured.ConnectionState().PeerCertificates[0].NotAfter
}

// bulk makes a catalogue that does not compress to nothing.
func bulk(rows int) string {
	var file strings.Builder
	file.WriteString("inventory_number,title,location\n")
	for i := range rows {
		fmt.Fprintf(&file, "B%d,%s %s %s,BUS\n", i, rand.Text(), rand.Text(), rand.Text())
	}
	return file.String()
}

// snapshotIndex reads the index of a node's snapshot from its name.
func snapshotIndex(desk *Desk) (index uint64) {
	names, _ := filepath.Glob(filepath.Join(desk.Dir, "snapshots", "*[0-9]"))
	for _, name := range names {
		index = max(index, Must(strconv.ParseUint(strings.Split(filepath.Base(name), "-")[1], 10, 64)))
	}
	return index
}

// compact makes all that a leader has so far leave its log, which must be set to keep two entries.
// It takes two snapshots, since the log is cut only after a snapshot shows.
func compact(t *testing.T, leader *Desk) {
	t.Helper()
	for round := range 2 {
		reached := leader.Status().GetLedgerIndex()
		for i := range 4 {
			leader.Import(Copies, fmt.Sprintf("inventory_number,title,location\nLATER%d%d,Later,CEN\n", round, i))
		}
		Eventually(t, "a snapshot", func() bool { return snapshotIndex(leader) >= reached+2 })
	}
}

func TestABookmobileComesBackAfterTwoYearsOverABadLink(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, Bus)
	book, member, central, bus := lib.Copy("BUS"), lib.Member(), lib.At(Central), lib.At(Bus)
	lib.Only(Bus)
	bus.Lend(member, book).Done()
	lib.Only()
	lib.Skip(730 * day)
	lib.SetClockError(Bus, -400*day)

	lib.Retention = raftstore.Retention{Entries: 2, Every: 20 * time.Millisecond}
	lib.Only(Central)
	Equal(t, "imported", central.Import(Copies, bulk(3000)).GetAdded(), 3000)
	compact(t, central)
	lib.Only()

	// No connection lasts for the whole snapshot, so only resuming can finish it.
	down := Route{From: Central, To: Bus}
	lib.Network.Set(down, Weather{BreakAfter: 160 << 10})
	before := lib.Network.Carried(down)
	lib.Only(Central, Bus)
	Eventually(t, "the snapshot to arrive", func() bool { return strings.Contains(lib.Log(), `installed from a snapshot" node=08`) })
	Equal(t, "it has the catalogue", bus.Look("B2999") != nil, true)
	Equal(t, "it took several connections", lib.Network.Carried(down)-before > 160<<10, true)

	lib.Heal()
	lib.Everywhere(book, Shown{Status: "C", Member: member})
	for _, desk := range []*Desk{central, bus} {
		Eventually(t, "a new certificate", func() bool { return expiry(t, desk).After(lib.Now()) })
	}
	lib.Converged()
}
