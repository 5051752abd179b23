package test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/internal/wire"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

func faultsOf(r *kolov1.ImportReport) string {
	return strings.Join(wire.Map(r.GetFaults(), (*kolov1.Fault).GetMessage), "\n")
}

func warningsOf(r *kolov1.ImportReport) string {
	return strings.Join(wire.Map(r.GetVerdict().GetWarnings(), (*kolov1.Finding).GetMessage), "\n")
}

func TestARowIsAsLastTimeByWhatItMeans(t *testing.T) {
	t.Parallel()
	central := Start(t, Central).At(Central)
	const file = "number,family_name,expires\n1,A,03/04/2030"
	central.Import(Members, file, func(o *kolov1.ImportOptions) { o.DateOrder = kolov1.DateOrder_DATE_ORDER_MONTH_FIRST })
	Equal(t, "updated", central.Import(Members, file, func(o *kolov1.ImportOptions) { o.DateOrder = kolov1.DateOrder_DATE_ORDER_DAY_FIRST }).GetUpdated(), 1)
	Equal(t, "the day", central.Member("1").GetExpires(), "2030-04-03")
	central.Edit("1", &kolov1.MemberFields{FamilyName: new("B")})
	Equal(t, "unchanged in another form", central.Import(Members, "number,family_name,expires\n1,A,3.4.2030.").GetUnchanged(), 1)
}

func TestValuesOfATable(t *testing.T) {
	t.Parallel()
	central := Start(t, Central).At(Central)
	for file, want := range map[string]string{
		"Broj;Članski br.;Prezime;Datum isteka članarine\n1;007;A;1.2.2030":       "[number family_name expires] [[007 A 2030-02-01]]",
		"Br. članske karte;Prezime;Štev. dokumenta\n007;A;P1":                     "[number family_name document] [[007 A P1]]",
		"number;family_name;email;max_loans;pin;note\n7;Null;NULL;\\N;NULL;'NULL": "[number family_name email max_loans note pin] [[7 Null   NULL ]]",
		"number;family_name;enrolled;expires\n7;A;  .  .    ;__/__/____":          "[number family_name enrolled expires] [[7 A  ]]",
		"number;family_name\n7.70001E5;A\n3E12;B":                                 "[number family_name] [[770001 A] [3E12 B]]",
	} {
		report := central.Import(Members, file, dryRun)
		Equal(t, file, previewOf(report)+faultsOf(report), want)
	}
	for row, want := range map[string]string{
		"3.0007E13,A,": "has rounded", "30.007e12,A,": "has rounded", "7,NULL,": "how a database writes no value",
		"7,A,123": "at least 4 characters", "7,A,1234.0": "a spreadsheet has changed it", "7,A,####": "a spreadsheet has changed it",
	} {
		Contains(t, faultsOf(central.Import(Members, "number,family_name,pin\n"+row)), want)
	}
	Equal(t, "a student with no name", faultsOf(central.Import(Students, "document,family_name\nP1,NULL", dryRun)), "")
}

func TestADateCellIsNoNumberOrUnit(t *testing.T) {
	t.Parallel()
	central, book, day := Start(t, Central).At(Central), excelize.NewFile(), time.Date(2030, 1, 5, 0, 0, 0, 0, time.UTC)
	for i, row := range [][]any{{"inventory_number", "title", "location", "units"}, {day, "T", "CEN"}, {"2", "T", "CEN", day}, {"2030-01-05/1", "2030-01-05", "CEN"}} {
		Check(t, book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &row))
	}
	report := central.Import(Copies, Must(book.WriteToBuffer()).String(), skipBad)
	Equal(t, "counts", counts(report), "1 added, 0 updated, 0 unchanged, 2 faults")
	Contains(t, faultsOf(report), "line 2: inventory_number", "line 3: units", "made a date")
}

func TestWhatALaterRowSaysOfATitleIsNotDroppedInSilence(t *testing.T) {
	t.Parallel()
	central := Start(t, Central).At(Central)
	report := central.Import(Copies, "inventory_number,title_id,title,author,year,location\n1,T,Seobe,,1929,CEN\n2,T,Seobe,Crnjanski,1962,CEN\n3,T,Seobe,,,CEN")
	Contains(t, warningsOf(report), "copy 2 shares its title with line 2", `author "Crnjanski"`, `year "1962"`)
	Equal(t, "warnings", len(report.GetVerdict().GetWarnings()), 1)
}

func TestAnImportWarnsOfAMemberAsADeskDoes(t *testing.T) {
	t.Parallel()
	central := Start(t, Central).At(Central)
	central.Import(Members, "number,family_name,document\n1,Prvi,P1")
	Contains(t, warningsOf(central.Import(Members, "number,family_name,document,national_id\n2,B,p 1,\n3,C,P2,\n4,D,P2,0101006500007")),
		"Prvi", "line 4: line 3 has the same", "check digit")
}

func TestValuesThatLookSpoiltAreExportedAsMeant(t *testing.T) {
	t.Parallel()
	central, other := Start(t, Central).At(Central), Start(t, Central).At(Central)
	const file = "inventory_number;title;location;isbn;year;call_number\n'1.0;'####;CEN;'3,0007E+13;'2020.0;'NULL\n''007;''#N/A;CEN;;;'tis"
	Equal(t, "faults", faultsOf(central.Import(Copies, file)), "")
	export := exported(t, central, Copies)
	Equal(t, "moved", counts(other.Import(Copies, export)), "2 added, 0 updated, 0 unchanged, 0 faults")
	Equal(t, "the other's export", exported(t, other, Copies), export)
	Equal(t, "titles", []string{other.Look("1.0").GetTitle(), other.Look("'007").GetTitle()}, "[#### '#N/A]")
}
