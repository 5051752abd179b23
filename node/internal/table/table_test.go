package table

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func read(file string) (rows []string) {
	reader, err := Open(strings.NewReader(file), []Column{"number", "family_name"}, []Column{"note"})
	for opened := err == nil; !errors.Is(err, io.EOF); {
		if fault, is := errors.AsType[*FaultError](err); is {
			if rows = append(rows, fmt.Sprintf("%d: %s", fault.Line, fault.Problem)); fault.Fatal || !opened {
				break
			}
		} else if err != nil {
			return append(rows, "unexpected: "+err.Error())
		}
		var row Row
		if row, err = reader.Next(); err == nil {
			rows = append(rows, fmt.Sprintf("%d: %s|%s", row.Line, row.Cells["number"], row.Cells["family_name"]))
		}
	}
	return rows
}

var utf16, _ = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String("number\tfamily_name\r\n007\tČolić\r\n")

var files = map[string][]string{
	"number,family_name\n007,Čolić":                           {"2: 007|Čolić"},
	"\ufeffFamily Name; NUMBER \r\n Čolić ;007\r\n;\r\n":      {"2: 007|Čolić"},
	"Members, \"March\r\n\r\nnumber,family-name\r\n007,Čolić": {"4: 007|Čolić"},
	"x,number,family_name,y\n,007,\"Čolić, \"\"A\"\"\"\n":     {`2: 007|Čolić, "A"`},
	"number,family_name\n007,Čolić,,\n":                       {"2: 007|Čolić"},
	"number,family_name\r007,Čolić\r":                         {"2: 007|Čolić"},
	utf16:                                                     {"2: 007|Čolić"},
	"number,family_name,note\n1,A,\"x\ny\"\n2,B,":             {"2: 1|A", "4: 2|B"},
	"number,family_name,note\n1,A,x\n2,Cut":                   {"2: 1|A", "3: the row has 2 cells and the header 3: the file may be cut short"},
	"number,family_name\n1,A,B\n2,C":                          {"2: the row has 3 cells", "3: 2|C"},
	"number,family_name\n1,A\"B\n2,C":                         {"2: a quotation mark", "3: 2|C"},
	"number,family_name\n1,\"A\n2,C\n3,D":                     {"2: a quotation mark"},
	"number,family_name\n1,\xc8oli\xe6":                       {`2: "\xc8oli\xe6" is not UTF-8`},
	"number,name\n1,A":                                        {"1: the header lacks family_name"},
	"number,family_name,Number\n":                             {"1: two columns are named number"},
	"1,A\n2,B":                                                {"1: no row names the columns"},
	"":                                                        {"0: the file is empty"},
	"PK\x03\x04":                                              {"0: the file is a spreadsheet"},
	"<?xml":                                                   {"0: the file is XML"},
	"n\x00u\x00":                                              {"0: the file is not text"},
}

func TestFiles(t *testing.T) {
	check := func(file string, want ...string) {
		got := read(file)
		for i := range want {
			if len(got) != len(want) || !strings.HasPrefix(got[i], want[i]) {
				t.Errorf("%.60q reads as %q, want %q", file, got, want)
				return
			}
		}
	}
	for file, want := range files {
		check(file, want...)
	}
	check("number,family_name\n1,\""+strings.Repeat("x", 2*MaxRow), "2: a row is over 1024 KiB")
}

func FuzzReader(f *testing.F) {
	for file := range files {
		f.Add(file)
	}
	f.Fuzz(func(t *testing.T, file string) {
		rows := read(file)
		if len(rows) > len(file)+1 || len(rows) > 0 && strings.HasPrefix(rows[len(rows)-1], "unexpected") {
			t.Fatalf("it reads as %q", rows)
		}
	})
}
