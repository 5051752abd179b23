package test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/kolo-circ/kolo/circ"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/internal/testkit/marctest"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

func counts(r *kolov1.ImportReport) string {
	return fmt.Sprintf("%d added, %d updated, %d unchanged, %d faults", r.GetAdded(), r.GetUpdated(), r.GetUnchanged(), r.GetFaultCount())
}

func skipBad(o *kolov1.ImportOptions) { o.SkipBad = true }
func dryRun(o *kolov1.ImportOptions)  { o.DryRun = true }

func TestACatalogueIsImportedOnceAtAnyBranch(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East)
	central, east := lib.At(Central), lib.At(East)
	file := marctest.Record("001 1", "100 1 $aJarrett, Keith.", "245 14$aThe K\xe8oln concert /$cJarrett", "949   $i001$lCEN$tSOUND", "949   $i002$lEAST") +
		marctest.Record("001 2", "245 00$aNo items") +
		marctest.Record("245 00$aНа Дрини ћуприја", "949   $i003$lSTACKS$mEAST")

	Equal(t, "a dry run", counts(east.Import(Copies, file, dryRun)), "3 added, 0 updated, 0 unchanged, 0 faults")
	Equal(t, "known after a dry run", east.Look("001") != nil, false)
	Equal(t, "the first time", counts(east.WithID("i").Import(Copies, file)), "3 added, 0 updated, 0 unchanged, 0 faults")
	Equal(t, "the same request", counts(east.WithID("i").Import(Copies, file)), "3 added, 0 updated, 0 unchanged, 0 faults")
	Equal(t, "its id for another file", east.WithID("i").Import(Copies, file+"\n").GetVerdict().GetReason(), circ.RequestIDReused)
	Equal(t, "the second time", counts(central.Import(Copies, file)), "0 added, 0 updated, 3 unchanged, 0 faults")
	c := central.Look("001")
	Equal(t, "the copy", []string{c.GetTitle(), c.GetAuthor(), c.GetMaterial(), c.GetHome()}, []string{"The Köln concert", "Jarrett, Keith", "sound", "01"})
	Equal(t, "the home of a listed branch code", central.Look("003").GetHome(), "02")

	corrected := marctest.Record("001 1", "245 00$aKöln", "949   $i004$lCEN", "949   $i001$lCEN$tSOUND")
	stranger := marctest.Record("001 1", "245 00$aAnother catalogue's first record", "949   $i005$lCEN")
	for _, file := range []string{corrected, stranger} {
		central.Import(Copies, file)
		Equal(t, "updated by a repeat", central.Import(Copies, file).GetUpdated(), 0)
	}
	Equal(t, "the title of a sibling", central.Look("002").GetTitle(), "Köln")

	cut := central.Import(Copies, strings.ReplaceAll(file, "$i00", "$i10")[:len(file)-9])
	Contains(t, cut, "REFUSED", "record 3", "cut short")
}

func TestAFileWithFaultsChangesNothing(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central)
	central := lib.At(Central)
	central.Import(Copies, "inventory_number,loan_number,title,location\nOLD,CN,T,CEN")
	file := "inventory_number,loan_number,title,location,availability,restriction,colour\n" +
		"1,,Good,cen,,,\n2,,T,NOWHERE,,,\n1,,Twice,CEN,,,\n3,CN,T,CEN,,,\nCN,,T,CEN,,,\n4,,,CEN,9,3 weeks,\n\"3,0007E+13\",,T,CEN,,,\n"
	report := central.Import(Copies, file)
	Equal(t, "the verdict", report.GetVerdict().GetReason(), "file_has_faults")
	var faults []string
	for _, f := range report.GetFaults() {
		faults = append(faults, fmt.Sprintf("%d %s %s", f.GetLine(), f.GetColumn(), f.GetValue()))
	}
	Equal(t, "faults", faults, []string{
		"3 location NOWHERE", "4 inventory_number 1", "5 loan_number CN", "6 inventory_number CN",
		"7 availability 9", "7 restriction 3 weeks", "7 title ", "8 inventory_number 3,0007E+13",
	})
	Contains(t, report.GetVerdict().GetWarnings(), "colour")
	Equal(t, "known", central.Look("1") != nil, false)
	Equal(t, "with --skip-bad", counts(central.Import(Copies, file, skipBad)), "1 added, 0 updated, 0 unchanged, 8 faults")
	Equal(t, "title", central.Look("1").GetTitle(), "Good")
}

func TestAnImportChangesOnlyWhatItsFileHas(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central)
	books, member, central := lib.Copies(2, "CEN", "title_id=T", "author=Selimović, Meša", "availability=3"), lib.Member(), lib.At(Central)
	central.Lend(member, books[0]).Done()
	file := "inventory_number,title,location\n" + books[0] + ",Tvrđava,CEN\n" + books[1] + ",Other,CEN"
	Contains(t, central.Import(Copies, file).GetVerdict().GetWarnings(), "shares its title")
	Equal(t, "again", counts(central.Import(Copies, file)), "0 added, 0 updated, 2 unchanged, 0 faults")
	c := central.Shows(books[0], Shown{Status: "C", Member: member})
	Equal(t, "the copy", []string{c.GetTitle(), c.GetAuthor(), c.GetRestriction()}, []string{"Tvrđava", "Selimović, Meša", "fourteen days"})

	central.Import(Copies, "inventory_number,title,location,title_id\n"+books[1]+",Its own,CEN,")
	Equal(t, "titles", []string{central.Look(books[0]).GetTitle(), central.Look(books[1]).GetTitle()}, []string{"Tvrđava", "Its own"})
}

func TestMembersAreImported(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East)
	central, east := lib.At(Central), lib.At(East)
	file := "number;family_name;category;expires;pin;email\n007;Zzyzxović;4;25. 3. 2030.;918273645;z@example.org\n"
	Equal(t, "the first time", counts(central.Import(Members, file)), "1 added, 0 updated, 0 unchanged, 0 faults")
	Equal(t, "at another branch", counts(east.Import(Members, file)), "0 added, 0 updated, 1 unchanged, 0 faults")
	Equal(t, "fewer columns", counts(east.Import(Members, "number,family_name\n007,Zzyzxić")), "0 added, 1 updated, 0 unchanged, 0 faults")
	m := east.Member("007")
	Equal(t, "the member", []string{m.GetFamilyName(), m.GetCategory(), m.GetExpires(), m.GetEmail()}, "[Zzyzxić 004 2030-03-25 z@example.org]")
	Contains(t, east.Import(Members, "number,family_name,expires\n0200000,A,\n8,B,03/04/2030\n9,,\n"), "as a borrower", "day or the month", "is empty")

	// Personal data is in one file, so that erasing it will rewrite no other.
	east.Lend("007", lib.Copy("EAST")).Done()
	lib.Settle()
	Equal(t, "the log has the name", strings.Contains(lib.Log(), "Zzyzx"), false)
	Check(t, filepath.WalkDir(lib.Dir, func(path string, entry os.DirEntry, err error) error {
		content, _ := os.ReadFile(path) //nolint:gosec // the test's own folder; a folder in it has no content
		if strings.Contains(string(content), "918273645") || strings.Contains(string(content), "Zzyzx") && !strings.HasPrefix(entry.Name(), "members.db") {
			t.Errorf("%s has the PIN or the name", path)
		}
		return err
	}))
}
