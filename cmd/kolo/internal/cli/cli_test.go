package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/alecthomas/kong"

	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
)

func TestMain(m *testing.M) {
	// No test may use the sign-in of whoever runs it.
	if err := os.Setenv("KOLO_LOGIN", filepath.Join(os.TempDir(), "kolo-no-such-folder", "login.json")); err != nil {
		panic(err)
	}
	m.Run()
}

// kolo runs a command, demands its exit code, and gives all that it printed.
func kolo(t *testing.T, code int, args ...string) string {
	t.Helper()
	return typing(t, "", code, args...)
}

func typing(t *testing.T, input string, code int, args ...string) string {
	t.Helper()
	var out bytes.Buffer
	if got := Run(t.Context(), args, Streams{In: strings.NewReader(input), Out: &out, Err: &out}); got != code {
		t.Fatalf("kolo %v exited %d, want %d:\n%s", args, got, code, &out)
	}
	return out.String()
}

// keys runs a command with --json, and gives some keys of its one object.
func keys(t *testing.T, code int, names string, args ...string) string {
	t.Helper()
	var out bytes.Buffer
	var object map[string]any
	got := Run(t.Context(), append(args, "--json"), Streams{In: strings.NewReader(""), Out: &out, Err: io.Discard})
	if err := json.Unmarshal(out.Bytes(), &object); err != nil || got != code {
		t.Fatalf("kolo %v exited %d, want %d (%v):\n%s", args, got, code, err, &out)
	}
	var values []any
	for name := range strings.FieldsSeq(names) {
		values = append(values, object[name])
	}
	return strings.TrimSpace(fmt.Sprintln(values...))
}

func file(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "input")
	Check(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func TestADayAtTheDesk(t *testing.T) {
	lib := Start(t, Central, East, School)
	t.Setenv("KOLO_DIR", lib.Site(Central).Dir)
	east := "--dir=" + lib.Site(East).Dir
	copies := file(t, "inventory_number,title,location,availability\n1,Na Drini ćuprija,CEN,\n2,Сеобе,CEN,4\n3,\x1b[2JTvrđava,SCHOOL,\n")
	Equal(t, "import", keys(t, exitDone, "added updated unchanged faults", "import", "copies", copies), "3 0 0 []")
	Equal(t, "enrol", keys(t, exitDone, "number family_name loans", "member", "add", "--family-name", "-Primjerić"), "0100001 -Primjerić []")

	Contains(t, kolo(t, exitAsks, "lend", "0100001", "1", "2"), "reading room", "--answer restricted=yes")
	Equal(t, "declined", keys(t, exitRefused, "outcome reason", "lend", "0100001", "1", "2", "--decline"), "refused declined")
	Equal(t, "another answer", keys(t, exitAsks, "outcome reason", "lend", "0100001", "2", "--answer", "give_back=yes"), "asks restricted")
	Equal(t, "the table", kolo(t, exitDone, "lend", "--confirm", "0100001", "1", "--at", "2026-05-04T10:00", "2"), ""+
		"COPY  TITLE             STATUS     MEMBER   DUE         HOME\n"+
		"1     Na Drini ćuprija  C on loan  0100001  2026-06-04  01\n"+
		"2     Сеобе             C on loan  0100001  2026-06-04  01\n")
	Contains(t, kolo(t, exitDone, "renew", "1"), "2026-07-02")
	Contains(t, kolo(t, exitDone, "member", "edit", "0100001", "--blocked", "--note", "Left a bag"), "blocked", "2 copies")
	Contains(t, kolo(t, exitRefused, "return", "1", "9\x1b[2J"), "free", "Left a bag", "No copy has the number \"9\ufffd[2J\"")
	Contains(t, kolo(t, exitRefused, "lend", "0100001", "1"), "blocked")
	kolo(t, exitDone, "lend", "0100001", "1", "--override")

	Contains(t, kolo(t, exitDone, "sync", east), "In sync with 01")
	kolo(t, exitDone, "return", "2", east, "--answer=return_elsewhere=yes")
	Equal(t, "look", keys(t, exitDone, "copy status home held_at member", "look", "2", east), "2 B 01 02")
	Equal(t, "borrow", keys(t, exitDone, "outcome pending", "department", "borrow", "09", "3"), "done false")
	Contains(t, kolo(t, exitDone, "member", "show", "0100000"), "[2JTvrđava")
	kolo(t, exitDone, "department", "give-back", "3", "--confirm")
	Equal(t, "status", keys(t, exitDone, "department leader voters pending", "status", east), "02 01 [01] 0")

	kolo(t, exitDone, "sync", east)
	kolo(t, exitDone, "links", "off", east)
	Contains(t, kolo(t, exitDone, "return", "1", east, "--confirm"), "Pending")
	Contains(t, kolo(t, exitDone, "status", east), "Alone", "no leader", "1 record is on this disk only", "has yet to hear")
	Contains(t, kolo(t, exitFailed, "sync", east, "--timeout", "200ms"), "not in sync after 200ms")
	Contains(t, kolo(t, exitDone, "verify"), "All is sound")
	Contains(t, kolo(t, exitDone, "exceptions"), "no exceptions")
}

func TestThePolicyReadsBack(t *testing.T) {
	t.Setenv("KOLO_DIR", Start(t, Central).Site(Central).Dir)
	kolo(t, exitDone, "policy", "apply", file(t, "return_anywhere = false"))
	shown := kolo(t, exitDone, "policy", "show")
	Contains(t, kolo(t, exitRefused, "policy", "apply", file(t, "\n[material.book]\nlaon = \"1m\"")), "line 3", "laon")
	kolo(t, exitDone, "policy", "apply", file(t, shown))
	Equal(t, "the policy", keys(t, exitDone, "timezone return_anywhere", "policy", "show"), "Europe/Sarajevo false")
}

func TestMistakesAreExplained(t *testing.T) {
	lib := Start(t, Central)
	t.Setenv("KOLO_DIR", "")
	dir, fresh := "--dir="+lib.Site(Central).Dir, "--dir="+filepath.Join(t.TempDir(), "new")
	founding := []string{"init", "--department", "01", "--name", "N", "--listen"}
	for want, c := range map[string]struct {
		code int
		args []string
	}{
		"name the node's folder":        {exitUsage, []string{"status"}},
		"see `kolo lend --help`":        {exitUsage, []string{"lend", "1", dir}},
		`kolo: "soon" is not a time`:    {exitUsage, []string{"return", "1", "--at", "soon", dir}},
		"write REASON=yes":              {exitUsage, []string{"return", "1", "--answer", "yes", dir}},
		"use two digits":                {exitUsage, []string{"department", "add", "4", "--name", "N", dir}},
		"add --advertise":               {exitUsage, append(founding, ":7400", fresh)},
		"is not a time zone":            {exitUsage, append(founding, "127.0.0.1:7400", "--timezone", "Mars", fresh)},
		"is not empty":                  {exitRefused, append(founding, "127.0.0.1:7400", dir)},
		"not a whole join token":        {exitRefused, []string{"join", "--token", "kolo1.x", "--listen", "127.0.0.1:7400", fresh}},
		"not a whole Kolo backup":       {exitRefused, []string{"restore", file(t, "text"), fresh}},
		"No member has the number":      {exitRefused, []string{"member", "show", "1", dir}},
		"is not a category":             {exitRefused, []string{"member", "add", "--family-name", "A", "--category", "x", dir}},
		"no peer could rebuild it":      {exitRefused, []string{"department", "token", "01", dir}},
		"check the file's name":         {exitFailed, []string{"import", "copies", "missing.mrc", dir}},
		"there is no node":              {exitFailed, []string{"look", "1", fresh}},
		"already running":               {exitFailed, []string{"serve", dir}},
		"could get two open loans. Are": {exitAsks, []string{"recover", dir}},
	} {
		Contains(t, kolo(t, c.code, c.args...), want)
	}
	lib.Only()
	Contains(t, keys(t, exitFailed, "error", "lend", "1", "1", dir), "is not running", "kolo serve --dir")
}

// background runs a command until the test ends, and gives its output as far as a mark.
func background(t *testing.T, mark string, args ...string) (output string, stop func()) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	reader, writer := io.Pipe()
	exited := make(chan int, 1)
	go func() {
		exited <- Run(ctx, args, Streams{Out: writer, Err: writer})
		_ = writer.Close() // it never fails
	}()
	for buffer := make([]byte, 4096); !strings.Contains(output, mark); {
		n, err := reader.Read(buffer)
		output += string(buffer[:n])
		if err != nil {
			t.Fatalf("kolo %v ended early:\n%s", args, output)
		}
	}
	go func() { _, _ = io.Copy(io.Discard, reader) }()
	return output, func() {
		cancel()
		Equal(t, "the exit code", <-exited, exitDone)
	}
}

// freeAddress looks below the ports that the system hands out, so that no other
// test is given this one before it is used.
func freeAddress(t *testing.T) string {
	t.Helper()
	for port := 20000 + os.Getpid()%10000; ; port++ {
		if probe, err := new(net.ListenConfig).Listen(t.Context(), "tcp", fmt.Sprint("127.0.0.1:", port)); err == nil {
			Check(t, probe.Close())
			return probe.Addr().String()
		}
	}
}

func TestALibraryIsFoundedBackedUpAndRestored(t *testing.T) {
	dir, backup := filepath.Join(t.TempDir(), "central"), filepath.Join(t.TempDir(), "backup")
	t.Setenv("KOLO_DIR", dir)
	kolo(t, exitDone, "init", "--department", "01", "--name", "Central", "--listen", freeAddress(t))
	_, stop := background(t, "serving", "serve")
	kolo(t, exitDone, "import", "copies", file(t, "inventory_number,title,location\n1,T,ANYWHERE"))
	Contains(t, kolo(t, exitDone, "department", "add", "08", "--name", "Bus", "--kind", "bookmobile"), "kolo join", "kolo1.")
	kolo(t, exitDone, "backup", backup)
	stop()

	Check(t, os.RemoveAll(dir))
	Contains(t, kolo(t, exitDone, "restore", backup), "two open loans", "kolo recover", "--peer")
	kolo(t, exitDone, "recover", "--confirm")
	_, stop = background(t, "serving", "serve")
	defer stop()
	kolo(t, exitDone, "sync")
	Equal(t, "the loan", keys(t, exitDone, "pending", "lend", "0800000", "1"), "false")
	Contains(t, kolo(t, exitDone, "take-custody", "--from", "08", "--confirm"), "free")
	kolo(t, exitDone, "department", "retire", "08", "--to", "01", "--confirm")
	Contains(t, kolo(t, exitDone, "department", "list"), "retired")
}

func TestTheDemosTourWorks(t *testing.T) {
	// Whether this or another program has the port, the demo must take another.
	if busy, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:7401"); err == nil {
		defer func() { Check(t, busy.Close()) }()
	}
	dir := t.TempDir()
	tour, stop := background(t, "Ctrl-C", "demo", "--dir", dir)
	steps := regexp.MustCompile(`(?m)^kolo (.*)$`).FindAllStringSubmatch(tour, -1)
	var last string
	for _, step := range steps {
		last = kolo(t, exitDone, strings.Fields(step[1])...)
	}
	Contains(t, last, "Хазарски речник", "B held")
	stop()

	_, stop = background(t, "Ctrl-C", "demo", "--dir", dir)
	defer stop()
	for number, want := range map[string]string{"001000003": "C", "001000004": "D", "001000010": "B", "003000002": "O", "003000003": "W", "003000004": "L"} {
		Equal(t, number, keys(t, exitDone, "status", "look", number, "--dir", filepath.Join(dir, "08")), want)
	}
}

func TestEveryCommandsHelpHasExamples(t *testing.T) {
	for _, command := range kong.Must(&commands{}).Model.Leaves(skipHidden) {
		Contains(t, kolo(t, exitDone, append(strings.Fields(command.Path()), "--help")...), "Examples:")
	}
}
