package test

import (
	"fmt"
	"strings"
	"testing"

	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/internal/testkit/marctest"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

func withColumn(codes, column string) func(*kolov1.ImportOptions) {
	return func(o *kolov1.ImportOptions) {
		o.Columns = append(o.Columns, &kolov1.ColumnMapping{Header: codes, Column: column})
	}
}

func TestAnItemWithNoLocation(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East)
	central, file := lib.At(Central), marctest.Record("200 1 $aT", `996   $du821$f001$elEAST`, `996   $du821$f002`)
	report := central.Import(Copies, file, skipBad)
	Contains(t, faultsOf(report), "copy 002", "996 $d", "location *")
	Equal(t, "the home by redirection", central.Look("001").GetHome(), "02")
	Must(central.Departments.EditDepartment(t.Context(), &kolov1.EditDepartmentRequest{RequestId: "any", Code: "01", AddLocations: []string{"*"}}))
	Contains(t, warningsOf(central.Import(Copies, file)), "no location", "copy 002")
	Equal(t, "the home by *", central.Look("002").GetHome(), "01")
}

func TestKohasMarksAreClearedAndSubfieldsLeftOut(t *testing.T) {
	t.Parallel()
	central := Start(t, Central).At(Central)
	file := func(marks string) string { return marctest.Record("001 1", "245 00$aT", "952   $p001$aCEN"+marks) }
	for _, cleared := range []string{"$10$40$70$o821", "$o821"} {
		central.Import(Copies, file("$11$71$o821"))
		Equal(t, "with subfields left out", counts(central.Import(Copies, file("$o9"), withColumn("0147", ""), withColumn("o", ""))), "0 added, 0 updated, 1 unchanged, 0 faults")
		Equal(t, "updated", central.Import(Copies, file(cleared)).GetUpdated(), 1)
		Contains(t, exported(t, central, Copies), "CEN,,821,,,")
	}
}

func TestNoItemIsLeftOutInSilence(t *testing.T) {
	t.Parallel()
	central := Start(t, Central).At(Central)
	var file strings.Builder
	for i := range 600 {
		file.WriteString(marctest.Record("245 00$aT", fmt.Sprintf("949   $i%d$lCEN", i)))
	}
	file.WriteString(marctest.Record("245 00$aT", "952   $pK1$aCEN", "952   $pK2$aCEN") + marctest.Record("245 00$aT", "949   $a821") +
		marctest.Record("245 00$aT", "949   $iA$iB$lCEN", "949   $i$iC$iC$lCEN"))
	report := central.Import(Copies, file.String(), dryRun, skipBad)
	Equal(t, "counts", counts(report), "601 added, 0 updated, 0 unchanged, 1 faults")
	Contains(t, warningsOf(report), "numbered items in field 952 were left out (2, the first in record 601)", "neither a number nor a location were left out (1, the first in record 602)")
	Contains(t, faultsOf(report), "record 603", "copy A, 949 $i", `"B"`)
	Equal(t, "records, and those without items", []uint32{report.GetRecords(), report.GetRecordsWithoutItems()}, "[603 2]")

	Contains(t, central.Import(Copies, marctest.Record("245 00$aT", "960   $n1"), skipBad), "REFUSED", "--item-field")
}
