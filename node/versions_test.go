package node_test

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/sqlite"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/internal/version"
	"github.com/kolo-circ/kolo/node"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

func eastsTLS(lib *Library) *tls.Config {
	dir := lib.Site(East).Dir
	keys := Must(os.ReadFile(filepath.Join(dir, federation.CredentialsFile)))
	config := Must(federation.ReadFingerprint(dir)).ClientTLS()
	config.Certificates = []tls.Certificate{Must(tls.X509KeyPair(keys, keys))}
	return config
}

// asEast connects to Central with the keys of East's stopped node, so that a test can play a later version of it.
func asEast(t *testing.T, lib *Library) *grpc.ClientConn {
	t.Helper()
	config := eastsTLS(lib)
	conn := Must(grpc.NewClient("passthrough:///"+lib.Site(Central).Address(), grpc.WithTransportCredentials(credentials.NewTLS(config)), grpc.WithNoProxy()))
	t.Cleanup(func() { Check(t, conn.Close()) })
	return conn
}

func greet(t *testing.T, conn *grpc.ClientConn, as *peerv1.Version) peerv1.PeerService_LinkClient {
	t.Helper()
	link := Must(peerv1.NewPeerServiceClient(conn).Link(t.Context()))
	Check(t, link.Send(&peerv1.LinkRequest{Frame: &peerv1.Frame{Body: &peerv1.Frame_Hello{Hello: &peerv1.Hello{Version: as}}}}))
	Equal(t, "Central's hello", Must(link.Recv()).GetFrame().GetHello().GetVersion().GetProtocol(), federation.Protocol)
	return link
}

var (
	// next has a new protocol, and still speaks this one. distant does not.
	next    = &peerv1.Version{Release: "7.0.0", Protocol: federation.Protocol + 1, OldestProtocol: federation.Protocol}
	distant = &peerv1.Version{Release: "9.0.0", Protocol: federation.Protocol + 2, OldestProtocol: federation.Protocol + 1}
)

func TestNodesCompareTheirVersions(t *testing.T) {
	lib := Start(t, Central, East)
	central, book, member := lib.At(Central), lib.Copy("CEN"), lib.Member()
	Equal(t, "East's version", central.Status().GetPeers()[0].GetVersion(), version.This().Version)
	lib.Only(Central)
	conn := asEast(t, lib)
	refused := func(as *peerv1.Version) (err error) {
		for link := greet(t, conn, as); err == nil; {
			_, err = link.Recv()
		}
		return err
	}

	Contains(t, refused(&peerv1.Version{Release: "0.0.1"}), "upgrade the older")
	Contains(t, problems(central), "incompatible_version", "Kolo 0.0.1", "Upgrade department 02.")
	for range 2 {
		Contains(t, refused(distant), "Kolo 9.0.0", "upgrade the older")
	}
	Contains(t, problems(central), "department 02, which runs Kolo 9.0.0", "Upgrade this node.")
	Equal(t, "how often it is logged", strings.Count(lib.Log(), "version=9.0.0"), 1)
	central.Lend(member, book).Done()

	// It is turned away before the ledger hears of it, so it spends no token.
	own, _ := pem.Decode(Must(os.ReadFile(filepath.Join(lib.Site(East).Dir, federation.CredentialsFile))))
	entry := central.Status().GetLedgerIndex()
	refusal := Must(peerv1.NewJoinServiceClient(conn).Join(t.Context(), &peerv1.JoinRequest{
		PublicKey: Must(x509.ParseCertificate(own.Bytes)).RawSubjectPublicKeyInfo, Address: lib.Site(East).Address(), Version: distant,
	})).GetResult()
	Contains(t, refusal, "incompatible_version", "Upgrade department 01.")
	Equal(t, "the ledger", central.Status().GetLedgerIndex(), entry)

	greet(t, conn, next)
	Eventually(t, "a link", func() bool {
		east := central.Status().GetPeers()[0]
		return east.GetReachable() && east.GetVersion() == "7.0.0"
	})
	Equal(t, "problems", problems(central), "")
}

func TestRaftConnectsOnlyWhereTheVersionsMeet(t *testing.T) {
	lib := Start(t, Central, East)
	dial := func(as *peerv1.Version) error {
		config := eastsTLS(lib)
		config.NextProtos = []string{fmt.Sprint("kolo-raft/", as.GetProtocol()), fmt.Sprint("kolo-raft/", as.GetOldestProtocol())}
		conn, err := (&tls.Dialer{Config: config}).DialContext(t.Context(), "tcp", lib.Site(Central).Address())
		if err != nil {
			return err
		}
		return conn.Close()
	}
	Check(t, dial(next))
	Contains(t, dial(distant), "no application protocol")
}

func TestANodeWaitsAtAJournalEntryThatItDoesNotKnow(t *testing.T) {
	lib := Start(t, Central, East)
	central, book, member := lib.At(Central), lib.Copy("CEN"), lib.Member()
	lib.Only(Central)
	link := greet(t, asEast(t, lib), next)
	send := func(frame *peerv1.Frame) { Check(t, link.Send(&peerv1.LinkRequest{Frame: frame})) }
	send(&peerv1.Frame{Body: &peerv1.Frame_State{State: &peerv1.State{}}})
	var at *peerv1.Position
	for at == nil || at.GetDepartment() != uint32(East) || at.GetBook() != uint32(federation.History) {
		at = Must(link.Recv()).GetFrame().GetFollow()
	}
	head := proto.CloneOf(at)
	head.Sequence += 2
	unknown := Must(proto.Marshal(&peerv1.Entry{Requests: []*peerv1.Request{{Kind: 200}}}))
	send(&peerv1.Frame{Body: &peerv1.Frame_State{State: &peerv1.State{Heads: []*peerv1.Position{head}}}})
	send(&peerv1.Frame{Body: &peerv1.Frame_Entries{Entries: &peerv1.Entries{After: at, Entries: [][]byte{unknown, {}}}}})

	Eventually(t, "the problem", func() bool { return strings.Contains(problems(central), "sync_blocked") })
	Contains(t, problems(central), "department 02", "newer version of Kolo: upgrade this node")
	Equal(t, "the entries that it lacks", central.Status().GetPeers()[0].GetMissing(), 2)
	central.Lend(member, book).Done()
}

func laterCommand() *ledgerv1.Command {
	command := &ledgerv1.Command{}
	command.ProtoReflect().SetUnknown(protowire.AppendBytes(protowire.AppendTag(nil, 999, protowire.BytesType), nil))
	return command
}

func TestANodeWaitsAtALedgerCommandThatItDoesNotKnow(t *testing.T) {
	lib := Start(t, Central, East, Bus)
	east, book, member := lib.At(East), lib.Copy("EAST"), lib.Member()
	entry := east.Status().GetLedgerIndex()
	for _, newer := range []circ.Code{East, Bus} {
		_, err := lib.Site(newer).Server().Peers().Propose(t.Context(), laterCommand())
		Contains(t, err, "does not know this change: upgrade its node")
	}

	// A leader commits its own commands unread, as a newer one would this.
	ctx, cancel := context.WithCancel(t.Context())
	ended := make(chan error)
	go func() {
		_, err := lib.Site(Central).Server().Peers().Propose(ctx, laterCommand())
		ended <- err
	}()
	Eventually(t, "the problem", func() bool { return strings.Contains(problems(east), "ledger_stalled") })
	Contains(t, problems(east), "newer version of Kolo: upgrade this node")
	Equal(t, "the replica", east.Status().GetLedgerIndex(), entry)
	cancel()
	Equal(t, "the proposal", <-ended, federation.ErrUnconfirmed)
	east.Lend(member, book).Done()
	Check(t, errors.Join(east.Stop(), east.Start()))
	east.Return(book).Done()
}

func TestANewerFolderOrBackupIsRefusedUntouched(t *testing.T) {
	lib := Start(t, Central)
	central := lib.At(Central)
	lib.Only()
	settings := filepath.Join(central.Dir, "node.json")
	usual, newer := Must(os.ReadFile(settings)), []byte(`{"listen": ["a list, by then"], "format": 99}`)
	Check(t, os.WriteFile(settings, newer, 0o600))
	Contains(t, central.Start(), central.Dir+" was written by a newer Kolo (format 99", "run the newer version")
	Contains(t, node.Recover(central.Dir, lib.Now()), "newer Kolo")
	Equal(t, "the settings", Must(os.ReadFile(settings)), newer)
	Check(t, os.WriteFile(settings, usual, 0o600))

	for _, name := range []string{"ledger.db", "raft.db", "records.db", "members.db"} {
		path := filepath.Join(central.Dir, name)
		before, db := Must(os.ReadFile(path)), Must(sqlite.Scratch(path))
		Check(t, errors.Join(db.Exec("INSERT INTO goose_db_version (version_id, is_applied) VALUES (9999, 1)"), db.Close()))
		Contains(t, central.Start(), name, "a newer Kolo", "run the newer version")
		Check(t, os.WriteFile(path, before, 0o600))
	}
	Check(t, central.Start())

	var usualBackup, newerBackup bytes.Buffer
	Check(t, central.Backup(t.Context(), &usualBackup))
	first := Must(tar.NewReader(Must(gzip.NewReader(&usualBackup))).Next())
	packer := gzip.NewWriter(&newerBackup)
	archive := tar.NewWriter(packer)
	Check(t, archive.WriteHeader(&tar.Header{Name: first.Name, Size: int64(len(newer))}))
	Must(io.Copy(archive, bytes.NewReader(newer)))
	Check(t, errors.Join(archive.Close(), packer.Close()))
	_, err := node.Restore(t.TempDir(), &newerBackup, node.Address{})
	Contains(t, err, "the backup was written by a newer Kolo")
}
