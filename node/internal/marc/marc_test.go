package marc

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/testkit/marctest"
)

func open(file string, named Encoding) *Reader {
	reader, err := NewReader(strings.NewReader(file), named)
	if err != nil {
		return &Reader{xml: &xmlReader{ended: true}}
	}
	return reader
}

func readAll(file string) []string { return readAllAs(file, Encoding{}) }

func readAllAs(file string, named Encoding) (titles []string) {
	for reader := open(file, named); ; {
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

func unimarc(sets, title string) string {
	return marctest.Record("100   $a20200101d2020    m  y0bosy"+sets+"ba", "200 1 $a"+title)
}

func TestACodePageIsToldFromMARCsOwnEncodings(t *testing.T) {
	for _, record := range []func(string) string{titled, func(title string) string { return unimarc("0103", title) }} {
		for page, want := range map[*charmap.Charmap]string{charmap.Windows1250: "Na Drini ćuprija, čudo i šuma", charmap.Windows1251: "На Дрини ћуприја"} {
			text, _ := page.NewEncoder().String(want)
			reader := open(titled("Plain")+record(text), Encoding{})
			_, _ = reader.Next() // the second one tells
			if r, err := reader.Next(); err != nil || r.Title().Title != want || !strings.Contains(reader.Warning, r.Encoding) {
				t.Errorf("%q reads as %q (%v, %q)", want, r.Title().Title, err, reader.Warning)
			}
		}
	}
	for name, want := range map[string]string{"": "Ręka", "marc-8": "Ręka", "cp1250": "Rńeka"} {
		named, err := ParseEncoding(name)
		if got := readAllAs(titled("R\xf1eka"), named); err != nil || got[0] != want {
			t.Errorf("as %q it reads as %q (%v)", name, got, err)
		}
	}
}

func TestTheEncodingOfASmallFileIsNeverTakenInSilence(t *testing.T) {
	for record, want := range map[string]string{
		titled("Ku\xe6a"): "Kuća", titled("\xc8udo"): "Čudo", titled("Ve\xe8er i ku\xe6a"): "Večer i kuća", unimarc("0103", "\xe8udo"): "čudo",
		titled("K\xe8oln"): "Köln", titled("Andri\xe2c"): "Andrić", unimarc("0103", "Andri\xc2c"): "Andrić",
	} {
		reader := open(record, Encoding{})
		if r, err := reader.Next(); err != nil || r.Title().Title != want || !strings.Contains(reader.Warning, r.Encoding) ||
			!strings.Contains(reader.Warning, strings.Fields(want)[0]) {
			t.Errorf("%q reads as %q (%v, %q)", want, r.Title().Title, err, reader.Warning)
		}
	}
	reader := open(strings.Repeat(titled("K\xe8oln"), 50), Encoding{})
	if r, _ := reader.Next(); r.Title().Title != "Köln" || reader.Warning != "" {
		t.Errorf("a larger file reads as %q (%q)", r.Title().Title, reader.Warning)
	}
}

func TestEncodings(t *testing.T) {
	claimsUTF8 := func(record string) string { return record[:9] + "a" + record[10:] }
	for record, want := range map[string]string{
		titled("The K\xe8oln concert"):                                 "The Köln concert",
		titled("Andri\xe2c \xa3or\xb3e \xe9Cudo"):                      "Andrić Đorđe Čudo",
		titled("Vi\xf2\xe3et"):                                         "Việt",
		titled("\xebt\xecs"):                                           "t\u0361s",
		titled("\x1b(NaNDRI\x1b(QK\x1b(B 1945"):                        "Андрић 1945",
		titled("\x1b)N\xe1\xce\x1b)!E \xe2e"):                          "Ан é",
		titled("H\x1bb2\x1bsO \x1b(Sab"):                               "H₂O αβ",
		titled("&#x01C5;ep"):                                           "ǅep",
		titled("\x88The \x89end\xe2"):                                  "The end\u0301",
		titled("\x1b$1!0!\x1b(B!"):                                     "\ufffd!",
		titled("\x1b(2ylem \x1b(3SdGe"):                                "שלום سلام",
		unimarc("0103", "\xe2or\xf2e Andri\xc2c \xcfCudo"):             "Đorđe Andrić Čudo",
		unimarc("50  ", "\x88La \x89biblioth\xc1eque"):                 "La bibliothèque",
		unimarc("0103", "<<Die >>Brücke"):                              "Die Brücke",
		unimarc("01020400", "\xe1\xce\xc4\xd2\xc9\x1b}\xcb\x1b~ \xc9"): "Андрић и",
		unimarc("0204", "aNDRI\xcb"):                                   "Андрић",
		titled("\xe7Eksmo"):                                            "Ėksmo",
		titled("\xe2&#x03B1;b"):                                        "άb",
		titled("Derviš"):                                               "Derviš",
		titled("Andric\u0301 \u0098i \u009cdrugi"):                     "Andrić i drugi",
		claimsUTF8(titled("Montr\xe2eal")):                             "Montréal",
		claimsUTF8(titled("Köln \xc4")):                                "Köln \ufffd",
		claimsUTF8(titled("\x1b(NaNDRI\x1b(B and others")):             "Андри and others",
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
		"Blue$h[sound recording] :$blive": "Blue : live",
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
		"numbers too wide":       {"99999" + marctest.Record("500   $a"+strings.Repeat("x", 100_000), "245 10$aAa")[6:] + b, []string{"Aa", "Bb"}},
		"cut short":              {a + b[:len(b)-4], []string{"Aa", "at byte 59 is cut short"}},
		"cut at a field's end":   {a + b[:51], []string{"Aa", "lists 2 fields and has 1"}},
		"a broken directory":     {a[:30] + a[31:] + b, []string{"at byte 0 has a broken directory", "Bb"}},
		"a lost terminator":      {a[:len(a)-1] + b + b, []string{"lists 2 fields and has 5", "Bb"}},
		"a record without end":   {strings.Repeat("x", 3*MaxRecord) + "\x1d" + b, []string{"is over 4 MiB", "Bb"}},
	} {
		got := readAll(c.file)
		for i, want := range c.want {
			if len(got) != len(c.want) || !strings.Contains(got[i], want) {
				t.Errorf("%s: got %q, want %q", name, got, c.want)
			}
		}
	}
}

func itemsOf(layout Layout, record *Record) (text string) {
	items, _ := layout.Items(record)
	for _, item := range items {
		text += fmt.Sprint(item.Number, " ", item.Locations)
		for _, value := range item.Values {
			if value.Value != "" {
				text += fmt.Sprintf(" %s=%s", value.Field, value.Value)
			}
		}
	}
	return text
}

func TestItemsOfEachSystem(t *testing.T) {
	for _, c := range []struct{ system, field, want string }{
		{"Symphony", "949   $aML 1$v2$i0123$lSTACKS$mMAIN$tSOUND", "0123 [STACKS MAIN] call_number=ML 1 2 material=sound"},
		{"Koha", "952   $00$10$70$aMAIN$cKIDS$o821$p0123$yBK", "0123 [MAIN KIDS] call_number=821 material=book"},
		{"Koha", "952   $11$71$aMAIN$p0123", "0123 [MAIN] material=book availability=4 status=8"},
		{"Koha UNIMARC", "995   $bMAIN$f0123$k821$rPERIODICAL", "0123 [MAIN] call_number=821 material=serial"},
		{"Evergreen", "852   $bMAIN$bEAST$cKIDS$kJ$j821$p0123", "0123 [MAIN KIDS] call_number=J 821 material=book"},
		{"Sierra", "945   $a821$bAND$i0123$lmain $y.i77", "0123 [main] call_number=821 AND material=book"},
		{"Sierra", "945   $lmain $y.i77$t3", ".i77 [main] material=3"},
		{"COMARC", `997 1 $dlCA\u821$f0123$977$p3$qA$u7d$elEAST$mbr.\1-5+6`,
			`0123 [CA] call_number=lCA\u821 material=serial loan_number=77 redirected_to=EAST availability=3 restriction=7d units=1-5+6`},
		{"COMARC", `997 2 $dlCA$f0123$mbr.\1-12`, `0123 [CA] call_number=lCA material=serial`},
		{"COMARC", `996   $dlCA$f2$c#1#1#2/3##$q6`, `2 [CA] call_number=lCA material=book status=6 kit=#1#1#2/3##`},
	} {
		record, err := open(marctest.Record("999   $c1$d1", c.field), Encoding{}).Next()
		if err != nil {
			t.Fatal(err)
		}
		for _, layout := range Layouts {
			if got := itemsOf(layout, record); layout.System == c.system && got != c.want {
				t.Errorf("%s: got %q, want %q", c.system, got, c.want)
			} else if numbered, _ := layout.Count(record); layout.System != c.system && numbered > 0 {
				t.Errorf("%s finds the items of %s", layout.System, c.system)
			}
		}
	}
}

func TestACOMARCTitle(t *testing.T) {
	record, err := open(marctest.Record("001   $an$cm", "010   $a978-86-000-0000-2",
		"200 1 $aPriče s rijeke$eizbor$fAna Primjerić", "210   $dcop. 2020", "700  1$aPrimjerić$bAna$4070"), Encoding{}).Next()
	want := circ.Title{Title: "Priče s rijeke : izbor", Author: "Primjerić, Ana", ISBN: "978-86-000-0000-2", Year: "2020"}
	if err != nil || record.Title() != want {
		t.Errorf("got %+v (%v)", record.Title(), err)
	}
}

func TestDetect(t *testing.T) {
	for head, want := range map[string]Form{
		titled("T"): ISO2709, "\r\n" + titled("T")[:30]: ISO2709, "\ufeff\n<collection>": XML, "\xff\xfe<\x00": XML,
		"inventory_number,title\n1,a\x1eb\x1f": NotMARC, "": NotMARC, "PK\x03\x04\x1e\x1f": NotMARC,
	} {
		if Detect(strings.NewReader(head)) != want {
			t.Errorf("%q: want %v", head, want)
		}
	}
}

func FuzzReader(f *testing.F) {
	f.Add(titled("K\xe8oln \x1b(Nab\x1b") + marctest.Record("200 1 $aT", `996   $dlCA$f1`, "949   $i2$lX"))
	f.Add(unimarc("010204", "\xe1\x1b}\xcb\x0e"))
	f.Add("<collection>" + xmlRecord("A &amp; B") + "<record>" + xmlRecord("C") + "</record></collection>")
	f.Fuzz(func(t *testing.T, file string) {
		for reader, records := open(file, Encoding{}), 0; ; records++ {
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
