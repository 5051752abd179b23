package federation

import (
	"crypto/x509"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/raftstore"
)

func TestAnAuthorityFromTheFutureGetsATwinAndKeepsItsFingerprint(t *testing.T) {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	now := time.Date(2026, 6, 2, 8, 0, 0, 0, time.UTC)

	// Kolo 1.0 dated an authority by its founder's clock.
	key, _, err := newKey()
	check(err)
	a := authority{authorityTemplate(), key}
	a.certificate.NotBefore, a.certificate.NotAfter = now.AddDate(3, 0, 0), now.AddDate(103, 0, 0)
	a.certificate, err = a.sign(a.certificate, key.Public())
	check(err)
	founder := &Credentials{Identity: Identity{Node: raftstore.Node{Department: 1}, Kind: circ.Branch}, authority: a}
	credentials, err := founder.Successor("127.0.0.1:7401", now, func([]byte) (circ.Incarnation, error) { return 1, nil })
	check(err)
	f := &Federation{Config: Config{Dir: t.TempDir()}}
	check(f.adopt(credentials))

	verify := func() error {
		bundle, err := os.ReadFile(filepath.Join(f.Dir, AuthorityFile))
		check(err)
		roots := x509.NewCertPool()
		roots.AppendCertsFromPEM(bundle)
		_, err = credentials.leaf.Verify(x509.VerifyOptions{Roots: roots, CurrentTime: now})
		return err
	}
	if verify() == nil {
		t.Fatal("an authority from the future is trusted")
	}
	check(f.redateAuthority(now))
	check(verify())
	if stored, err := ReadFingerprint(f.Dir); err != nil || stored != f.Fingerprint() {
		t.Errorf("the folder's fingerprint is %v (%v)", stored, err)
	}
}
