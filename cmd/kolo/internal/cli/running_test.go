package cli

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/internal/version"
)

func TestTheVersionNeedsNoNode(t *testing.T) {
	t.Setenv("KOLO_DIR", "")
	Contains(t, kolo(t, exitDone, "version"), "kolo "+version.This().Version+" (", "protocol 1")
	Equal(t, "as JSON", keys(t, exitDone, "version protocol", "version"), version.This().Version+" 1")
}

func TestCompletionFollowsTheCommands(t *testing.T) {
	for typed, want := range map[string]string{
		"len": "lend", "compl": "completion", "department ret": "retire", "--dir lend look": "look", "links ": "on off", "links on ": "",
		"serve --backup-k": "--backup-keep", "lend 1 --js": "--json", "department add 02 --kind b": "branch bookmobile",
		"serve --log-format = j": "json", "serve --dir ": "", "import copies ": "", "nothing ": "",
	} {
		offered := kolo(t, exitDone, append([]string{"complete", "--"}, strings.Split(typed, " ")...)...)
		Equal(t, typed, strings.Join(strings.Fields(offered), " "), want)
	}
}

func TestBashHandsOverTheWordsUpToTheCursor(t *testing.T) {
	if _, err := exec.LookPath("bash"); err != nil {
		t.Skip(err)
	}
	script := kolo(t, exitDone, "completion", "bash") + `kolo() { printf '%s\n' "$@"; }
		COMP_WORDS=(kolo department re --json) COMP_CWORD=2; _kolo kolo; echo "${COMPREPLY[*]}"`
	Equal(t, "the call", string(Must(exec.CommandContext(t.Context(), "bash", "-c", script).Output())), "complete -- department re\n") //nolint:gosec // our script
}

type guarded struct{ Secret string }

func (guarded) String() string { return "***" }

func TestAJSONLogHidesWhatTheTextLogHides(t *testing.T) {
	var line bytes.Buffer
	logFlags{LogFormat: "json"}.logger(&line).Info("seen", "request", guarded{"4711"}, "cause", errors.New("why"), "count", 2)
	Contains(t, line.String(), `"msg":"seen","request":"***","cause":"why","count":2}`)
}

func TestServeLogsJSONAndRefusesAPoorSchedule(t *testing.T) {
	dir, backups := filepath.Join(t.TempDir(), "central"), t.TempDir()
	t.Setenv("KOLO_DIR", dir)
	kolo(t, exitDone, "init", "--department", "01", "--name", "Central", "--listen", freeAddress(t))
	inside := filepath.Join(backups, "link")
	Check(t, os.Symlink(filepath.Join(dir, "snapshots"), inside))
	for want, flags := range map[string][]string{
		"name the folder for backups":      {"--backup-keep", "3"},
		"from 1 to 1000":                   {"--backup-dir", backups, "--backup-keep", "0"},
		"from 1h to 31d":                   {"--backup-dir", backups, "--backup-every", "32d"},
		"a number and m, h or d":           {"--backup-dir", backups, "--backup-every", "daily"},
		`--metrics: "127.0.0.1" is not`:    {"--metrics", "127.0.0.1"},
		`--web: "8400" is not`:             {"--web", "8400"},
		`--sip2: "127.0.0.1:99999" is not`: {"--sip2", "127.0.0.1:99999"},
		`"central" is not an address`:      {"--advertise", "central"},
		"give --backup-dir one outside":    {"--backup-dir", filepath.Join(dir, "new")},
		"lost with the node's folder":      {"--backup-dir", inside},
	} {
		Contains(t, kolo(t, exitUsage, append(flags, "serve")...), want)
	}

	log, stop := background(t, "serving", "serve", "--log-format", "json", "--metrics", "127.0.0.1:0", "--backup-dir", backups, "--backup-every", "1d")
	defer stop()
	var last map[string]any
	for line := range strings.Lines(log) {
		Check(t, json.Unmarshal([]byte(line), &last))
	}
	Contains(t, fmt.Sprint(last), "msg:serving", "department:01", "metrics:http://127.0.0.1:")
	Eventually(t, "a backup", func() bool { return strings.Contains(kolo(t, exitDone, "status"), "Backup") })
}
