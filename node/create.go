package node

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/circ/policyfile"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/version"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/folder"
	"github.com/kolo-circ/kolo/node/internal/store"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

// Address says where a node listens, and where its peers dial it if that differs.
type Address struct{ Listen, Advertise string }

// Check says what is wrong with an address that has a Listen.
func (a Address) Check() error {
	_, err := a.over(folder.Settings{})
	return err
}

// over puts the address in place of the settings', if one is given.
func (a Address) over(s folder.Settings) (folder.Settings, error) {
	if a == (Address{}) && s.Listen != "" {
		return s, nil
	}
	s.Listen, s.Advertise = cmp.Or(a.Listen, s.Listen), cmp.Or(a.Advertise, a.Listen)
	for _, address := range []string{s.Listen, s.Advertise} {
		if err := federation.CheckAddress(address); err != nil {
			return s, err
		}
	}
	if isWildcard(s.Advertise) {
		return s, fmt.Errorf("peers cannot dial %s: add --advertise with this machine's name or address", s.Advertise)
	}
	return s, nil
}

func isWildcard(address string) bool {
	host, _, _ := net.SplitHostPort(address)
	return host == "" || net.ParseIP(host).IsUnspecified()
}

// Founding describes a new library and its first branch.
type Founding struct {
	// Branch comes from [circ.NewDepartment].
	Branch  circ.Department
	Address Address
	Zone    *time.Location
	Now     time.Time
	// Practice founds a library for rehearsing, whose clocks may be moved. It stays one for good.
	Practice bool
}

// Init founds a library in an empty folder.
func Init(dir string, f Founding) error {
	settings, err := f.Address.over(folder.Settings{})
	if err != nil {
		return err
	}
	return folder.Create(dir, func() (folder.Settings, error) {
		credentials, err := federation.Found(f.Branch.Code, settings.Advertise, f.Now)
		if err != nil {
			return settings, err
		}
		found := &ledgerv1.Found{
			Department: wire.FromDepartment(f.Branch), Address: settings.Advertise, KeyHash: []byte(credentials.KeyHash),
			Policy: &ledgerv1.SetPolicy{Document: policyfile.Write(circ.DefaultPolicy(f.Zone))}, Level: uint32(version.Level),
			Practice: f.Practice,
		}
		return settings, withFiles(dir, f.Branch.Code, func(ledger *raftstore.Ledger, records *store.Store) error {
			command := &ledgerv1.Command{At: wire.Micros(f.Now), Action: &ledgerv1.Command_Found{Found: found}}
			return errors.Join(ledger.Found(credentials.Node, command), records.MarkReady(credentials.Incarnation), credentials.Save(dir))
		})
	})
}

// Join spends a join token on an empty folder, and gives the department that
// its node will serve. A refusal is a [federation.RefusalError].
func Join(ctx context.Context, dir, token string, address Address) (department circ.Code, err error) {
	settings, err := address.over(folder.Settings{})
	if err != nil {
		return 0, err
	}
	err = folder.Create(dir, func() (folder.Settings, error) {
		// The files come first, so that a bad disk does not waste the token.
		if err := withFiles(dir, 0, func(*raftstore.Ledger, *store.Store) error { return nil }); err != nil {
			return settings, err
		}
		identity, err := federation.Join(ctx, dir, token, settings.Advertise, federation.DialTCP)
		department = identity.Department
		return settings, err
	})
	return department, err
}

// withFiles opens a folder's databases, or creates them, with no network.
func withFiles(dir string, here circ.Code, use func(*raftstore.Ledger, *store.Store) error) error {
	ledger, err := raftstore.Open(dir, slog.New(slog.DiscardHandler))
	if err != nil {
		return err
	}
	records, err := store.Open(dir, here)
	if err == nil {
		err = errors.Join(use(ledger, records), records.Close())
	}
	return errors.Join(err, ledger.Close())
}

// checkWhole refuses a folder that has lost a database. An empty one in its
// place would forget loans, freezes or votes.
func checkWhole(dir string) error {
	for _, name := range []string{raftstore.LedgerFile, raftstore.LogFile, store.RecordsFile, store.MembersFile} {
		if info, err := os.Stat(filepath.Join(dir, name)); err != nil || info.Size() == 0 {
			return fmt.Errorf("%s has lost %s: restore a backup, or join an empty folder with a token from `kolo department token`", dir, name)
		}
	}
	return nil
}
