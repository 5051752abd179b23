package cli

import (
	"regexp"
	"strings"
	"testing"

	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
)

func found(t *testing.T, text, pattern string) string {
	t.Helper()
	match := regexp.MustCompile(pattern).FindStringSubmatch(text)
	if match == nil {
		t.Fatalf("%s is not in:\n%s", pattern, text)
	}
	return match[1]
}

func TestTheWholeDesk(t *testing.T) {
	lib := Start(t, Central)
	t.Setenv("KOLO_DIR", lib.Site(Central).Dir)
	lib.Policy("[price.CARD]\nname = \"A new card\"\namount = \"3.00\"")
	kolo(t, exitDone, "import", "copies", file(t, "inventory_number,title,location,material,kit,units\n"+
		"1,=Seobe(),CEN,,,\nK,Course,CEN,,K#1#1/2##,\nP,Course,CEN,,K#1#2/2##,\nV,Zabavnik,CEN,serial,,1-5+6"))
	ana, marko := lib.Member(), lib.Member()

	search := found(t, kolo(t, exitDone, "search", "TI=seob*"), `1 hit\..*--search (\w+)`)
	Contains(t, kolo(t, exitDone, "search", "seobe", "--csv"), "hit,copy,title", "1,1,'=Seobe()")
	Contains(t, kolo(t, exitRefused, "search", "XY=1"), "AU=", "SG=")
	kolo(t, exitDone, "lend", ana, "--search", search, "--hits", "1", "--reading-room")
	Contains(t, kolo(t, exitDone, "reserve", marko, "1", "--not-after", "2026-12-31"), "R queued", "2026-12-31")
	Contains(t, kolo(t, exitRefused, "reserve", ana, "1", "--not-after", "soon"), "is not a date")
	kolo(t, exitDone, "note", "1", "Loose map")
	Contains(t, kolo(t, exitDone, "return", "1", "--hold"), "B held", "Loose map")
	Contains(t, kolo(t, exitDone, "release", "1"), "aside for "+marko, "2026-06-05")
	Contains(t, kolo(t, exitDone, "notices"), "ready", "print")
	Contains(t, kolo(t, exitDone, "notices", "print"), "Ready for pick-up", "=Seobe() (1)")
	Contains(t, kolo(t, exitDone, "notices"), "No notice")
	kolo(t, exitDone, "cancel", marko, "1")
	Contains(t, kolo(t, exitDone, "pull-list"), "put back")
	Contains(t, kolo(t, exitDone, "pull-list", "--again"), "put back")
	kolo(t, exitDone, "check-read", "1")
	Contains(t, kolo(t, exitDone, "history", "1"), "lent", "reserved", "cancelled", "read")

	Contains(t, kolo(t, exitRefused, "lend", ana, "K"), "K    1     K     yes\nK    2     P     no")
	kolo(t, exitDone, "lend", ana, "K", "V,1-5+6", "P")
	kolo(t, exitAsks, "return", "K")
	kolo(t, exitRefused, "return", "K", "--missing", "P=99")
	Contains(t, kolo(t, exitDone, "return", "K", "--missing", "P=8"), "lacks P")
	Equal(t, "a tag", keys(t, exitDone, "kit copy ordinal total", "tag", "P"), "K P 2 2")
	Contains(t, kolo(t, exitRefused, "tag", "1", "--kit", "1", "--part", "1/2"), "is no kit")
	Contains(t, kolo(t, exitDone, "routing", "set", "V", marko, ana), marko+", then "+ana)
	Contains(t, kolo(t, exitDone, "issue", "add", "V", "7"), "W waiting (routed)")
	Contains(t, kolo(t, exitDone, "look", "V"), "V,1-5", "V,7")

	Contains(t, kolo(t, exitDone, "prices"), "A new card")
	entry := keys(t, exitDone, "entry", "charge", ana, "CARD")
	kolo(t, exitDone, "write-off", "V,6", "--charge", "10")
	Equal(t, "a payment", keys(t, exitDone, "outcome balance", "pay", ana, "4,50"), "done 8.50")
	kolo(t, exitRefused, "waive", ana, "9")
	kolo(t, exitDone, "reverse", entry)
	Contains(t, kolo(t, exitDone, "account", ana, "--csv"), ",payment,-4.50,")
	Contains(t, kolo(t, exitDone, "cash"), "received 4.50 (cash 4.50")
	Contains(t, kolo(t, exitDone, "member", "show", ana), "5.50", "L written off", "R queued")
	Contains(t, kolo(t, exitDone, "list", "to-send"), "empty")
	Equal(t, "statistics", strings.Split(kolo(t, exitDone, "statistics", "--by", "material", "--csv"), "\n")[3][:24], ",,serial,,,2,0,0,0,0,2,1")
	Contains(t, kolo(t, exitDone, "daily"), "already run")

	Contains(t, kolo(t, exitUsage, "notices", "email", "--server", "127.0.0.1:25", "--from", "a@example.org", "--user", "a"), "standard input")
	kolo(t, exitDone, "notices", "sms", "--off")
	Contains(t, kolo(t, exitDone, "notices", "settings"), "off")
	Contains(t, kolo(t, exitRefused, "notices", "test", "a@example.org"), "not set up")
}
