package marc

import (
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func xmlRecord(title string) string {
	return `<record><leader>00000nam a2200000 a 4500</leader><controlfield tag="001">7</controlfield>` + "\n" +
		`<datafield tag="245" ind1="1" ind2="0"> <subfield code="a">` + title + "</subfield> </datafield></record>\n"
}

func TestXMLFiles(t *testing.T) {
	a, b := xmlRecord("Čudo"), xmlRecord("Bb")
	utf16, _ := unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(`<?xml version="1.0" encoding="UTF-16"?>` + a)
	prefixed := strings.NewReplacer("</", "</marc:", "<", "<marc:").Replace(a)
	for name, c := range map[string]struct {
		file string
		want []string
	}{
		"a collection":              {"\ufeff" + `<?xml version="1.1"?><collection xmlns="http://www.loc.gov/MARC21/slim">` + a + b + "</collection>", []string{"Čudo", "Bb"}},
		"OAI":                       {`<OAI-PMH><record><header status="deleted"/></record><record><metadata>` + prefixed + "</metadata></record></OAI-PMH>", []string{"Čudo"}},
		"files joined":              {`<?xml version="1.0"?>` + a + `<?xml version="1.0" encoding="utf8"?>` + b, []string{"Čudo", "Bb"}},
		"UTF-16":                    {utf16, []string{"Čudo"}},
		"a declared code page":      {`<?xml version="1.0" encoding="ISO-8859-1"?>` + xmlRecord("Cr\xe8me"), []string{"Crème"}},
		"a stale declaration":       {`<?xml version="1.0" encoding="ISO-8859-1"?>` + a, []string{"Čudo"}},
		"an undeclared code page":   {xmlRecord("\xc8udo"), []string{"Čudo"}},
		"entities and controls":     {xmlRecord("A&amp;B\x1bC&eacute;<![CDATA[<D>]]>&amp;#x01C5;"), []string{"A&B Cé<D>ǅ"}},
		"no leader":                 {`<record><datafield tag="245"><subfield code="a">Bb</subfield></datafield></record>`, []string{"Bb"}},
		"one damaged record":        {"<c>" + a + xmlRecord("A & B") + b + "</c>", []string{"Čudo", "at line 4 is not sound XML", "Bb"}},
		"a wrong end tag":           {"<c>" + xmlRecord("A</i>") + b + "</c>", []string{"closes no such element", "Bb"}},
		"cut in a record":           {"<c>" + a + b[:100], []string{"Čudo", "at line 4"}},
		"cut between records":       {"<c>" + a, []string{"Čudo", "cut short"}},
		"no MARC":                   {"<html><p>Sign in</p></html>", []string{"has no MARC record"}},
		"entities that multiply":    {`<!DOCTYPE c [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]>` + xmlRecord("&b;"), []string{"invalid character entity"}},
		"nesting":                   {strings.Repeat("<a>", 1<<20), []string{"nests more than 64 deep"}},
		"a tag without end":         {"<a b='" + strings.Repeat("x", 2*MaxRecord), []string{"a tag or a text is over 4 MiB"}},
		"a record of too many bits": {xmlRecord(strings.Repeat(strings.Repeat("x", 1024)+"<!---->", MaxRecord/1000)) + b, []string{"is over 4 MiB", "Bb"}},
	} {
		if got := readAll(c.file); !slices.EqualFunc(got, c.want, strings.Contains) {
			t.Errorf("%s: got %.200q, want %q", name, got, c.want)
		}
	}
}
