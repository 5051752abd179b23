package test

import (
	"errors"
	"path/filepath"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/internal/wire"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
)

// tamper adds an entry to the journal in a stopped node's folder, as a thief could. forge may read the records.
func tamper(t *testing.T, desk *Desk, forge func(records sqlite.Querier) *peerv1.Entry) {
	t.Helper()
	file := Must(sqlite.Scratch(filepath.Join(desk.Dir, "records.db")))
	last := Must(sqlite.Value[circ.ID](file, "SELECT max(id) FROM journal WHERE id >> 56 = ?", desk.Code))
	next := circ.EntryID(desk.Code, last.Incarnation(), last.Sequence()+1)
	Check(t, errors.Join(file.Exec("INSERT INTO journal (id, entry) VALUES (?, ?)", next, Must(proto.Marshal(forge(file)))), file.Close()))
}

func TestABookmobilesJournalCannotEndOrAnswerWhatIsNotItsOwn(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East, West, Bus)
	lent, handedIn, member := lib.Copy("CEN"), lib.Copy("WEST"), lib.Member()
	central, east, bus := lib.At(Central), lib.At(East), lib.At(Bus)
	central.Lend(member, lent).Done()
	lib.At(West).Lend(member, handedIn).Done()
	lib.Settle()
	lib.Only(Central, East, Bus)
	lib.Settle()
	east.HandIn(handedIn).Pending()
	Eventually(t, "the bookmobile to hear of the return", func() bool { return bus.Look(handedIn).GetStatus() == "B" })

	Check(t, bus.Stop())
	tamper(t, bus, func(records sqlite.Querier) *peerv1.Entry {
		now, loan := wire.Micros(lib.Now()), &peerv1.Loan{}
		Check(t, proto.Unmarshal(Must(sqlite.Value[[]byte](records, "SELECT loan FROM loans WHERE id >> 56 = ?", Central)), loan))
		loan.Returned = now
		request := Must(sqlite.Value[int64](records, "SELECT id FROM requests"))
		return &peerv1.Entry{At: now, Loans: []*peerv1.Loan{loan}, Answers: []*peerv1.Answer{{Request: request}}}
	})
	lib.Heal()
	Check(t, bus.Stop())
	lib.Everywhere(lent, Shown{Status: "C", Member: member})
	lib.Everywhere(handedIn, Shown{Status: "B", HeldAt: "02"})
	Equal(t, "listed", membersListed(east, circ.KeptAside, lent), []string{member})
	lib.Converged()
}
