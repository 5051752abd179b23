package cli

import (
	"bytes"
	"path/filepath"
	"strings"
	"testing"
	"time"

	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

func TestADoubtAtTheCommandLine(t *testing.T) {
	lib := Start(t, Central)
	t.Setenv("KOLO_DIR", lib.Site(Central).Dir)
	book, member := lib.Copy("CEN"), lib.Member()
	Contains(t, kolo(t, exitDone, "clock"), "2026-06-02", "yes")
	Contains(t, kolo(t, exitRefused, "clock", "today", "2026-06-03"), "today is 2026-06-02")
	Contains(t, kolo(t, exitRefused, "clock", "skip", "30d"), "Only the demo")

	lib.SetClockError(Central, 1100*day)
	Contains(t, kolo(t, exitDone, "status"), "doubted", "kolo clock today", "kolo clock accept")
	Contains(t, kolo(t, exitRefused, "daily"), "doubts its computer's clock", "2029-06-06")
	Contains(t, kolo(t, exitAsks, "lend", member, book, "--confirm"), "What is today's date?", "kolo clock today")
	Equal(t, "as JSON", keys(t, exitAsks, "outcome reason", "visit", member), "asks todays_date")
	Contains(t, kolo(t, exitUsage, "clock", "today", "tomorrow"), "write it as 2026-03-02")
	Contains(t, kolo(t, exitAsks, "clock", "today", "2062-06-03"), "really 2062-06-03")
	Contains(t, kolo(t, exitDone, "clock", "today", "2026-06-03"), "goes by 2026-06-03", "still doubts")
	Contains(t, kolo(t, exitDone, "lend", member, book), "2026-07-03")
	Equal(t, "the clock", keys(t, exitDone, "doubted source today", "clock", "show"), "true given_date 2026-06-03")
	Contains(t, kolo(t, exitDone, "clock", "accept"), "accepted", "2029-06-06")
	Contains(t, kolo(t, exitDone, "clock", "accept"), "nothing changed")
}

func TestATerminalAsksForTheDateUntilOneIsTaken(t *testing.T) {
	lib := Start(t, Central)
	lib.SetClockError(Central, 1100*day)
	for _, c := range []struct{ typed, said, today string }{
		{"\n", "nothing to stop", ""},
		{"001000001\n9026-06-03\n2062-06-03\nno\n2026-06-03\n", "Check the year", "2026-06-03"},
	} {
		var out bytes.Buffer
		s := &session{Streams: Streams{In: strings.NewReader(c.typed), Err: &out}, ctx: t.Context(), client: lib.Site(Central).Client}
		Equal(t, "a date was given", Must(s.askToday(t.Context(), &kolov1.Verdict{})), c.today != "")
		Contains(t, &out, c.said)
		Equal(t, "the node's date", lib.At(Central).Status().GetClock().GetToday(), c.today)
	}
}

func TestOnlyAPracticeLibraryMovesItsClock(t *testing.T) {
	actual, practice, joined := filepath.Join(t.TempDir(), "real"), filepath.Join(t.TempDir(), "practice"), filepath.Join(t.TempDir(), "joined")
	found := []string{"init", "--department", "01", "--name", "Central", "--listen", freeAddress(t)}
	kolo(t, exitDone, append(found, "--dir", actual)...)
	Contains(t, kolo(t, exitUsage, "serve", "--dir", actual, "--clock", "+30d"), "only in a practice library", "kolo init --practice")
	for _, bad := range []string{"30", "+-3h", "--3h", "+60000d", "soon"} {
		Contains(t, kolo(t, exitUsage, "serve", "--dir", actual, "--clock="+bad), "such as +30d")
	}

	t.Setenv("KOLO_DIR", practice)
	Contains(t, kolo(t, exitDone, append(found, "--practice")...), "Founded a practice library")
	for _, move := range []string{"-30d", "+20d", "+70d"} {
		_, stop := background(t, "serving", "serve", "--clock", move)
		kolo(t, exitDone, "daily")
		Contains(t, kolo(t, exitDone, "status"), "practice library", "moved by "+move)
		stop()
	}

	_, stop := background(t, "serving", "serve", "--clock", "+70d")
	defer stop()
	token := keys(t, exitDone, "token", "department", "add", "02", "--name", "East")
	kolo(t, exitDone, "join", "--dir", joined, "--token", token, "--listen", freeAddress(t))
	Contains(t, kolo(t, exitUsage, "serve", "--dir", joined, "--clock", "+70d"), "start it once without --clock")
}

func TestAMoveOfTheClockHasASign(t *testing.T) {
	for text, want := range map[string]time.Duration{"+30d": 30 * day, "-30d": -30 * day, "2d": 2 * day, "-36h": -36 * time.Hour} {
		var offset clockOffset
		Check(t, offset.UnmarshalText([]byte(text)))
		Equal(t, text, time.Duration(offset), want)
	}
}
