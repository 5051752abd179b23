package test

import (
	"crypto/rand"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/client"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/node"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

func awaitVoters(t *testing.T, desk *Desk, want ...string) {
	t.Helper()
	Eventually(t, "voters "+strings.Join(want, " "), func() bool { return slices.Equal(desk.Status().GetVoters(), want) })
}

func TestVotersFollowTheBranchesAndTheOperator(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, Bus, School)
	central := lib.At(Central)
	Equal(t, "voters of two branches", lib.At(Bus).Status().GetVoters(), "[01]")
	Check(t, lib.Add(t.Context(), Department(West)))
	awaitVoters(t, central, "01", "02", "03")
	Check(t, lib.Add(t.Context(), Department(4)))
	edited, err := central.Departments.EditDepartment(t.Context(), &kolov1.EditDepartmentRequest{RequestId: "v", Code: "01", Voting: "never"})
	Check(t, client.Done(edited.GetVerdict(), err))
	awaitVoters(t, central, "02", "03", "04")
	central.Lend("0400000", lib.Copy("CEN")).Done()
}

func TestAnyOneBranchMayStop(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, West)
	for _, c := range []struct {
		home, host circ.Code
		location   string
	}{{East, West, "EAST"}, {West, Central, "WEST"}, {Central, East, "CEN"}} {
		book := lib.Copy(c.location)
		lib.Only(c.home, c.host)
		lib.At(c.home).Lend(c.host.String()+"00000", book)
		lib.Everywhere(book, Shown{Status: "D", Host: c.host.String()})
		lib.Heal()
	}
}

func TestABranchThatFellBehindGetsASnapshot(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East)
	lib.Only()
	lib.Retention = raftstore.Retention{Entries: 2, Every: 20 * time.Millisecond}
	lib.Only(Central)
	lib.At(Central).Import(Copies, strings.ReplaceAll(bulk(3000), "BUS\n", "EAST\n"))
	compact(t, lib.At(Central))
	lib.Heal()
	Contains(t, lib.Log(), `installed from a snapshot" node=02`)
	lib.Only()
	lib.Only(East)
	lib.At(East).Lend(lib.At(East).Enrol("", "Samotnik"), "B2999").Done()
	lib.Heal()
	lib.Converged()
}

func TestAFailedJoinChangesNothing(t *testing.T) {
	t.Parallel()
	lib, stranger := Start(t, Central, East), Start(t, Central)
	central, dir := lib.At(Central), filepath.Join(t.TempDir(), "new")
	join := func(token string) error {
		_, err := node.Join(t.Context(), dir, token, node.Address{Listen: "127.0.0.1:1"})
		if _, statErr := os.Stat(dir); err != nil && statErr == nil {
			t.Fatalf("%v left a folder behind", err)
		}
		return err
	}
	refused := func(token string, want circ.Reason) {
		t.Helper()
		if refusal, _ := errors.AsType[*federation.RefusalError](join(token)); refusal == nil || refusal.Reason != want {
			t.Fatalf("got %v, want %s", refusal, want)
		}
	}
	added, err := central.Departments.AddDepartment(t.Context(), &kolov1.AddDepartmentRequest{RequestId: rand.Text(), Code: "08", Name: "B", Kind: "bookmobile"})
	Check(t, err)
	expiring := central.Token(Bus)
	refused(added.GetToken(), raftstore.TokenUnknown)
	refused(expiring[:len(expiring)-2], raftstore.TokenUnknown)
	lib.Skip(25 * hour)
	refused(expiring, raftstore.TokenExpired)

	token := central.WithID("t").Token(Bus)
	Equal(t, "a repeated request's token", central.WithID("t").Token(Bus), token)
	Check(t, lib.Site(Bus).Join(t.Context(), token[:20]+"\n  "+token[20:]))
	refused(token, raftstore.TokenUsed)
	keys, err := os.ReadFile(filepath.Join(lib.Site(Bus).Dir, federation.CredentialsFile))
	Check(t, err)
	Equal(t, "the keys on a bookmobile", strings.Count(string(keys), "BEGIN PRIVATE KEY"), 1)

	_, err = stranger.At(Central).Departments.AddDepartment(t.Context(), &kolov1.AddDepartmentRequest{RequestId: "a", Code: "02", Name: "E", Kind: "branch"})
	Check(t, err)
	token = stranger.At(Central).Token(East)
	stranger.Only()
	Contains(t, join(token), "no branch named in the token")
}

func TestANodeMovesToAnotherAddress(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, Bus)
	book := lib.Copy("BUS")
	lib.Only(East)
	lib.Network.Forget(lib.Site(Central).Address())
	lib.Site(Central).Move()
	lib.Only(Central, East)
	Eventually(t, "the ledger to have the new address", func() bool {
		listed, err := lib.At(East).Departments.ListDepartments(t.Context(), &kolov1.ListDepartmentsRequest{})
		return err == nil && listed.GetDepartments()[0].GetAddress() == lib.Site(Central).Address()
	})
	// The bookmobile knows only the old one, and learns the new through East.
	lib.Heal()
	lib.Only(Central, Bus)
	lib.Settle()
	lib.At(Bus).Lend("0100000", book).Done()
}
