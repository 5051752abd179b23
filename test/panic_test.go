package test

import (
	"crypto/rand"
	"io"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/kolo-circ/kolo/internal/sqlite"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// These tests plant a fault for the whole process, so they do not run in parallel.

const personalDetail = "Tajnović"

// panicAt makes the statements that have some words panic, with a member's name, until mend is called.
func panicAt(t *testing.T, words string) (panics *atomic.Int32, mend func()) {
	t.Helper()
	panics = &atomic.Int32{}
	sqlite.Watch(func(_ *sqlite.Conn, query string, _ []any) {
		if strings.Contains(query, words) {
			panics.Add(1)
			panic(personalDetail)
		}
	})
	mend = func() { sqlite.Watch(nil) }
	t.Cleanup(mend)
	return panics, mend
}

func loggedPanic(t *testing.T, lib *Library, in string) {
	t.Helper()
	Eventually(t, "the panic in "+in, func() bool {
		for line := range strings.Lines(lib.Log()) {
			if strings.Contains(line, "ended in a panic") && strings.Contains(line, in) && strings.Contains(line, ".panicAt") {
				return true
			}
		}
		return false
	})
	Equal(t, "the panic's value is in the log", strings.Contains(lib.Log(), personalDetail), false)
}

func TestAPanicFailsOneCall(t *testing.T) {
	lib := Start(t, Central)
	central, books, member := lib.At(Central), lib.Copies(3, "CEN"), lib.Member("pin=4711")
	kiosk := addKiosk(t, lib, central, nil)

	_, mend := panicAt(t, "INTO loans")
	loan := &kolov1.LendRequest{RequestId: rand.Text(), Member: member, Copies: books[:1]}
	_, err := central.Desk.Lend(t.Context(), loan)
	Contains(t, err, "Internal", "a fault in Kolo")
	loggedPanic(t, lib, "DeskService/Lend")
	_, err = kiosk.Ask(kiosk.spell("11NN@_AO|AA%s|AB%s|AD4711|", member, books[1]))
	Equal(t, "the kiosk's connection", err, io.EOF)
	loggedPanic(t, lib, "SIP2")
	mend()
	Equal(t, "loans", central.Loans(member), "[]")
	central.WithID(loan.GetRequestId()).Lend(member, books[0]).Done()
	Equal(t, "the kiosk's loan", kiosk.again().lend(member, books[1])[:3], "121")

	// An import is a stream, and stores its rows in goroutines of its own.
	_, mend = panicAt(t, "INTO members")
	options := &kolov1.ImportOptions{RequestId: rand.Text(), Subject: Members}
	_, err = central.Client.Import(t.Context(), options, strings.NewReader("number,family_name\nQX1,Primjerić\n"), nil)
	Contains(t, err, "Internal", "a fault in Kolo")
	loggedPanic(t, lib, "ImportService/Import")
	mend()
	lib.Member()

	_, mend = panicAt(t, "integrity_check")
	Contains(t, central.Backup(t.Context(), io.Discard), "a fault in Kolo")
	mend()
	Check(t, central.Backup(t.Context(), io.Discard))
	lib.Converged()
}

func TestAPanicOnALinkEndsOnlyThatLink(t *testing.T) {
	lib := Start(t, Central, East)
	central, book, member := lib.At(Central), lib.Copy("CEN"), lib.Member()
	lib.Network.Between(Central, East, Weather{Down: true})
	central.Lend(member, book).Done()
	for _, words := range []string{"SELECT entry, seal FROM journal", "INTO loans"} {
		lib.Network.Between(Central, East, Weather{Down: true})
		panics, _ := panicAt(t, words)
		lib.Network.Clear()
		Eventually(t, "the link to be dialled again", func() bool { return panics.Load() >= 2 })
	}
	loggedPanic(t, lib, "the link to department 02")
	loggedPanic(t, lib, "the link to department 01")
	sqlite.Watch(nil)
	lib.Everywhere(book, Shown{Status: "C", Member: member})
}

func TestAPanicInTheLedgerStallsItAndLeavesTheDeskOpen(t *testing.T) {
	lib := Start(t, Central, School)
	central, books, member := lib.At(Central), lib.Copies(2, "CEN"), lib.Member()
	_, mend := panicAt(t, "UPDATE state SET applied")
	moved := make(chan error)
	go func() {
		_, err := central.Desk.Lend(t.Context(), &kolov1.LendRequest{RequestId: rand.Text(), Member: "0900000", Copies: books[:1]})
		moved <- err
	}()
	loggedPanic(t, lib, "the ledger")
	Contains(t, central.Status().GetProblems(), "ledger_stalled")
	central.Lend(member, books[1]).Done()
	mend()
	Check(t, <-moved)
	lib.Converged()
}
