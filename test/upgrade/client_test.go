//go:build unix

package upgrade

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
)

const clientPassword = "Zzyzx-horse-battery\n" //nolint:gosec // made up

var clientFiles = map[string]string{
	"policy.toml": "currency = \"BAM\"\n[material.book]\nloan = \"1m\"\n[price.CARD]\nname = \"A new card\"\namount = \"3.00\"",
	"faulty.toml": "no_such_key = 1",
	"copies.csv": "inventory_number,title,location,material,kit,units\n" +
		"1,Seobe,CEN,,,\n2,Tvrđava,CEN,,,\nK,Course,CEN,,K#1#1/2##,\nP,Course,CEN,,K#1#2/2##,\nV,Zabavnik,CEN,serial,,1-5+6\nS,Alamut,SCHOOL,,,",
	"members.csv":  "number,family_name,category\nANA,Primjerić,006\nMARKO,Огледић,004",
	"students.csv": "national_id,family_name,faculty\nA1,Studentić,Law",
}

// clientSession is a day at the command line. Each command is run with --json.
var clientSession = []struct {
	exitCode int
	command  string
}{
	{exitDone, "status"}, {exitDone, "whoami"},
	{exitDone, "policy apply policy.toml"}, {exitRefused, "policy apply faulty.toml"}, {exitFailed, "policy apply missing.toml"},
	{exitDone, "department add 09 --name School --kind manual --locations SCHOOL"}, {exitDone, "department add 02 --name East --locations EAST"},
	{exitDone, "department edit 02 --name Istok"}, {exitDone, "department token 02"}, {exitRefused, "department revoke 09 --confirm"}, {exitDone, "department list"},
	{exitDone, "import copies copies.csv --dry-run"}, {exitDone, "import copies copies.csv"}, {exitRefused, "import copies members.csv"},
	{exitDone, "import members members.csv"}, {exitDone, "import students students.csv"},
	{exitDone, "copy add 3 --title Poezije --location CEN"}, {exitDone, "copy edit 3 --call-number 821"}, {exitDone, "copy withdraw 3"},

	{exitDone, "member add --student A1"}, {exitDone, "member edit ANA --email ana@example.org"}, {exitDone, "member renew ANA"},
	{exitDone, "member pin ANA"}, {exitDone, "member replace-card 0100001 CARD"}, {exitDone, "member select --name primj"},
	{exitRefused, "member show NOBODY"}, {exitDone, "visit ANA --internet"},

	{exitDone, "search TI=seob*"}, {exitRefused, "search XY=1"}, {exitUsage, "lend"},
	{exitDone, "lend ANA 1 2 --request-id once"}, {exitDone, "lend ANA 1 2 --request-id once"}, {exitRefused, "lend MARKO 1 --request-id once"},
	{exitRefused, "lend MARKO 1"}, {exitRefused, "lend MARKO NOTHING"}, {exitDone, "reserve MARKO 1"}, {exitDone, "look 1"}, {exitDone, "note 1 Torn"},
	{exitDone, "return 1 --hold"}, {exitDone, "release 1"}, {exitDone, "notices"}, {exitDone, "cancel MARKO 1"}, {exitDone, "pull-list"}, {exitDone, "check-read 1"},
	{exitRefused, "lend ANA K"}, {exitDone, "lend ANA K P V,6"}, {exitAsks, "return K"}, {exitDone, "return K P"}, {exitDone, "tag P"},
	{exitDone, "routing set V MARKO ANA"}, {exitDone, "issue add V 7"}, {exitDone, "routing show V"},
	{exitDone, "lend 0900000 1"}, {exitDone, "list lent-out"},
	{exitDone, "department borrow 09 S"}, {exitAsks, "department give-back S"}, {exitDone, "department give-back S --confirm"},

	{exitDone, "prices"}, {exitDone, "charge ANA CARD"}, {exitDone, "write-off 2 --charge 10"}, {exitDone, "pay ANA 4.50"}, {exitDone, "waive ANA 1"},
	{exitRefused, "waive ANA 99"}, {exitDone, "account ANA"}, {exitDone, "cash"}, {exitDone, "member show ANA"},

	{exitDone, "history 1"}, {exitDone, "statistics --by material"}, {exitDone, "list overdue"}, {exitDone, "exceptions"}, {exitDone, "export loans loans.csv"},
	{exitDone, "staff add ana --name Ana --role clerk@01"}, {exitDone, "staff list"}, {exitDone, "kiosk add Hall"}, {exitDone, "kiosk list"},
	{exitDone, "notices settings"}, {exitDone, "purge --dry-run"}, {exitDone, "member export ANA"}, {exitRefused, "member erase ANA --confirm"},
	{exitAsks, "member erase CARD"}, {exitDone, "member erase CARD --confirm"},
	{exitDone, "links off"}, {exitDone, "links on"}, {exitDone, "sync"}, {exitDone, "verify"}, {exitDone, "backup central.backup"},
}

// unstableKeys have values that chance, timing or the build decides, or that are worded for people.
var unstableKeys = []string{
	"bytes", "checked", "digest", "fingerprint", "ledger_index", "message", "password", "pending", "reference", "search_id", "token", "unsent", "version",
}

// isStable reports whether two libraries that were treated alike must print the same value.
func isStable(key string, value any) bool {
	text := fmt.Sprint(value)
	_, notATime := time.Parse(time.RFC3339, text)
	return notATime != nil && !strings.HasPrefix(text, "127.0.0.1:") && !slices.Contains(unstableKeys, key)
}

// The same session runs against a node of each build, so the release itself says what its scripts may expect.
func TestTheReleasedCommandLineGetsTheSameAnswersFromThisVersion(t *testing.T) {
	t.Parallel()
	before, after := foundLibrary(t, released, Central), foundLibrary(t, current, Central)
	after.demandLevel()
	answer := func(lib *library, command string, exitCode int) (printed any) {
		t.Helper()
		ran := released.run(t, lib.dir, clientPassword, append(strings.Fields(command), "--json", "--dir", Central.String())...)
		if ran.exitCode != exitCode {
			t.Fatalf("kolo %s, at a %s node: %+v, want exit code %d", command, lib.at(Central).build, ran, exitCode)
		}
		Check(t, json.Unmarshal([]byte(ran.output), &printed))
		return printed
	}
	for name, content := range clientFiles {
		Check(t, os.WriteFile(filepath.Join(before.dir, name), []byte(content), 0o600))
		Check(t, os.WriteFile(filepath.Join(after.dir, name), []byte(content), 0o600))
	}
	for _, c := range clientSession {
		want, got := answer(before, c.command, c.exitCode), answer(after, c.command, c.exitCode)
		for _, difference := range differences("", got, want) {
			t.Errorf("kolo %s: %s", c.command, difference)
		}
	}
}

// differences lists where a printed value departs from the release's. Added keys are no departure.
func differences(path string, got, want any) (found []string) {
	if reflect.TypeOf(got) != reflect.TypeOf(want) {
		return []string{fmt.Sprintf("%s is %#v, want %#v", path, got, want)}
	}
	switch want := want.(type) {
	case map[string]any:
		got, _ := got.(map[string]any)
		for key, value := range want {
			if isStable(key, value) || reflect.TypeOf(got[key]) != reflect.TypeOf(value) {
				found = append(found, differences(path+"."+key, got[key], value)...)
			}
		}
	case []any:
		got, _ := got.([]any)
		if len(got) != len(want) {
			return []string{fmt.Sprintf("%s is %v, want %v", path, got, want)}
		}
		for i := range want {
			found = append(found, differences(fmt.Sprintf("%s[%d]", path, i), got[i], want[i])...)
		}
	default:
		if got != want {
			return []string{fmt.Sprintf("%s is %#v, want %#v", path, got, want)}
		}
	}
	return found
}

func TestTheReleasedCommandLineSignsInAtThisVersionAndPrintsForPeople(t *testing.T) {
	t.Parallel()
	lib := foundLibrary(t, current, Central)
	central := lib.at(Central)
	kolo := func(exitCode int, command string) string {
		t.Helper()
		ran := released.run(t, lib.dir, clientPassword, strings.Fields(command)...)
		if ran.exitCode != exitCode {
			t.Fatalf("kolo %s: %+v, want exit code %d", command, ran, exitCode)
		}
		return ran.output + ran.complaints
	}
	kolo(exitDone, "staff add ana --name Ana --role clerk@01 --dir 01")
	kolo(exitDone, "copy add 1 --title Seobe --location CEN --dir 01")
	Check(t, os.WriteFile(filepath.Join(lib.dir, "policy.toml"), []byte(kolo(exitDone, "policy show --dir 01")), 0o600))
	kolo(exitDone, "policy apply policy.toml --dir 01")

	fingerprint := central.status().GetFingerprint()
	Contains(t, kolo(exitAsks, "login ana --node "+central.address()), fingerprint)
	kolo(exitDone, "login ana --node "+central.address()+" --fingerprint "+fingerprint)
	Contains(t, kolo(exitDone, "member add --family-name Primjerić"), "0100001")
	Contains(t, kolo(exitDone, "lend 0100001 1"), "Seobe")
	Contains(t, kolo(exitDone, "member show 0100001"), "Primjerić", "Seobe")
	Contains(t, kolo(exitDone, "search seobe --csv"), "hit,copy,title", "1,1,Seobe")
	Contains(t, kolo(exitFailed, "staff list"), "administrator")
	kolo(exitDone, "logout")
	kolo(exitUsage, "whoami")
	Contains(t, kolo(exitDone, "audit --actor ana --dir 01"), "SignIn", "Lend")
}
