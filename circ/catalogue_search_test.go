package circ_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	. "github.com/kolo-circ/kolo/circ"
)

func TestQueries(t *testing.T) {
	for query, want := range map[string]string{
		"AU=Андрић TI=na drini*":  "[{2 andric false} {1 na false} {1 drini true}]",
		"ćuprija au = andri?":     "[{0 cuprija false} {2 andri true}]",
		`TI="avlija OR -x NEAR/2`: "[{1 avlija false} {1 or false} {1 x false} {1 near false} {1 2 false}]",
		`SG=lCA\u886.3-1\aKOMAC*`: `[{6 lca\u886.3-1\akomac true}]`,
		"ISBN=86-7346-X YEAR=19*": "[{3 867346x false} {4 19 true}]",
		"IN=00Ab1":                "[{5 00Ab1 false}]",
		"* \" ":                   "[]",
		"XY=1":                    "unknown_prefix",
		" ":                       "empty_search",
		strings.Repeat("a ", 33):  "bad_value",
		strings.Repeat("a", 1001): "bad_value",
	} {
		terms, verdict := ParseQuery(query)
		got := fmt.Sprint(terms)
		if verdict.Outcome() == Refused {
			got = string(verdict.Refusals[0].Reason)
		}
		equal(t, query, got, want)
	}
}

func TestSpellingsMeet(t *testing.T) {
	for stored, typed := range map[string]string{
		"Ђорђе": "Đorđe Djordje dorde ðorðe", "Đorđe": "Ђорђе DJORDJE", "Џеп": "džep ǆep dzep", "Љубав": "ljubav ǉubav", "Šćepan": "scepan Шћепан",
	} {
		for word := range strings.FieldsSeq(typed) {
			equal(t, word+" finds "+stored, slices.Contains(Keys(stored), Fold(word)), true)
		}
	}
	equal(t, "an old ISBN", fmt.Sprint(ISBNKeys("0-306-40615-2")), "[0306406152 9780306406157]")
	equal(t, "a new one", fmt.Sprint(ISBNKeys("978-0-8044-2957-3")), "[9780804429573 080442957x]")
	for _, key := range []string{`lca\fii\n1529`, "n1529", "001529", "1529", "ii1529", "caii001529"} {
		equal(t, key, slices.Contains(CallNumberKeys(`lCA\fII\n1529`), key), true)
	}
}

func FuzzQueries(f *testing.F) {
	f.Add(`AU=Андрић TI="na drini* SG=lCA\u8? ISBN=0306406152 IN=1`)
	f.Fuzz(func(t *testing.T, text string) {
		terms, _ := ParseQuery(text)
		for _, term := range terms {
			if term.Text == "" || term.Field <= InAuthor && strings.ContainsAny(term.Text, "\"*?:() ") {
				t.Errorf("%q has the term %q", text, term.Text)
			}
		}
		if slices.Contains(slices.Concat(Keys(text), ISBNKeys(text), CallNumberKeys(text)), "") {
			t.Errorf("%q has an empty key", text)
		}
	})
}
