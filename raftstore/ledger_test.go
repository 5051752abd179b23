package raftstore

import (
	"bytes"
	"errors"
	"log/slog"
	"reflect"
	"testing"
	"time"

	"github.com/hashicorp/raft"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/version"
	"github.com/kolo-circ/kolo/internal/wire"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s is %v, want %v", what, got, want)
	}
}

// replica is a ledger that a test feeds by hand.
type replica struct {
	*Ledger
	t   *testing.T
	now time.Time
}

func mustOpen(t *testing.T, dir string) *replica {
	t.Helper()
	l, err := Open(dir, slog.New(slog.DiscardHandler))
	check(t, err)
	t.Cleanup(func() { _ = l.Close() }) // some tests have closed it
	return &replica{l, t, time.Date(2026, 3, 2, 12, 0, 0, 0, time.UTC)}
}

// founded has branch 01 with copy "1", and manual department 09.
func founded(t *testing.T) *replica {
	t.Helper()
	return foundedAt(t, version.Level)
}

func foundedAt(t *testing.T, level circ.Level) *replica {
	t.Helper()
	r := mustOpen(t, t.TempDir())
	check(t, r.Found(Node{1, 1}, &ledgerv1.Command{Action: &ledgerv1.Command_Found{Found: &ledgerv1.Found{
		Department: &ledgerv1.AddDepartment{Code: 1, Kind: "branch", Locations: []string{"*"}}, KeyHash: []byte("key"), Level: uint32(level),
	}}}))
	r.apply(&ledgerv1.Command{Action: &ledgerv1.Command_AddDepartment{AddDepartment: &ledgerv1.AddDepartment{Code: 9, Kind: "manual"}}})
	r.apply(put("1", ""))
	return r
}

func (r *replica) apply(c *ledgerv1.Command) *ledgerv1.Result {
	r.t.Helper()
	c.At = wire.Micros(r.now)
	if c.Department == 0 {
		c.Department, c.Incarnation = 1, 1
	}
	data, err := proto.Marshal(c)
	check(r.t, err)
	results, err := r.advance([]Entry{{Index: r.Applied() + 1, Term: 1, Command: data}})
	check(r.t, err)
	return results[0]
}

func (r *replica) custody() circ.Custody {
	r.t.Helper()
	_, found, err := r.Find("1")
	h := first(found)
	check(r.t, err)
	return h.Custody
}

func put(number, loanNumber string) *ledgerv1.Command {
	return &ledgerv1.Command{Action: &ledgerv1.Command_PutCopies{PutCopies: &ledgerv1.PutCopies{
		Copies: []*ledgerv1.Copy{{InventoryNumber: number, LoanNumber: loanNumber, Location: "X"}},
	}}}
}

func moves(moves ...circ.Move) *ledgerv1.Command {
	return &ledgerv1.Command{Action: &ledgerv1.Command_MoveUnits{MoveUnits: &ledgerv1.MoveUnits{Moves: wire.Map(moves, wire.FromMove)}}}
}

var (
	out  = circ.Move{ID: circ.EntryID(1, 1, 1), Unit: 1, Kind: circ.MoveLend, To: 9}
	back = circ.Move{ID: circ.EntryID(1, 1, 2), Unit: 1, Kind: circ.MoveBack, From: circ.Version{Epoch: 1, Move: out.ID}}
)

func TestARepeatedMoveIsMadeOnceAndItsResultIsForgottenInTime(t *testing.T) {
	r := founded(t)
	r.apply(moves(out, back))
	r.apply(moves(out))
	equal(t, "the version", r.custody().Version, circ.Version{Epoch: 2, Move: back.ID})
	remembered := func(days int) bool {
		r.now = r.now.AddDate(0, 0, days)
		r.apply(moves())
		refusal, judged, err := r.MoveResult(out.ID)
		check(t, err)
		return judged && refusal == ""
	}
	equal(t, "remembered after 89 days", remembered(89), true)
	equal(t, "remembered after one leap of the clock", remembered(1000), true)
	equal(t, "remembered long after", remembered(1), false)
}

func TestOnlyTheServingNodeMovesAndOnlyInItsOwnName(t *testing.T) {
	r := founded(t)
	stale := moves(out)
	stale.Department, stale.Incarnation = 1, 2
	equal(t, "the refusal", r.apply(stale).GetReason(), string(NodeReplaced))
	forged := out
	forged.ID = circ.EntryID(2, 1, 1)
	r.apply(moves(forged))
	equal(t, "the host", r.custody().Host, 0)
}

func TestNoNumberNamesTwoCopies(t *testing.T) {
	r := founded(t)
	for _, c := range []struct {
		number, loanNumber string
		rejected           int
	}{{"2", "A", 0}, {"3", "A", 1}, {"3", "1", 1}, {"A", "", 1}, {"2", "2", 0}, {"2", "", 0}, {"3", "A", 0}} {
		equal(t, c.number+" with "+c.loanNumber, len(r.apply(put(c.number, c.loanNumber)).GetRejections()), c.rejected)
	}
	breaches, err := r.Verify()
	check(t, err)
	equal(t, "breaches", len(breaches), 0)
}

func TestTheReplicaStopsAtACommandThatItDoesNotKnow(t *testing.T) {
	r := founded(t)
	applied := r.Applied()
	known, err := proto.Marshal(put("2", ""))
	check(t, err)
	unknown := protowire.AppendBytes(protowire.AppendTag(nil, 99, protowire.BytesType), nil)
	_, err = r.advance([]Entry{{Index: applied + 1, Command: known}, {Index: applied + 2, Command: unknown}, {Index: applied + 3, Command: known}})
	equal(t, "it says why", errors.Is(err, wire.ErrNewer), true)
	equal(t, "applied", r.Applied(), applied+1)
}

func TestASnapshotNeverTakesTheReplicaBackwards(t *testing.T) {
	r := founded(t)
	var old, newer bytes.Buffer
	check(t, r.writeSnapshot(&old))
	r.apply(moves(out))
	check(t, errors.Join(r.writeSnapshot(&newer), r.Install(&old)))
	equal(t, "the host", r.custody().Host, 9)

	empty := mustOpen(t, t.TempDir())
	equal(t, "a cut snapshot fails", empty.Install(bytes.NewReader(newer.Bytes()[:newer.Len()-4])) != nil, true)
	check(t, empty.Install(&newer))
	equal(t, "the installed custody", empty.custody(), r.custody())
	equal(t, "departments", len(empty.Library().Departments), 2)
}

func TestAStartFinishesAnInterruptedInstall(t *testing.T) {
	r, dir := founded(t), t.TempDir()
	crashed := mustOpen(t, dir)
	_, encoder := raft.NewInmemTransport("")
	sink, err := crashed.snapshots.Create(raft.SnapshotVersionMax, r.Applied(), 1, soleVoter(Node{1, 1}), 1, encoder)
	check(t, err)
	check(t, errors.Join(snapshotter{r.Ledger}.Persist(sink), crashed.Close()))
	equal(t, "applied", mustOpen(t, dir).Applied(), r.Applied())
}

func TestTheLogKeepsRaftsContract(t *testing.T) {
	log := mustOpen(t, t.TempDir()).log
	bounds := func() [2]uint64 {
		first, firstErr := log.FirstIndex()
		last, lastErr := log.LastIndex()
		check(t, errors.Join(firstErr, lastErr))
		return [2]uint64{first, last}
	}
	var got raft.Log
	equal(t, "an empty log", bounds(), [2]uint64{})
	equal(t, "a missing entry", log.GetLog(1, &got), raft.ErrLogNotFound)

	want := raft.Log{Index: 6, Term: 2, Type: raft.LogBarrier, Data: []byte("d"), Extensions: []byte("e"), AppendedAt: wire.Time(5)}
	check(t, errors.Join(log.StoreLogs([]*raft.Log{{Index: 5}, &want, {Index: 7}}), log.DeleteRange(7, 9), log.GetLog(6, &got)))
	equal(t, "all six fields", reflect.DeepEqual(got, want), true)
	equal(t, "the bounds", bounds(), [2]uint64{5, 6})

	check(t, log.SetUint64(termKey, 1<<63))
	term, err := log.GetUint64(termKey)
	check(t, err)
	equal(t, "the term", term, 1<<63)
}
