package cli

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
)

func TestAMemberFromEnrolmentToErasure(t *testing.T) {
	lib := Start(t, Central)
	t.Setenv("KOLO_DIR", lib.Site(Central).Dir)
	book := lib.Copy("CEN")
	kolo(t, exitDone, "import", "students", file(t, "national_id,family_name,faculty\nA1,Primjerić,Law"))
	Contains(t, kolo(t, exitDone, "member", "student", "A1"), "Primjerić", "Law")
	Contains(t, kolo(t, exitDone, "member", "draw-number"), "0100001")
	Contains(t, kolo(t, exitDone, "member", "recount"), "0100001")
	Equal(t, "from the file", keys(t, exitDone, "number category expires", "member", "add", "--student", "A1"), "0100001 004 2027-06-02")
	Contains(t, typing(t, "1\n", exitRefused, "member", "pin", "0100001"), "at least 4")
	typing(t, "4711\n", exitDone, "member", "pin", "0100001")
	Contains(t, kolo(t, exitDone, "member", "renew", "0100001"), "2028-06-02")
	kolo(t, exitDone, "member", "lock", "0100001")
	Contains(t, kolo(t, exitDone, "member", "locks"), "0100001", "admin")
	kolo(t, exitDone, "member", "unlock", "0100001")
	kolo(t, exitDone, "member", "replace-card", "0100001", "CARD")
	kolo(t, exitDone, "member", "special", "CARD", "--amount", "200", "--note", "=Gave books")
	Contains(t, kolo(t, exitDone, "member", "select", "--special", "--csv"), "CARD,Primjerić", "200.00,'=Gave books")
	kolo(t, exitDone, "visit", "CARD", "--internet")
	kolo(t, exitDone, "import", "loans", file(t, "member,copy,lent\nCARD,"+book+",2026-05-04"))

	Contains(t, kolo(t, exitDone, "purge", "--dry-run"), "Would be erased: 0", "1 have a copy")
	Contains(t, kolo(t, exitUsage, "purge", "--category", "004"), "--years")
	Contains(t, kolo(t, exitUsage, "purge", "--category", "", "--years", "1"), "it is empty")
	Equal(t, "with a copy", keys(t, exitRefused, "reason", "member", "erase", "CARD", "--confirm"), "has_copy")
	kolo(t, exitDone, "return", book)
	Contains(t, kolo(t, exitDone, "member", "export", "CARD"), "0100001", "Law", "returned", book)
	kolo(t, exitAsks, "member", "erase", "CARD")
	Contains(t, kolo(t, exitDone, "member", "erase", "CARD", "--confirm"), "Erased: 1", "paper")
	Equal(t, "the audit trail names them", strings.Contains(kolo(t, exitDone, "audit"), "CARD"), false)
}

func TestSigningInFromAnotherComputer(t *testing.T) {
	lib, other := Start(t, Central), Start(t, Central)
	kept := filepath.Join(t.TempDir(), "login.json")
	t.Setenv("KOLO_DIR", "")
	t.Setenv("KOLO_LOGIN", kept)
	const password = "Zzyzx-horse-battery\n" //nolint:gosec // made up
	dir, node := "--dir="+lib.Site(Central).Dir, "--node="+lib.Site(Central).Address()
	typing(t, password, exitDone, "staff", "add", "ana", "--name", "Ana", "--role", "clerk@01", dir)
	fingerprint := keys(t, exitDone, "fingerprint", "status", dir)

	Contains(t, typing(t, password, exitAsks, "login", "ana", node), fingerprint)
	Contains(t, typing(t, password, exitFailed, "login", "ana", "--node="+other.Site(Central).Address(), "--fingerprint", fingerprint), "not of the library")
	typing(t, "a wrong password\n", exitFailed, "login", "ana", node, "--confirm")
	typing(t, password, exitDone, "login", "ana", node, "--fingerprint", fingerprint)
	Equal(t, "who may read the sign-in", Must(os.Stat(kept)).Mode().Perm(), os.FileMode(0o600))
	Equal(t, "whoami", keys(t, exitDone, "login privileges", "whoami"), "ana clerk")
	kolo(t, exitDone, "lend", lib.Member(), lib.Copy("CEN"))
	Contains(t, kolo(t, exitFailed, "staff", "list"), "administrator", "ana lacks")

	typing(t, password+"another password\n", exitDone, "password")
	kolo(t, exitDone, "whoami")
	Contains(t, kolo(t, exitDone, "audit", "--actor", "ana", dir), "Lend", "ChangePassword", "SignIn")
	kolo(t, exitDone, "logout")
	kolo(t, exitUsage, "whoami")
	typing(t, "another password\n", exitDone, "login", "ana")
	Contains(t, kolo(t, exitDone, "staff", "edit", "ana", "--disabled", dir), "disabled")
	Contains(t, kolo(t, exitFailed, "status"), "run `kolo login` again")
}

func TestKiosksAreSetUp(t *testing.T) {
	t.Setenv("KOLO_DIR", Start(t, Central).Site(Central).Dir)
	added := keys(t, exitDone, "login pin_required charset password", "kiosk", "add", "Čitaonica 1", "--request-id", "once")
	Contains(t, added, "01-citaonica-1 true utf-8 ")
	Equal(t, "a repeat", keys(t, exitDone, "login pin_required charset password", "kiosk", "add", "Čitaonica 1", "--request-id", "once"), added)
	Contains(t, kolo(t, exitRefused, "kiosk", "add", "citaonica 1"), "already")
	Contains(t, kolo(t, exitRefused, "kiosk", "add", "Hall", "--charset", "koi8"), "windows-1250")
	Contains(t, kolo(t, exitDone, "kiosk", "edit", "Čitaonica 1", "--no-pin", "--bin", "hold=2", "--new-password"), "(CO)")
	kolo(t, exitDone, "kiosk", "edit", "01-citaonica-1", "--language", "bs")
	Contains(t, kolo(t, exitDone, "kiosk", "list", "--csv"), "utf-8,cr,optional,bs,hold=2")
	kolo(t, exitDone, "kiosk", "remove", "Čitaonica 1")
	Contains(t, kolo(t, exitRefused, "kiosk", "remove", "Čitaonica 1"), "no kiosk")
	Contains(t, kolo(t, exitUsage, "serve", "--sip2", ":6001"), "--sip2-tls")
}
