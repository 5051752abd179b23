package upgrade

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"crypto/rand"
	"encoding/json"
	"errors"
	"flag"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/kolo-circ/kolo/internal/client"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

var storeAt = flag.String("store", "", "keep this version's federation in this file")

// What an archive has beside the nodes' folders.
const (
	backupFile = "01.backup"
	loginsFile = "logins.json"
)

// logins are what was drawn at random, and is stored only as a hash.
type logins struct{ StaffPassword, Kiosk, KioskPassword string }

const policy = `currency = "BAM"
[material.book]
loan = "1m"
fine_per_day = "0.10"
[price.CARD]
name = "A new card"
amount = "3.00"`

const copies = `inventory_number,title,author,material,location,kit,units
lent,Na Drini ćuprija,"Andrić, Ivo",book,CEN,,
hosted,Сеобе,"Црњански, Милош",book,CEN,,
late,Tvrđava,,book,EAST,,
handed,Alamut,,book,EAST,,
aside,Poezije,,book,WEST,,
moving,Prokleta avlija,,book,WEST,,
school,Ježeva kućica,,book,SCHOOL,,
onboard,Мали принц,,book,BUS,,
serial,Politikin zabavnik,,serial,CEN,,1-2+3
kit1,Slovenščina,,book,CEN,kit1#1#1/2##,
kit2,Slovenščina,,book,CEN,kit1#1#2/2##,
`

const members = `number,family_name,given_name,category,pin,email
0100001,Primjerić,Ana,006,4711,ana@example.org
0200001,Огледић,Марко,004,,
0300001,Izbrisanović,Lejla,006,,
`

// live runs a library for a while, and leaves its folders in a new one. The
// stored ones lived the same life, so [open] may demand a new step only of those that have it.
func live(t *testing.T) string {
	t.Helper()
	lib := Start(t, Central, East, West, Bus, School)
	central, east, west, bus := lib.At(Central), lib.At(East), lib.At(West), lib.At(Bus)
	lib.Policy(policy)
	Check(t, client.Done(central.Import(Copies, copies).GetVerdict(), nil))
	Check(t, client.Done(central.Import(Members, members).GetVerdict(), nil))
	secrets := logins{StaffPassword: rand.Text()}
	Equal(t, "the clerk", Reason(central.Staff.AddStaff(t.Context(), &kolov1.AddStaffRequest{
		RequestId: rand.Text(), Login: "ana", Name: "Ana", Roles: []string{"clerk+override@02"}, Password: secrets.StaffPassword,
	})), "")
	kiosk := Must(central.Kiosks.AddKiosk(t.Context(), &kolov1.AddKioskRequest{RequestId: rand.Text(), Name: "Hall"}))
	secrets.Kiosk, secrets.KioskPassword = kiosk.GetKiosk().GetLogin(), kiosk.GetPassword()
	lib.Settle()

	// Central's log is compacted, so that one folder has a snapshot.
	lib.Retention = raftstore.Retention{Entries: 2, Every: 10 * time.Millisecond}
	Check(t, errors.Join(central.Stop(), central.Start()))
	Eventually(t, "a snapshot", func() bool { return len(Must(filepath.Glob(central.Dir+"/snapshots/*[0-9]"))) > 0 })
	lib.Settle()
	Check(t, client.Done(central.Erase("0300001").GetVerdict(), nil))

	central.WithID("remembered").Lend("0100001", "lent").Done()
	central.Lend("0100001", "serial,3").Done()
	central.Lend("0100001", "kit1", "kit2").Done()
	central.Lend("0200000", "hosted").Done()
	central.Reserve("0200001", "lent").Done()
	west.Reserve("0100001", "aside").Done()
	west.Borrow("school").Done()
	east.On("2026-04-20T10:00").Lend("0200001", "late").Done()
	east.Return("late").Done()
	east.Lend("0200001", "handed").Done()
	lib.Settle()
	Equal(t, "the payment", east.Pay("0200001", "0.50").GetResult().GetVerdict().GetReason(), "")
	lib.Converged()
	var backup bytes.Buffer
	Check(t, central.Backup(t.Context(), &backup))
	east.Lend("0200001", "hosted").Done()
	lib.Settle()

	// Two nodes end with records that nobody else has, and West with a request and a move that wait.
	lib.Only(West)
	Eventually(t, "solitude", func() bool { return west.Status().GetAlone() })
	west.HandIn("handed").Pending()
	west.Lend("0800000", "moving").Pending()
	lib.Only(Bus)
	bus.Lend(bus.Enrol("0800001", "Пробић"), "onboard").Done()
	lib.Only()
	Check(t, os.WriteFile(filepath.Join(lib.Dir, backupFile), backup.Bytes(), 0o600))
	Check(t, os.WriteFile(filepath.Join(lib.Dir, loginsFile), Must(json.Marshal(secrets)), 0o600))
	return lib.Dir
}

func pack(t *testing.T, dir string) []byte {
	t.Helper()
	var packed bytes.Buffer
	packer := Must(gzip.NewWriterLevel(&packed, gzip.BestCompression))
	archive := tar.NewWriter(packer)
	Check(t, errors.Join(archive.AddFS(os.DirFS(dir)), archive.Close(), packer.Close()))
	return packed.Bytes()
}

// With -store, this is tools/store-federation.
func TestAFederationOfThisVersionOpens(t *testing.T) {
	t.Parallel()
	packed := pack(t, live(t))
	open(t, packed)
	if *storeAt != "" && !t.Failed() {
		Check(t, os.WriteFile(*storeAt, packed, 0o600))
	}
}
