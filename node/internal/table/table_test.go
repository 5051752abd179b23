package table

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

var people = Schema{
	Required: []Column{"number", "family_name"}, Optional: []Column{"note"},
	Aliases: map[Column]string{"number": "upisni broj; broj", "family_name": "prezime", "note": "građa"},
}

func onDisk(t *testing.T, content string) *os.File {
	t.Helper()
	file, err := os.Create(filepath.Join(t.TempDir(), "file"))
	must(t, err)
	t.Cleanup(func() { must(t, file.Close()) })
	_, err = file.WriteString(content)
	must(t, err)
	return file
}

// opened gives what was detected, whether or not the header is whole.
func opened(t *testing.T, content string) Detected {
	t.Helper()
	reader, _ := Open(onDisk(t, content), people, Options{Warn: func(int, string) {}})
	must(t, reader.Close())
	return reader.Detected
}

// read gives each row, warning and fault as text.
func read(t *testing.T, content string, options Options) (rows []string) {
	t.Helper()
	options.Scratch = t.TempDir()
	options.Warn = func(_ int, problem string) { rows = append(rows, "warning: "+problem) }
	reader, err := Open(onDisk(t, content), people, options)
	defer func() {
		if err := reader.Close(); err != nil {
			t.Error(err)
		}
	}()
	for opened := err == nil; !errors.Is(err, io.EOF); {
		if fault, is := errors.AsType[*FaultError](err); is {
			rows = append(rows, fmt.Sprintf("%d: %s", fault.Line, fault.Problem))
			if fault.Fatal || !opened {
				break
			}
		} else if err != nil {
			return append(rows, "unexpected: "+err.Error())
		}
		var row Row
		if row, err = reader.Next(); err == nil {
			rows = append(rows, fmt.Sprintf("%d: %s|%s|%s.", row.Line, row.Cells["number"], row.Cells["family_name"], row.Cells["note"]))
		}
	}
	return rows
}

// check demands that each line of the result begins as wanted.
func check(t *testing.T, file string, options Options, want ...string) {
	t.Helper()
	if got := read(t, file, options); !slices.EqualFunc(got, want, strings.HasPrefix) {
		t.Errorf("%.60q reads as %.200q, want %q", file, got, want)
	}
}

var utf16, _ = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String("number\tfamily_name\r\n007\tČolić\r\n")

var files = map[string][]string{
	"number,family_name\n007,Čolić":                           {"2: 007|Čolić"},
	"\ufeffFamily Name; NUMBER \r\n Čolić ;007\r\n;\r\n":      {"2: 007|Čolić"},
	"Members, \"March\r\n\r\nnumber,family-name\r\n007,Čolić": {"4: 007|Čolić"},
	"x,number,family_name,y\n,007,\"Čolić, \"\"A\"\"\",\n":    {`warning: column "x"`, `warning: column "y"`, `2: 007|Čolić, "A"`},
	"number,family_name\r007,Čolić\r":                         {"2: 007|Čolić"},
	utf16:                                                     {"2: 007|Čolić"},
	"number,family_name,note\n1,A,\"x\ny\"\n2,B,":             {"2: 1|A", "4: 2|B"},
	"number,family_name,note\n1,A,x\n2,Cut":                   {"2: 1|A", "3: the row has 2 cells and the header 3: the file may be cut short"},
	"number,family_name\n1,A,B\n2,C":                          {"2: the row has 3 cells", "3: 2|C"},
	"number,family_name\n1,A\"B\n2,C":                         {`2: 1|A"B`, "3: 2|C"},
	"number,family_name\n1,\"A\"B\n2,C":                       {"2: a quotation mark", "3: 2|C"},
	"sep=;\nBROJ;Упiсни;Презиме;Уписни број;\"Gra-\nda\"\n1;;Čolić;007;n":        {`warning: column "BROJ" was left out: another`, "warning", "4: 007|Čolić|n."},
	"number|family_name (latin)\n=\"007\"|'=A\nnumber|family_name (latin)\n\x1a": {`warning: column "family_name (latin)" was taken for family_name`, "2: 007|=A"},
	"number,family_name,\n1,A,B":                      {"warning: column 3 has values and no name", "2: 1|A"},
	"number,family_name,note\n1,A,\nUkupno:,,1":       {"2: 1|A", `3: "Ukupno:" begins a row of totals`},
	"number,family_name\n1,Čolić\n2,\xc8oli\xe6\n3,B": {"2: 1|Čolić", `3: "\xc8oli\xe6" is not UTF-8`, "4: 3|B"},
	"\xd0\xcf\x11\xe0":                                {"0: the file is an old Excel workbook"},
	"number,family_name\n1,\"A\n2,C\n3,D":             {"2: a quotation mark"},
	"number,family_name\n1,\xc8oli\xe6":               {"warning: the file is not UTF-8, and was read as Windows-1250", "2: 1|Čolić"},
	"number,name\n1,A":                                {`warning: column "name"`, "1: the header lacks family_name"},
	"number,family_name,Number\n":                     {"1: two columns are named number"},
	"1,A\n2,B":                                        {"1: no row names the columns"},
	"":                                                {"0: the file is empty"},
	"PK\x03\x04":                                      {"0: the workbook is damaged"},
	"<?xml":                                           {"0: the file is XML"},
	"\x89PNG\x00\x00":                                 {"0: the file is not text"},
}

func TestFiles(t *testing.T) {
	for file, want := range files {
		check(t, file, Options{}, want...)
	}
	check(t, "number,family_name\n1,\""+strings.Repeat("x", 2*MaxRow), Options{}, "2: a row is over 1024 KiB")
	check(t, "number,family_name"+strings.Repeat(",", MaxColumns), Options{}, "1: the header has over 1000 columns")
}

func TestNoCellSlipsIntoAnotherColumn(t *testing.T) {
	for file, want := range map[string][]string{
		"number,family_name,note\n1,Čolić, Ana,\n2,B,":    {"2: the row has 4 cells and the header 3", "3: 2|B|."},
		"number,family_name,note\n1,Čolić, Ana,":          {"2: the row has 4 cells and the header 3"},
		"number,family_name,x\n1 A,B\n2,C,":               {"warning", "2: the row has 2 cells and the header 3", "3: 2|C"},
		"number,family_name,note\n1,A,,\n2,B,C,,\n3,D,E,": {"warning: the rows end with more separators", "2: 1|A|.", "3: the row has 5 cells", "4: 3|D|E."},
	} {
		check(t, file, Options{}, want...)
	}
}

func TestATieBetweenSeparatorsGoesByTheRows(t *testing.T) {
	for file, want := range map[string]rune{
		"Prezime, ime;number\nČolić, Ana;1\nB;2": ';', "Prezime, ime;number\nČolić, Ana;1": ';', "Prezime, ime\tnumber\n": '\t',
		"Prezime; ime,number\nA,1\nB,2": ',', "number\n1": ',',
	} {
		if got := opened(t, file).Separator; got != want {
			t.Errorf("%q is separated by %q, want %q", file, got, want)
		}
	}
}

func TestQuotesBetweenTabsAndFooters(t *testing.T) {
	for file, want := range map[string][]string{
		"number\tfamily_name\tnote\n1\t\"Drina\" i druge\tx\n2\t\"B\"\t": {`2: 1|"Drina" i druge|x.`, "3: 2|B|."},
		"number\tfamily_name\n\"1\"\t\"The \"Drina\"\"":                  {"2: a quotation mark"},
		"\"Drina\" 2030\nnumber\tfamily_name\n1\tA":                      {"3: 1|A"},
		"number;family_name\nStrana 1 od 3\n;Page 2/3\nPrinted today":    {`2: "Strana 1 od 3" is a page's`, `3: "Page 2/3" is a page's`, `4: "Printed today" stands alone`},
	} {
		check(t, file, Options{}, want...)
	}
}

func TestHeadersAreAbbreviatedOrGuessed(t *testing.T) {
	check(t, "Broj;Upisni br.;Prezime\n1;007;A", Options{}, `warning: column "Broj" was left out`, "2: 007|A")
	check(t, "No.;Broj;Prezime\n1;007;A", Options{}, `warning: column "No." was left out`, `warning: column "Broj" was taken for number`, "2: 007|A")
}

func TestHeadersCanBeMapped(t *testing.T) {
	file := "Reader no.,number,Name,note\n007,1,Čolić,x"
	check(t, file, Options{Columns: []Mapping{{"reader no", "number"}, {"family_name", "Name"}, {"note", ""}}},
		`warning: column "number" was left out: another`, "2: 007|Čolić|.")
	check(t, file, Options{Columns: []Mapping{{"Name", "surname"}}}, `0: --column names "surname", which is no column`)
	check(t, file, Options{Columns: []Mapping{{"Nmae", "family_name"}}}, "warning", "warning", `1: --column names the header "Nmae"`)
}

func FuzzReader(f *testing.F) {
	for file := range files {
		f.Add(file)
	}
	f.Fuzz(func(t *testing.T, file string) {
		rows := read(t, file, Options{})
		if len(rows) > len(file)+2 || len(rows) > 0 && strings.HasPrefix(rows[len(rows)-1], "unexpected") {
			t.Fatalf("it reads as %q", rows)
		}
	})
}
