package upgrade

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"encoding/json"
	"errors"
	"io"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/kolo-circ/kolo/circ"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/internal/testkit/sip2test"
	"github.com/kolo-circ/kolo/node"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

func TestEveryStoredFederationOpens(t *testing.T) {
	t.Parallel()
	archives := Must(filepath.Glob("../testdata/federations/*.tar.gz"))
	if len(archives) == 0 {
		t.Fatal("no federation is stored: run tools/store-federation")
	}
	for _, path := range archives {
		t.Run(filepath.Base(path), func(t *testing.T) { open(t, Must(os.ReadFile(path))) })
	}
}

func unpack(t *testing.T, packed []byte, dir string) {
	t.Helper()
	root, archive := Must(os.OpenRoot(dir)), tar.NewReader(Must(gzip.NewReader(bytes.NewReader(packed))))
	for header, err := archive.Next(); !errors.Is(err, io.EOF); header, err = archive.Next() {
		Check(t, err)
		if header.FileInfo().IsDir() {
			Check(t, root.MkdirAll(header.Name, 0o700))
		} else {
			Check(t, root.WriteFile(header.Name, Must(io.ReadAll(archive)), 0o600))
		}
	}
	Check(t, root.Close())
}

// open starts a stored federation an hour after it was made. The clock is the
// test's, and neither nodes nor Kolo's client check a certificate's dates, so
// the day on which the test runs does not matter.
func open(t *testing.T, packed []byte) {
	t.Helper()
	// An emptied library lends its clock, and its proxy, which leads the stored addresses to the new ports.
	lib := Start(t, Central)
	lib.Only()
	lib.Dir, lib.Sites = t.TempDir(), nil
	defer lib.Only()
	lib.Skip(time.Hour)
	unpack(t, packed, lib.Dir)
	for _, code := range []circ.Code{Central, East, West, Bus} {
		address, _, err := node.Locate(lib.Site(code).Dir)
		Check(t, err)
		lib.Network.Alias(address, code)
	}
	var secrets logins
	Check(t, json.Unmarshal(Must(os.ReadFile(filepath.Join(lib.Dir, loginsFile))), &secrets))

	// Alone, a node can show only what its own files have.
	for _, site := range lib.Sites {
		lib.Only(site.Code)
		inspect(t, lib.At(site.Code))
		Equal(t, "breaches", Must(site.Node.Verify(t.Context(), &kolov1.VerifyRequest{})).GetBreaches(), "[]")
	}
	lib.Only(West)
	Equal(t, "what waits at West", lib.At(West).Status().GetPending(), 2)

	lib.Heal()
	lib.Everywhere("onboard", Shown{Status: "C", Member: "0800001"})
	lib.Everywhere("handed", Shown{Status: "B", HeldAt: "03"})
	lib.Everywhere("moving", Shown{Status: "D", Host: "08"})
	signIn(t, lib, secrets)

	central := lib.At(Central)
	Check(t, errors.Join(central.Stop(), os.RemoveAll(central.Dir)))
	Must(node.Restore(central.Dir, bytes.NewReader(Must(os.ReadFile(filepath.Join(lib.Dir, backupFile)))), node.Address{}))
	lib.Heal()
	inspect(t, central)

	central.WithID("remembered").Lend("0100001", "serial,1-2").Refused(circ.RequestIDReused)
	central.WithID("remembered").Lend("0100001", "lent").Done()
	central.Return("lent").Done()
	central.Lend("0300000", "serial,1-2").Done()
	lib.Everywhere("serial,1-2", Shown{Status: "D", Host: "03"})
	Equal(t, "the queue", central.Queue("lent"), "0200001W")
	lib.Converged()
}

// inspect demands what every node knew when it was stored.
func inspect(t *testing.T, at *Desk) {
	t.Helper()
	lent := at.Shows("lent", Shown{Status: "C", Member: "0100001"})
	Equal(t, "the loan", []string{lent.GetTitle(), lent.GetDue(), at.Queue("lent")}, "[Na Drini ćuprija 2026-07-02 0200001R]")
	at.Shows("hosted", Shown{Status: "C", Host: "02", Member: "0200001"})
	at.Shows("school", Shown{Status: "D", Host: "03"})
	at.Shows("aside", Shown{Status: "O"})
	at.Shows("late", Shown{Status: "free"})
	at.Shows("serial,3", Shown{Status: "C", Member: "0100001"})
	at.Shows("serial,1-2", Shown{Status: "free"})
	Equal(t, "the kit's parts", len(at.Shows("kit2", Shown{Status: "C", Member: "0100001"}).GetParts()), 2)
	Equal(t, "the loans", at.Loans("0100001"), "[kit1 lent serial,3]")
	Equal(t, "the address", at.Member("0100001").GetEmail(), "ana@example.org")
	Equal(t, "the account", at.Statement("0200001"), "fine 1.10, payment -0.50")
	Equal(t, "the debtor", at.Member("0200001").GetFamilyName()+" "+at.Member("0200001").GetBalance(), "Огледић 0.60")
	Equal(t, "the erased member", at.Member("0300001") == nil, true)
	Equal(t, "a search", at.Search("AU=crnjanski"), "[hosted]")
	Contains(t, Must(at.Policy.GetPolicy(t.Context(), &kolov1.GetPolicyRequest{})), "Europe/Sarajevo", "BAM", "A new card")
}

// signIn demands that the stored hashes of a password, a kiosk's and a PIN still hold.
func signIn(t *testing.T, lib *Library, secrets logins) {
	t.Helper()
	Equal(t, "the clerk", Reason(lib.At(East).Staff.SignIn(t.Context(), &kolov1.SignInRequest{Login: "ana", Password: secrets.StaffPassword})), "")
	kiosk := sip2test.New(Must(new(net.Dialer).DialContext(t.Context(), "tcp", lib.At(Central).Server().KioskAddress())))
	defer func() { Check(t, kiosk.Close()) }()
	Check(t, kiosk.Login(secrets.Kiosk, secrets.KioskPassword))
	Contains(t, Must(kiosk.Ask("23000"+sip2test.Time(lib.Now())+"AO|AA0100001|AC|AD4711|")), "AEAna Primjerić", "CQY")
}
