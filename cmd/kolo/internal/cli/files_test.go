package cli

import (
	"path/filepath"
	"testing"

	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/internal/testkit/marctest"
)

func TestFilesAndSingleCopies(t *testing.T) {
	t.Setenv("KOLO_DIR", Start(t, Central, East).Site(Central).Dir)
	copies := file(t, "Fond\nBr.;Naslov;Lokacija\n001;Na Drini \xe6uprija;EAST\n")
	Contains(t, kolo(t, exitDone, "import", "copies", copies, "--dry-run", "--column", "Br.=inventory_number"),
		"CSV in Windows-1250, separated by semicolons", "header is on line 2", `"Naslov" as title`, "Na Drini ćuprija", "DEPARTMENT", "nothing was changed")
	Equal(t, "as JSON", keys(t, exitDone, "kind encodings added", "import", "copies", copies, "--column=Br.=inventory_number", "--encoding", "cp1250"), "csv [Windows-1250] 1")
	for _, flag := range []string{"--encoding=klingon", "--column=Br.", "--date-order=ymd"} {
		kolo(t, exitUsage, "import", "copies", copies, flag)
	}

	Equal(t, "added", keys(t, exitDone, "copy home status", "copy", "add", "002", "--title", "Seobe", "--location", "CEN"), "002 01 free")
	Equal(t, "corrected", keys(t, exitDone, "title year", "copy", "edit", "002", "--year", "1929"), "Seobe 1929")
	Equal(t, "relocated", keys(t, exitDone, "location", "copy", "relocate", "002", "EAST"), "EAST")
	Contains(t, kolo(t, exitDone, "copy", "withdraw", "002"), "written off")
	kolo(t, exitUsage, "copy", "edit", "002")

	export := filepath.Join(t.TempDir(), "copies.csv")
	Equal(t, "exported", keys(t, exitDone, "rows", "export", "copies", export), "2")
	Equal(t, "read back", keys(t, exitDone, "added updated unchanged", "import", "copies", export), "0 0 2")
}

func TestAMARCFileIsCountedAndMustHaveItems(t *testing.T) {
	t.Setenv("KOLO_DIR", Start(t, Central).Site(Central).Dir)
	bare := marctest.Record("245 00$aT")
	Contains(t, kolo(t, exitRefused, "import", "copies", file(t, bare)), "export the catalogue with its holdings")
	Contains(t, kolo(t, exitDone, "import", "copies", file(t, bare+marctest.Record("245 00$aT", "952   $p1$aCEN$o821")), "--column", "o="), "2 records, 1 without items")
}

func TestAPolicyInACodePageIsReported(t *testing.T) {
	t.Setenv("KOLO_DIR", Start(t, Central).Site(Central).Dir)
	policy := file(t, "[price.A]\nname = \"\xc8lan\"\n")
	Contains(t, kolo(t, exitDone, "policy", "apply", policy), "Windows-1250", "Član")
	kolo(t, exitDone, "policy", "apply", policy, "--encoding", "windows-1252")
	Contains(t, kolo(t, exitDone, "policy", "show"), "Èlan")
}
