package table

import (
	"archive/zip"
	"bytes"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
)

func must(tb testing.TB, errs ...error) {
	tb.Helper()
	for _, err := range errs {
		if err != nil {
			tb.Fatal(err)
		}
	}
}

func saved(tb testing.TB, fill func(*excelize.File)) string {
	tb.Helper()
	book := excelize.NewFile()
	fill(book)
	content, err := book.WriteToBuffer()
	must(tb, err, book.Close())
	return content.String()
}

func TestACellReadsAsItsValueHoweverItIsShown(t *testing.T) {
	day := time.Date(2030, 4, 3, 10, 0, 0, 0, time.UTC)
	for _, c := range []struct {
		value any
		style excelize.Style
		want  string
	}{
		{day, excelize.Style{NumFmt: 14}, "2030-04-03"}, {day, excelize.Style{NumFmt: 22}, "2030-04-03"},
		{day, excelize.Style{CustomNumFmt: new(`[$-141A]d/m/yy\.;@`)}, "2030-04-03"}, {"3.4.2030.", excelize.Style{NumFmt: 14}, "3.4.2030."},
		{30007000123456, excelize.Style{}, "30007000123456"}, {30007000123456, excelize.Style{NumFmt: 11}, "30007000123456"},
		{30007000123456, excelize.Style{Font: &excelize.Font{Bold: true}}, "30007000123456"},
		{1200.5, excelize.Style{CustomNumFmt: new(`#,##0 "days"`)}, "1200.5"}, {"007", excelize.Style{NumFmt: 49}, "007"},
		{100012, excelize.Style{CustomNumFmt: new("0000000")}, "0100012"}, {101006500006, excelize.Style{CustomNumFmt: new("0000000000000")}, "0101006500006"},
		{1234567890123450, excelize.Style{}, "1.23456789012345E+15"}, {"1234567890123450", excelize.Style{}, "1234567890123450"},
	} {
		for _, from1904 := range []bool{false, true} {
			check(t, saved(t, func(book *excelize.File) {
				style, err := book.NewStyle(&c.style)
				must(t, err, book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904}),
					book.SetSheetRow("Sheet1", "A1", &[]any{"number", "family_name"}), book.SetSheetRow("Sheet1", "A2", &[]any{c.value, "A"}),
					book.SetCellStyle("Sheet1", "A2", "A2", style))
			}), Options{}, "2: "+c.want+"|A")
		}
	}
}

func TestANumberKeepsTheZerosAndTheTextOfItsFormat(t *testing.T) {
	for _, c := range []struct {
		format string
		value  any
		want   string
	}{
		{"0000000;@", 12, "0000012"}, {"0000000_ ", 12, "0000012"}, {"#0000000", 12, "0000012"}, {"0######", 100012, "0100012"},
		{"[$-141A]0000000", 12, "0000012"}, {"[Red]0000;-0", 12, "0012"}, {`"0"0`, 12, "012"}, {`\00`, 12, "012"}, {`"CEN-"0`, 12, "CEN-12"},
		{`"a;d"General`, 12, "a;d12"}, {`000\-000`, 12345678, "12345-678"}, {`0"/20"`, 7, "7/20"}, {"000 000", 12, "000 012"}, {"0000", 0, "0000"},
		{`[<1000]"0"0;0`, 12, "012"}, {`[<1000]"0"0;0`, 1200, "1200"}, {`"CEN-"@`, "12", "CEN-12"}, {`0;0;0;"CEN-"@`, "12", "CEN-12"},
		{"0000", "12", "12"}, {"00", 12.5, "12.5"}, {"00", -3, "-3"}, {`0 "KM"`, 12, "12"}, {`0.00" KM"`, 12, "12"}, {"0%", 12, "12"},
		{`"0"0`, 999999999999999, "0999999999999999"}, {`"0"0`, 1234567890123450, "1.23456789012345E+15"}, {"h:mm", 0.5, "12:00:00"},
	} {
		check(t, saved(t, func(book *excelize.File) {
			style, err := book.NewStyle(&excelize.Style{CustomNumFmt: &c.format})
			must(t, err, book.SetSheetRow("Sheet1", "A1", &[]any{"number", "family_name", "note"}),
				book.SetSheetRow("Sheet1", "A2", &[]any{c.value, "A", c.format}), book.SetCellStyle("Sheet1", "A2", "A2", style))
		}), Options{}, "2: "+c.want+"|A|"+trim(c.format))
	}
}

func TestTheSheetWithTheHeaderIsRead(t *testing.T) {
	file := saved(t, func(book *excelize.File) {
		must(t, book.SetCellValue("Sheet1", "A1", "number"))
		for _, sheet := range []string{"Hidden", "Central", "East"} {
			_, err := book.NewSheet(sheet)
			must(t, err, book.SetCellValue(sheet, "A1", "Members"), book.SetSheetRow(sheet, "B3", &[]any{"Prezime", "Upisni broj", "note"}),
				book.SetSheetRow(sheet, "B6", &[]any{sheet, "007"}))
		}
		must(t, book.SetSheetVisible("Hidden", false), book.SetCellFormula("East", "D6", "1+1"), book.MergeCell("East", "B6", "B7"))
	})
	check(t, file, Options{}, `warning: only sheet "Central" was read, and ["East"]`, "warning: the workbook has cells that are merged", "6: 007|Central|.")
	check(t, file, Options{Sheet: "east"}, "warning", "6: 007|East|.")
	check(t, file, Options{Sheet: "West"}, "warning", `0: the workbook has no sheet "West"`)
}

// withPart gives a small workbook with one part replaced or added.
func withPart(tb testing.TB, name, content string, method uint16) string {
	tb.Helper()
	sound := saved(tb, func(book *excelize.File) { must(tb, book.SetSheetRow("Sheet1", "A1", &[]any{"number", "family_name"})) })
	parts, err := zip.NewReader(strings.NewReader(sound), int64(len(sound)))
	must(tb, err)
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	for _, part := range parts.File {
		if part.Name != name {
			must(tb, archive.Copy(part))
		}
	}
	part, err := archive.CreateHeader(&zip.FileHeader{Name: name, Method: method})
	must(tb, err)
	_, err = io.WriteString(part, content)
	must(tb, err, archive.Close())
	return file.String()
}

const (
	firstSheet = "xl/worksheets/sheet1.xml"
	header     = `<worksheet><sheetData><row><c t="s"><v>0</v></c><c t="s"><v>1</v></c></row>`
	footer     = `</sheetData></worksheet>`
)

func TestADamagedOrHostileWorkbookIsRefused(t *testing.T) {
	long := `<c t="inlineStr"><is><t>` + strings.Repeat("x", MaxRow/3) + `</t></is></c>`
	for content, want := range map[string]string{
		header + `<row><c><v>7</v></c><c><v>8</v></c></row>` + footer:   "2: 7|8",
		header + `<row><c><v>7</v></c><c><v>8</v></c></row><row><c>`:    "0: the workbook is damaged",
		header + `<row><c t="s"><v>9</v></c></row>` + footer:            "0: the workbook is damaged (a cell's text is missing",
		header + `<row r="1"/>` + footer:                                "0: the workbook is damaged (its rows are out of order",
		header + `<row>` + strings.Repeat(long, 4) + `</row>` + footer:  "2: a row is over 1024 KiB",
		header + `<row><c r="` + strings.Repeat("1", 2*MaxRow) + footer: "0: the workbook is too large, since a cell is over",
		header + strings.Repeat("<a>", 1000):                            "0: the workbook's XML nests more than 64 deep",
		header + strings.Repeat("<row/>", 2<<20) + footer:               "0: the workbook is too large, since it unpacks to over 100 times",
	} {
		check(t, withPart(t, firstSheet, content, zip.Deflate), Options{}, want)
	}
	check(t, withPart(t, firstSheet, header+`<row><c><v>7</v></c><c><f>A2</f><v/></c></row>`+footer, zip.Store), Options{},
		"warning: the workbook has formulas with no result", "2: 7||")
	check(t, withPart(t, "xl/styles.xml", "<s>"+strings.Repeat("<xf/>", maxHeldElements)+"</s>", zip.Store), Options{}, "0: the workbook is too large, since it has so many")
}

func FuzzSheet(f *testing.F) {
	f.Add(header + `<row r="3"><c r="A3" s="1"><v>7</v></c><c t="inlineStr"><is><t>A</t></is></c></row>` + footer)
	f.Fuzz(func(t *testing.T, sheet string) {
		for _, row := range read(t, withPart(t, firstSheet, sheet, zip.Store), Options{}) {
			if strings.HasPrefix(row, "unexpected") {
				t.Fatal(row)
			}
		}
	})
}
