// Package kolotest starts a federation for a test: real nodes, with real
// SQLite, Raft and gRPC, on loopback.
//
//	lib := kolotest.Start(t, kolotest.Central, kolotest.East)
//	copy, member := lib.Copy("CEN"), lib.Member()
//	lib.At(kolotest.Central).Lend(member, copy).Done()
//	lib.Everywhere(copy, kolotest.Shown{Status: "C", Member: member})
package kolotest

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/circ/policyfile"
	"github.com/kolo-circ/kolo/internal/client"
	"github.com/kolo-circ/kolo/internal/loopback"
	"github.com/kolo-circ/kolo/node"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
	"github.com/kolo-circ/kolo/raftstore"
)

// The usual departments. Any other code is a branch with the location L and its code.
const (
	Central circ.Code = 1
	East    circ.Code = 2
	West    circ.Code = 3
	Bus     circ.Code = 8
	School  circ.Code = 9
)

// Department describes one of a test library's departments.
func Department(code circ.Code) circ.Department {
	location, usual := map[circ.Code]string{Central: "CEN", East: "EAST", West: "WEST", Bus: "BUS", School: "SCHOOL"}[code]
	if !usual {
		location = "L" + code.String()
	}
	kind, special := map[circ.Code]circ.Kind{Bus: circ.Bookmobile, School: circ.Manual}[code]
	if !special {
		kind = circ.Branch
	}
	return circ.Department{Code: code, Name: "Department " + code.String(), Kind: kind, Locations: []string{location}}
}

// Epoch is what every test library's clock shows when it starts: a Tuesday.
var Epoch = time.Date(2026, 6, 2, 8, 0, 0, 0, time.UTC)

// Library is a running federation.
type Library struct {
	*loopback.Library
	Network *Network
	// Retention and Kiosks hold for nodes that start from now on.
	Retention raftstore.Retention
	Kiosks    node.Kiosks

	tb      testing.TB
	started time.Time
	skips   loopback.Skips
	// offsets has each department's clock error, by code.
	offsets [100]atomic.Int64
	frozen  atomic.Int64
	serial  int
	log     logBuffer
}

// Start founds a library at the first department, and waits for its voters.
func Start(tb testing.TB, codes ...circ.Code) *Library {
	tb.Helper()
	return Prepare(tb).Found(codes...)
}

// Prepare makes a library that has no node yet, for a test that sets it up before [Library.Found].
func Prepare(tb testing.TB) *Library {
	tb.Helper()
	l := &Library{Network: NewNetwork(tb), tb: tb, started: time.Now(), Kiosks: node.Kiosks{Listen: "127.0.0.1:0"}}
	l.Library = &loopback.Library{Dir: tb.TempDir(), Options: func(code circ.Code, address string) node.Options {
		l.Network.Place(code, address)
		return node.Options{
			Dial: Through(l.Network.Address(), code), Retention: l.Retention, Kiosks: l.Kiosks,
			Patience: time.Minute, // a slow machine must not turn done into pending
			Now:      func() time.Time { return l.unskipped().Add(time.Duration(l.offsets[code].Load())) },
			Skipper:  &l.skips,
			Logger:   slog.New(slog.NewTextHandler(&l.log, &slog.HandlerOptions{Level: slog.LevelDebug})).With("node", code.String()),
		}
	}}
	tb.Cleanup(func() {
		if err := l.Stop(); err != nil {
			tb.Error(err)
		}
		log := l.Log()
		if tb.Failed() {
			tb.Log("the end of the nodes' log:\n", log[max(0, len(log)-8000):])
		}
	})
	return l
}

// Found is the second half of [Start].
func (l *Library) Found(codes ...circ.Code) *Library {
	tb := l.tb
	tb.Helper()
	zone, err := policyfile.ParseZone("Europe/Sarajevo")
	Check(tb, err)
	var departments []circ.Department
	for _, code := range codes {
		departments = append(departments, Department(code))
	}
	Check(tb, l.Library.Found(tb.Context(), zone, departments...))
	if len(slices.DeleteFunc(departments, func(d circ.Department) bool { return !d.Kind.InRaft() })) >= 3 {
		Eventually(tb, "three voters", func() bool { return len(l.At(codes[0]).Status().GetVoters()) >= 3 })
	}
	l.Settle()
	return l
}

// Now gives the true time in the library.
func (l *Library) Now() time.Time { return l.unskipped().Add(l.skips.Skipped()) }

func (l *Library) unskipped() time.Time {
	return Epoch.Add(cmp.Or(time.Duration(l.frozen.Load()), time.Since(l.started)))
}

// Freeze stops every clock. From then on only [Library.Skip] moves them.
func (l *Library) Freeze() { l.frozen.Store(int64(time.Since(l.started))) }

// Skip lets time pass at once. Every node takes it as true, however long it is.
func (l *Library) Skip(time time.Duration) { Check(l.tb, l.skips.Skip(time)) }

// SetClockError makes one node's clock wrong. The node may come to doubt it.
func (l *Library) SetClockError(code circ.Code, ahead time.Duration) {
	l.offsets[code].Store(int64(ahead))
}

// Log gives all that the nodes have logged.
func (l *Library) Log() string {
	l.log.mu.Lock()
	defer l.log.mu.Unlock()
	return l.log.text.String()
}

type logBuffer struct {
	mu   sync.Mutex
	text strings.Builder
}

func (b *logBuffer) Write(line []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(line)
}

// Settle syncs every running node.
func (l *Library) Settle() {
	l.tb.Helper()
	Check(l.tb, l.Sync(l.tb.Context()))
}

// Only starts the given nodes and stops all others, which therefore learn nothing of what these do.
func (l *Library) Only(codes ...circ.Code) {
	l.tb.Helper()
	for _, site := range l.Sites {
		if !slices.Contains(codes, site.Code) {
			Check(l.tb, site.Stop())
		}
	}
	for _, code := range codes {
		Check(l.tb, l.Site(code).Start())
	}
}

// Heal starts every node, clears the network, and syncs.
func (l *Library) Heal() {
	l.tb.Helper()
	l.Network.Clear()
	for _, site := range l.Sites {
		Check(l.tb, site.Start())
	}
	l.Settle()
}

func (l *Library) anyDesk() *Desk {
	return l.At(l.Sites[slices.IndexFunc(l.Sites, (*loopback.Site).Running)].Code)
}

// Policy applies a policy file.
func (l *Library) Policy(document string) {
	l.tb.Helper()
	applied, err := l.anyDesk().Policy.ApplyPolicy(l.tb.Context(), &kolov1.ApplyPolicyRequest{RequestId: rand.Text(), Document: []byte(document)})
	Check(l.tb, client.Done(applied.GetVerdict(), err))
	l.Settle()
}

// load imports rows that each get a new number. Columns are given as name=value.
func (l *Library) load(subject kolov1.Subject, count int, columns ...string) (numbers []string) {
	l.tb.Helper()
	var header, row string
	for _, column := range columns {
		name, value, _ := strings.Cut(column, "=")
		header, row = header+","+name, row+`,"`+value+`"`
	}
	var file strings.Builder
	file.WriteString(map[kolov1.Subject]string{Copies: "inventory_number", Members: "number"}[subject] + header + "\n")
	for range count {
		l.serial++
		numbers = append(numbers, fmt.Sprintf("%09d", l.serial))
		file.WriteString(numbers[len(numbers)-1] + row + "\n")
	}
	Check(l.tb, client.Done(l.anyDesk().Import(subject, file.String()).GetVerdict(), nil))
	l.Settle()
	return numbers
}

// What an import can list.
const (
	Copies   = kolov1.Subject_SUBJECT_COPIES
	Members  = kolov1.Subject_SUBJECT_MEMBERS
	Loans    = kolov1.Subject_SUBJECT_LOANS
	Students = kolov1.Subject_SUBJECT_STUDENTS
)

// Copies imports copies at a location. Columns are given as name=value.
func (l *Library) Copies(count int, location string, columns ...string) []string {
	l.tb.Helper()
	return l.load(Copies, count, append(columns, "title=A title", "location="+location)...)
}

// Copy imports one copy.
func (l *Library) Copy(location string, columns ...string) string {
	l.tb.Helper()
	return l.Copies(1, location, columns...)[0]
}

// Member imports a member. Columns are given as name=value.
func (l *Library) Member(columns ...string) string {
	l.tb.Helper()
	return l.load(Members, 1, append(columns, "family_name=Primjerić", "category=006")...)[0]
}

// Everywhere syncs, and checks a copy on every running node.
func (l *Library) Everywhere(number string, want Shown) {
	l.tb.Helper()
	l.Settle()
	for _, site := range l.Sites {
		if site.Running() {
			l.At(site.Code).Shows(number, want)
		}
	}
}

// Converged syncs, and checks that every running node is sound and has the same.
func (l *Library) Converged() {
	l.tb.Helper()
	l.Settle()
	digests := map[string][]circ.Code{}
	for _, site := range l.Sites {
		if !site.Running() {
			continue
		}
		verified, err := site.Node.Verify(l.tb.Context(), &kolov1.VerifyRequest{})
		Check(l.tb, err)
		if len(verified.GetBreaches()) > 0 {
			l.tb.Fatalf("at %s: %v", site.Code, verified.GetBreaches())
		}
		digests[verified.GetDigest()] = append(digests[verified.GetDigest()], site.Code)
	}
	if len(digests) != 1 {
		l.tb.Fatalf("the nodes differ: %v", digests)
	}
}

// Check ends the test on an error.
func Check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// Equal fails the test unless two values print the same.
func Equal(tb testing.TB, what string, got, want any) {
	tb.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		tb.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

// Contains fails the test unless a text has some words.
func Contains(tb testing.TB, text any, words ...string) {
	tb.Helper()
	for _, word := range words {
		if !strings.Contains(fmt.Sprint(text), word) {
			tb.Fatalf("%q is not in: %v", word, text)
		}
	}
}

// Eventually waits for a condition. Its limit only turns a hang into a failure.
func Eventually(tb testing.TB, what string, met func() bool) {
	tb.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !met(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			tb.Fatalf("waited in vain for %s", what)
		}
	}
}
