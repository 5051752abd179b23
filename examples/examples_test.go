package examples

import (
	"crypto/rand"
	"go/build"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/kolo-circ/kolo/internal/client"
	"github.com/kolo-circ/kolo/internal/loopback"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// central starts a node on the real clock, by which outside clients judge its certificate.
func central(t *testing.T) *loopback.Site {
	t.Helper()
	lib := &loopback.Library{Dir: t.TempDir()}
	t.Cleanup(func() { Check(t, lib.Stop()) })
	Check(t, lib.Found(t.Context(), time.UTC, Department(Central)))
	site := lib.Site(Central)
	for subject, file := range map[kolov1.Subject]string{
		Copies:  "inventory_number,title,location,availability\n001000001,Seobe,CEN,\n001000002,Srpski rječnik,CEN,4",
		Members: "number,family_name\n0100001,Primjerić",
	} {
		report, err := site.Import(t.Context(), &kolov1.ImportOptions{RequestId: rand.Text(), Subject: subject}, strings.NewReader(file), nil)
		Check(t, client.Done(report.GetVerdict(), err))
	}
	return site
}

func borrower(t *testing.T, site *loopback.Site, number string) string {
	t.Helper()
	return Must(site.Desk.Look(t.Context(), &kolov1.LookRequest{Copy: number})).GetCopy().GetMember()
}

// ending is how a command is expected to exit.
type ending bool

const succeeds, fails ending = true, false

func output(t *testing.T, command *exec.Cmd, want ending) string {
	t.Helper()
	printed, err := command.CombinedOutput()
	if (err == nil) != (want == succeeds) {
		t.Fatalf("%v ended with %v:\n%s", command.Args, err, printed)
	}
	return string(printed)
}

// need skips a test whose tool is missing, but never in CI.
func need(t *testing.T, tool string) {
	t.Helper()
	if _, err := exec.LookPath(tool); err != nil && os.Getenv("KOLO_CI") == "1" {
		t.Fatal(err)
	} else if err != nil {
		t.Skipf("%s is not installed", tool)
	}
}

func TestTheGoClientLends(t *testing.T) {
	for _, path := range Must(build.ImportDir("lend", 0)).Imports {
		if strings.Contains(path, "kolo") && !strings.HasSuffix(path, "/proto/kolo/v1") {
			t.Errorf("the example must need the API alone, and imports %s", path)
		}
	}
	site, program, password := central(t), filepath.Join(t.TempDir(), "lend"), rand.Text()
	output(t, exec.CommandContext(t.Context(), "go", "build", "-o", program, "./lend"), succeeds) //nolint:gosec // the test's own paths
	Equal(t, "the account", Reason(site.Staff.AddStaff(t.Context(), &kolov1.AddStaffRequest{
		RequestId: rand.Text(), Login: "ana", Name: "Ana", Roles: []string{"clerk@01"}, Password: password,
	})), "")
	lend := func(password, typed, number string, want ending) string {
		command := exec.CommandContext(t.Context(), program, //nolint:gosec // it was built above
			"-node", site.Address(), "-ca", filepath.Join(site.Dir, "ca.pem"), "-login", "ana", "0100001", number)
		command.Env, command.Stdin = []string{"KOLO_PASSWORD=" + password}, strings.NewReader(typed)
		return output(t, command, want)
	}
	Contains(t, lend("a wrong one", "", "001000001", fails), "password")
	Contains(t, lend(password, "", "001000001", succeeds), "Seobe is due on 2")
	Contains(t, lend(password, "n\n", "001000002", fails), "[y/n]", "refused (declined)")
	Contains(t, lend(password, "y\n", "001000002", succeeds), "[y/n]", "Srpski rječnik is due on 2")
	Equal(t, "the borrowers", borrower(t, site, "001000001")+" "+borrower(t, site, "001000002"), "0100001 0100001")
}

func TestTheManualsGrpcurlCallLends(t *testing.T) {
	need(t, "grpcurl")
	call := regexp.MustCompile("(?s)```sh\n(grpcurl .*?)```").FindSubmatch(Must(os.ReadFile("../docs/api.md")))
	if call == nil || !strings.Contains(string(call[1]), "127.0.0.1:7401") {
		t.Fatal("docs/api.md has no grpcurl call to 127.0.0.1:7401")
	}
	site := central(t)
	script := strings.ReplaceAll(string(call[1]), "127.0.0.1:7401", site.Address())
	command := exec.CommandContext(t.Context(), "sh", "-ec", script) //nolint:gosec // the manual's own words
	command.Dir = t.TempDir()
	Check(t, os.Symlink(site.Dir, filepath.Join(command.Dir, "central")))
	Contains(t, output(t, command, succeeds), "OUTCOME_DONE", "Seobe")
	Equal(t, "the borrower", borrower(t, site, "001000001"), "0100001")
}

func TestTheAlertsFire(t *testing.T) {
	need(t, "promtool")
	output(t, exec.CommandContext(t.Context(), "promtool", "check", "rules", "prometheus/alerts.yml"), succeeds)
	output(t, exec.CommandContext(t.Context(), "promtool", "test", "rules", "prometheus/alerts_test.yml"), succeeds)
}
