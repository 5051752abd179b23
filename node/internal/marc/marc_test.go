package marc

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/marctest"
)

func readAll(file string) (titles []string) {
	for reader := NewReader(strings.NewReader(file)); ; {
		record, err := reader.Next()
		switch {
		case errors.Is(err, io.EOF):
			return titles
		case err != nil:
			titles = append(titles, err.Error())
		case record.Repaired:
			titles = append(titles, "repaired "+record.Title().Title)
		default:
			titles = append(titles, record.Title().Title)
		}
	}
}

func titled(title string) string { return marctest.Record("001 7", "245 10$a"+title) }

func TestEncodings(t *testing.T) {
	claimsUTF8 := func(record string) string { return record[:9] + "a" + record[10:] }
	for record, want := range map[string]string{
		titled("The K\xe8oln concert"):                     "The Köln concert",
		titled("Andri\xe2c \xa3or\xb3e \xe9Cudo"):          "Andrić Đorđe Čudo",
		titled("Vi\xf2\xe3et"):                             "Việt",
		titled("\xebt\xecs"):                               "t\u0361s",
		titled("\x1b(NaNDRI\x1b(QK\x1b(B 1945"):            "Андрић 1945",
		titled("\x1b)N\xe1\xce\x1b)!E \xe2e"):              "Ан é",
		titled("H\x1bb2\x1bsO \x1b(Sab"):                   "H₂O αβ",
		titled("&#x01C5;ep"):                               "ǅep",
		titled("\x88The \x89end\xe2"):                      "The end\u0301",
		titled("\x1b$1!0!\x1b(B!"):                         "\ufffd\ufffd\ufffd!",
		titled("Derviš"):                                   "Derviš",
		titled("Andric\u0301 \u0098i \u009cdrugi"):         "Andrić i drugi",
		claimsUTF8(titled("Montr\xe2eal")):                 "Montréal",
		claimsUTF8(titled("Köln \xc4")):                    "Köln \ufffd",
		claimsUTF8(titled("\x1b(NaNDRI\x1b(B and others")): "Андри and others",
	} {
		if got := readAll(record); len(got) != 1 || got[0] != want {
			t.Errorf("%q reads as %q, want %q", record[49:], got, want)
		}
	}
}

func TestTitlesLoseTheirPunctuation(t *testing.T) {
	for given, want := range map[string]string{
		"Friendly fire /$cJoe": "Friendly fire", "Jazz :$ba history.": "Jazz : a history", "Down Beat.": "Down Beat", "L.K.A.": "L.K.A.",
		"He plays...": "He plays...", "Why?": "Why?", "Both. /": "Both", "Volume 2.": "Volume 2", "Trailing$": "Trailing",
	} {
		if got := readAll(titled(given))[0]; got != want {
			t.Errorf("%q reads as %q, want %q", given, got, want)
		}
	}
}

func TestDamagedFiles(t *testing.T) {
	a, b := titled("Aa"), titled("Bb")
	for name, c := range map[string]struct {
		file string
		want []string
	}{
		"filler between records": {"\ufeff" + a + "\r\n" + b + "\n\x1a", []string{"Aa", "Bb"}},
		"no last terminator":     {a + b[:len(b)-1], []string{"Aa", "Bb"}},
		"a wrong length":         {"99999" + a[5:] + b, []string{"Aa", "Bb"}},
		"a wrong directory":      {strings.Replace(a, "2450007", "2450005", 1) + b, []string{"repaired Aa", "Bb"}},
		"cut short":              {a + b[:len(b)-4], []string{"Aa", "at byte 59 is cut short"}},
		"cut at a field's end":   {a + b[:51], []string{"Aa", "lists 2 fields and has 1"}},
		"a broken directory":     {a[:30] + a[31:] + b, []string{"at byte 0 has a broken directory", "Bb"}},
		"a lost terminator":      {a[:len(a)-1] + b + b, []string{"lists 2 fields and has 5", "Bb"}},
		"a record without end":   {strings.Repeat("x", 3*MaxRecord) + "\x1d" + b, []string{"is over 1024 KiB", "Bb"}},
	} {
		got := readAll(c.file)
		for i, want := range c.want {
			if len(got) != len(c.want) || !strings.Contains(got[i], want) {
				t.Errorf("%s: got %q, want %q", name, got, c.want)
			}
		}
	}
}

func TestItemsOfEachSystem(t *testing.T) {
	for system, c := range map[string]struct{ field, want string }{
		"Symphony":     {"949   $aML 1$v2$i0123$lSTACKS$mMAIN$tSOUND", "0123 [STACKS MAIN] sound ML 1 2"},
		"Koha":         {"952   $aMAIN$cKIDS$o821$p0123$yBK", "0123 [MAIN KIDS] book 821"},
		"Koha UNIMARC": {"995   $bMAIN$f0123$k821$rPERIODICAL", "0123 [MAIN] serial 821"},
		"Evergreen":    {"852   $bMAIN$bEAST$cKIDS$kJ$j821$p0123", "0123 [MAIN KIDS] book J 821"},
		"Sierra":       {"945   $a821$bAND$i0123$lmain ", "0123 [main] book 821 AND"},
		"COMARC":       {`997   $dlCA\u821$f0123$977$p3$qA$u7d$elEAST$mbr.\1-5+6`, `0123 [CA] serial lCA\u821 &{77 EAST 3  7d  1-5+6}`},
	} {
		record, err := NewReader(strings.NewReader(marctest.Record("999   $c1$d1", c.field))).Next()
		if err != nil {
			t.Fatal(err)
		}
		for _, layout := range Layouts {
			items := layout.Items(record)
			if layout.System != system {
				if layout.Barcodes(record) > 0 {
					t.Errorf("%s finds the items of %s", layout.System, system)
				}
				continue
			}
			got := fmt.Sprintln(items[0].InventoryNumber, items[0].Locations, items[0].Material, items[0].CallNumber, items[0].COMARC)
			if got = strings.TrimSuffix(got[:len(got)-1], " <nil>"); len(items) != 1 || got != c.want {
				t.Errorf("%s: got %q of %d, want %q", system, got, len(items), c.want)
			}
		}
	}
}

func TestACOMARCTitle(t *testing.T) {
	record, err := NewReader(strings.NewReader(marctest.Record("001   $an$cm", "010   $a978-86-000-0000-2",
		"200 1 $aPriče s rijeke$eizbor$fAna Primjerić", "210   $dcop. 2020", "700  1$aPrimjerić$bAna$4070"))).Next()
	want := circ.Title{Title: "Priče s rijeke : izbor", Author: "Primjerić, Ana", ISBN: "978-86-000-0000-2", Year: "2020"}
	if err != nil || record.Title() != want {
		t.Errorf("got %+v (%v)", record.Title(), err)
	}
}

func TestDetect(t *testing.T) {
	for head, want := range map[string]bool{
		titled("T"): true, "\r\n" + titled("T")[:30]: true, "inventory_number,title\n1,a\x1eb\x1f": false, "": false, "PK\x03\x04\x1e\x1f": false,
	} {
		if Detect([]byte(head)) != want {
			t.Errorf("%q: want %v", head, want)
		}
	}
}

func FuzzReader(f *testing.F) {
	f.Add(titled("K\xe8oln \x1b(Nab\x1b") + marctest.Record("200 1 $aT", `996   $dlCA$f1`, "949   $i2$lX"))
	f.Fuzz(func(t *testing.T, file string) {
		Detect([]byte(file))
		for reader, records := NewReader(strings.NewReader(file)), 0; ; records++ {
			record, err := reader.Next()
			switch {
			case errors.Is(err, io.EOF):
				return
			case records > len(file):
				t.Fatal("more records than bytes")
			case err != nil:
				continue
			}
			text := fmt.Sprint(record.Title(), record.Deleted())
			for _, layout := range Layouts {
				text += fmt.Sprint(layout.Items(record))
			}
			if !utf8.ValidString(text) {
				t.Fatalf("%q is not UTF-8", text)
			}
		}
	})
}
