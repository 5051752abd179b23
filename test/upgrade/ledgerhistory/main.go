// Ledgerhistory prints a Raft log with every kind of command, accepted and refused, as
// one JSON object for each entry. tools/store-ledger keeps it for the golden replay.
//
// That script also builds this program inside the source of a release. So commands are
// written in protobuf's text format, and only Go names that Kolo 1.0 has are used.
package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"log/slog"
	"math/rand/v2"
	"os"
	"time"

	"google.golang.org/protobuf/encoding/prototext"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

// entriesPerTerm makes the log look as if it had several leaders.
const entriesPerTerm = 100

// history applies each entry to a ledger as it goes, since later commands build on the outcome.
type history struct {
	ledger   *raftstore.Ledger
	now      time.Time
	random   *rand.Rand
	lastMove uint32
	written  map[protoreflect.Name]bool
}

func main() {
	dir, err := os.MkdirTemp("", "kolo-history")
	check(err)
	ledger, err := raftstore.Open(dir, slog.New(slog.DiscardHandler))
	check(err)
	h := &history{
		ledger: ledger, now: time.Date(2026, 6, 2, 8, 0, 0, 0, time.UTC), written: map[protoreflect.Name]bool{},
		random: rand.New(rand.NewPCG(1, 1)), //nolint:gosec // the history must be the same each time
	}
	h.foundLibrary()
	h.admitNodes()
	h.changeSettings()
	h.changeStaff()
	h.catalogueCopies()
	h.repeatRequests()
	h.moveByTheRules()
	h.regroupKits()
	h.regroupSerials()
	h.eraseMembers()
	h.moveAtRandom()
	h.dismissNodes()
	h.forgetResults()
	h.moveAtRandom()
	h.raiseLevel()
	check(errors.Join(h.checkComplete(), ledger.Close(), os.RemoveAll(dir)))
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func actions() protoreflect.OneofDescriptor {
	return new(ledgerv1.Command).ProtoReflect().Descriptor().Oneofs().ByName("action")
}

// checkComplete keeps a release from storing a log that lacks one of its commands.
func (h *history) checkComplete() (err error) {
	fields := actions().Fields()
	for i := range fields.Len() {
		if name := fields.Get(i).Name(); !h.written[name] {
			err = errors.Join(err, fmt.Errorf("the history has no %s command: add one in test/upgrade/ledgerhistory", name))
		}
	}
	return err
}

// propose commits a command that is given in protobuf's text format, and gives its index.
func (h *history) propose(by circ.Code, format string, args ...any) uint64 {
	command := &ledgerv1.Command{}
	check(prototext.Unmarshal(fmt.Appendf(nil, format, args...), command))
	return h.commit(by, command)
}

// commit stamps a command as a leader would, with the department's present node unless it names another.
func (h *history) commit(by circ.Code, command *ledgerv1.Command) uint64 {
	h.now = h.now.Add(time.Minute)
	command.At = wire.Micros(h.now)
	command.Department = uint32(by)
	if command.GetIncarnation() == 0 {
		command.Incarnation = uint32(h.department(by).Incarnation)
	}
	encoded, err := proto.Marshal(command)
	check(err)
	index := max(h.ledger.Applied(), 1) + 1 // Raft's first entry is its own
	entry := raftstore.Entry{Index: index, Term: 1 + index/entriesPerTerm, Command: encoded}
	check(h.ledger.Follow([]raftstore.Entry{entry}))
	check(json.NewEncoder(os.Stdout).Encode(entry))
	h.written[command.ProtoReflect().WhichOneof(actions()).Name()] = true
	return index
}

func (h *history) department(code circ.Code) circ.Department {
	d, _ := h.ledger.Library().Department(code)
	return d
}
