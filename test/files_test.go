package test

import (
	"crypto/rand"
	"encoding/csv"
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"

	"github.com/kolo-circ/kolo/circ"
	. "github.com/kolo-circ/kolo/internal/testkit/kolotest"
	"github.com/kolo-circ/kolo/internal/testkit/marctest"
	"github.com/kolo-circ/kolo/internal/wire"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

func exported(t *testing.T, desk *Desk, subject kolov1.Subject) string {
	t.Helper()
	var file strings.Builder
	rows, err := desk.Export(t.Context(), &kolov1.ExportRequest{RequestId: rand.Text(), Subject: subject}, &file)
	Check(t, err)
	Equal(t, "rows", rows, strings.Count(file.String(), "\r\n")-1)
	return file.String()
}

func previewOf(r *kolov1.ImportReport) string {
	return fmt.Sprint(r.GetPreviewColumns(), wire.Map(r.GetPreview(), (*kolov1.PreviewRow).GetCells))
}

func TestAMemberListReadsTheSameInEveryForm(t *testing.T) {
	t.Parallel()
	central := Start(t, Central).At(Central)
	const want = "[number family_name department expires max_loans blocked special_amount] [[007 Čolić Đorđević 01 2030-04-03 5  1234,50]]"
	latin := "Spisak članova\r\n\r\nUpisni broj;PREZIME;Odjeljenje;Važi do;max_loans;Blokiran;special_amount\r\n007;Čolić Đorđević;1;03.04.2030.;5,0;ne;1.234,50\r\n;;\r\n"
	slovenian := strings.NewReplacer("Upisni broj", "Vpisna številka", "PREZIME", "Priimek", "Odjeljenje", "Oddelek", "Važi do", "Velja do").Replace(latin)
	for form, file := range map[string]string{
		"CSV in UTF-8, separated by tabs":              strings.NewReplacer(";", "\t", "PREZIME", "Презиме", "ć Đ", "ć\u00a0Đ", "007", "'007").Replace(latin),
		"CSV in Windows-1250, separated by semicolons": Must(charmap.Windows1250.NewEncoder().String(latin)),
		"CSV in CP852, separated by semicolons":        Must(charmap.CodePage852.NewEncoder().String(slovenian)),
	} {
		report := central.Import(Members, file, dryRun)
		Equal(t, form, []any{report.GetFormat(), report.GetDetected().GetHeaderLine(), counts(report), previewOf(report)},
			[]any{form, 3, "1 added, 0 updated, 0 unchanged, 0 faults", want})
		Equal(t, "guessed", report.GetDetected().GetEncodingGuessed(), !strings.Contains(form, "UTF"))
	}

	doubtful := "Reader,family_name,expires,pin\n007,\xc8,03/04/2030,918273645\n"
	mapped := func(o *kolov1.ImportOptions) {
		o.Columns = []*kolov1.ColumnMapping{{Header: "Reader", Column: "number"}}
	}
	Contains(t, central.Import(Members, doubtful), "the header lacks number", "--column")
	Contains(t, central.Import(Members, doubtful, mapped), "day or the month", "--date-order")
	told := func(o *kolov1.ImportOptions) {
		o.Encoding, o.DateOrder = "cp1251", kolov1.DateOrder_DATE_ORDER_MONTH_FIRST
	}
	Equal(t, "as told", previewOf(central.Import(Members, doubtful, mapped, told, dryRun)), "[number family_name expires pin] [[007 И 2030-03-04 (hidden)]]")
	central.Import(Members, doubtful, mapped, told)
	Contains(t, central.Import(Members, "number,family_name,note\n7,A,\n8,B,#N/A\n9.0,C,\n10,ÄŚoliÄ‡,\n"),
		"7 is not 007", "a spreadsheet's error", "as a quantity", "opened in another encoding")
	Contains(t, previewOf(central.Import(Members, "number,family_name\n7.70001E+05,A\n７８,B", dryRun)), "[[770001 A] [78 B]]")
	Contains(t, central.Import(Members, "", func(o *kolov1.ImportOptions) { o.Size = 33 << 30 }), "REFUSED", "over 32 GiB")
}

func TestAnyLayoutOfItemsCanBeNamed(t *testing.T) {
	t.Parallel()
	central := Start(t, Central, East).At(Central)
	file := `<collection><record><controlfield tag="001">1</controlfield><datafield tag="245"><subfield code="a">Tvrđava</subfield></datafield>`
	for i, location := range []string{"CEN", "EAST", "EAST"} {
		file += fmt.Sprintf(`<datafield tag="960"><subfield code="n">00%d</subfield><subfield code="w">%s</subfield></datafield>`, i, location)
	}
	file += "</record></collection>"
	Contains(t, central.Import(Copies, file), "--item-field", "960 $n 000 $w CEN")
	report := central.Import(Copies, file, dryRun, func(o *kolov1.ImportOptions) {
		o.ItemField, o.Columns = "960", []*kolov1.ColumnMapping{{Header: "n", Column: "inventory_number"}, {Header: "w", Column: "location"}}
	})
	Equal(t, "detected", []any{report.GetDetected().GetKind(), report.GetDetected().GetItemFields()}, "[FILETYPE_MARCXML [960]]")
	Equal(t, "by department", wire.Map(report.GetDepartments(), func(d *kolov1.DepartmentCount) string { return fmt.Sprint(d.GetDepartment(), ":", d.GetAdded()) }), "[01:1 02:2]")
	Contains(t, previewOf(report), "[001 Tvrđava EAST ")

	moved := marctest.Record("001 2", "245 00$aSeobe", "970   $p010$aEAST") + marctest.Record("001 2", "970   $p011$aCEN")
	Equal(t, "Koha's subfields under another tag", central.Import(Copies, moved, func(o *kolov1.ImportOptions) { o.ItemField = "970" }).GetAdded(), 2)
	Equal(t, "the title of a record that goes on", central.Look("011").GetTitle(), "Seobe")
}

func TestExportsReadBackAndMoveALibrary(t *testing.T) {
	t.Parallel()
	lib, other := Start(t, Central, East), Start(t, Central, East)
	central := lib.At(Central)
	central.Import(Copies, "inventory_number,title,location,title_id,status,material,units,kit,restriction\n"+
		"001,=1+1,CEN,,,,,,\"7d,0\"\n002,\"''@x;-y, \"\"z\"\"\",CEN,T,+,,,,\n003,Vol,CEN,,,serial,1-5+6,,\n004,Kit,CEN,,,,,004#1#1/2##,\n005,CD,CEN,,,,,004#1#2/2##,\n"+
		"006,Away,CEN,,,,,,\n007,Lost,CEN,,,,,,")
	central.Import(Members, "number,family_name,phone,pin,blocked,faculty,special_until,special_amount\n01,-A,+387 33,4711,,Law,2099-01-01,50\n02,B,,,da,,,")
	lib.Copies(1001, "EAST")
	central.AddIssue("003", "7").Done()
	central.Lend("01", "001", "003,7", "004", "005", "007").Done()
	central.WriteOff("007", "").Done()
	central.Lend("0200000", "006").Done()
	lib.Settle()
	lib.At(East).Lend("01", "006").Done()

	for i, subject := range []kolov1.Subject{Copies, Members, Loans} {
		file, rows := exported(t, central, subject), []int{1008, 2, 5}[i]
		for _, row := range Must(csv.NewReader(strings.NewReader(file)).ReadAll()) {
			for _, cell := range strings.Split(strings.Join(row, ";"), ";") {
				Equal(t, "a formula in "+cell, strings.IndexAny(cell, "=+-@") == 0, false)
			}
		}
		Equal(t, "read back", counts(central.Import(subject, file)), fmt.Sprintf("0 added, 0 updated, %d unchanged, 0 faults", rows))
		Equal(t, "moved", counts(other.At(Central).Import(subject, file)), fmt.Sprintf("%d added, 0 updated, 0 unchanged, 0 faults", rows))
		other.Settle()
		Eventually(t, "the same export from the other library", func() bool { return sameRows(exported(t, other.At(East), subject), file) })
	}
	Equal(t, "the title", other.At(Central).Look("002").GetTitle(), `'@x;-y, "z"`)
	asMember(t, central, "01", "4711")
}

func sameRows(a, b string) bool {
	for row := range strings.Lines(a) {
		if !strings.Contains(b, row) {
			return false
		}
	}
	return len(a) == len(b)
}

func TestOneCopyIsAddedCorrectedRelocatedAndWithdrawn(t *testing.T) {
	t.Parallel()
	lib := Start(t, Central, East)
	central, member, ctx := lib.At(Central), lib.Member(), t.Context()
	add := func(id, number string, fields *kolov1.CopyFields) string {
		return Reason(central.Catalogue.AddCopy(ctx, &kolov1.AddCopyRequest{RequestId: id, Copy: number, Fields: fields}))
	}
	edit := func(at kolov1.CatalogueServiceClient, number string, fields *kolov1.CopyFields) string {
		return Reason(at.EditCopy(ctx, &kolov1.EditCopyRequest{RequestId: rand.Text(), Copy: number, Fields: fields}))
	}
	withdraw := func(number string) string {
		return Reason(central.Catalogue.WithdrawCopy(ctx, &kolov1.WithdrawCopyRequest{RequestId: rand.Text(), Copy: number}))
	}
	first := &kolov1.CopyFields{Title: new("Tvrdava"), Author: new("Selimović"), TitleId: new("T"), Location: new("CEN"), LoanNumber: new("L1")}
	Equal(t, "adding, and its repeat", add("a", "001", first)+add("a", "001", first), "")
	Equal(t, "its id for another", add("a", "002", first), circ.RequestIDReused)
	Equal(t, "the number again", add("b", "001", first), circ.CopyExists)
	Equal(t, "the loan number again", add("b", "002", first), circ.CopyExists)
	Equal(t, "no title", add("b", "002", &kolov1.CopyFields{Location: new("CEN")}), circ.BadValue)
	Equal(t, "another copy of it", add("b", "002", &kolov1.CopyFields{TitleId: new("T"), Location: new("EAST")}), "")
	Equal(t, "a correction", edit(central.Catalogue, "L1", &kolov1.CopyFields{Title: new("Tvrđava")}), "")
	Equal(t, "the other copy", []string{central.Look("002").GetTitle(), central.Look("002").GetAuthor()}, "[Tvrđava Selimović]")
	Equal(t, "nowhere", edit(central.Catalogue, "001", &kolov1.CopyFields{Location: new("NOWHERE")}), circ.BadValue)
	Equal(t, "an unknown copy", withdraw("009"), circ.UnknownCopy)

	central.Lend(member, "001").Done()
	supervisor := kolov1.NewCatalogueServiceClient(hire(t, lib, "s", "supervisor@01"))
	Equal(t, "another department's", edit(supervisor, "002", &kolov1.CopyFields{Year: new("1970")}), circ.OnlyAtHome)
	Equal(t, "relocating", edit(supervisor, "001", &kolov1.CopyFields{Location: new("EAST")}), "")
	Equal(t, "withdrawing a copy on loan", withdraw("001"), circ.CopyInUse)
	Equal(t, "the home while it is out", central.Shows("001", Shown{Status: "C", Member: member}).GetHome(), "01")
	central.Return("001")
	Eventually(t, "the new home", func() bool { return central.Look("001").GetHome() == "02" })

	Equal(t, "withdrawing", withdraw("002"), "")
	lib.Settle()
	Contains(t, lib.At(East).Lend(member, "002").Refused(circ.NotLendable), "written off")
	Equal(t, "bringing it back", edit(central.Catalogue, "002", &kolov1.CopyFields{Status: new("")}), "")
	lib.Settle()
	lib.At(East).Lend(member, "002").Done()
}
