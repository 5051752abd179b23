package circ_test

import (
	"fmt"
	"strings"
	"testing"

	. "github.com/kolo-circ/kolo/circ"
)

// parsers gives each parser as a function from text to its canonical text.
var parsers = map[string]func(string) (string, error){
	"charset": shown(ParseCharset), "language": shown(ParseLanguage), "bin": shown(ParseBin),
	"paper": func(text string) (string, error) { return PaperKey(text), nil },
	"grant": shown(ParseGrant), "login": ParseLogin, "student": shown(ParseStudentCategory),
	"span": func(text string) (string, error) {
		span, err := ParseOpenSpan(text)
		return span.From.String() + ".." + span.To.String(), err
	},
	"channels": shown(ParseChannels), "template": ParseTemplate,
	"loan units": func(text string) (string, error) {
		labels, err := ParseLabels(text)
		return strings.ReplaceAll(strings.TrimSuffix(fmt.Sprint(labels)[1:], "]"), " ", "+"), err
	},
	"kit": func(text string) (string, error) {
		place, err := ParseKit(text)
		if place.Main == "" {
			return "", err
		}
		return fmt.Sprintf("%s#1#%d/%d##", place.Main, place.Ordinal, place.Total), err
	},
	"code": shown(ParseCode), "date": shown(ParseDate), "period": shown(ParsePeriod), "restriction": shown(ParseRestriction),
	"amount": shown(ParseAmount), "limit": shown(ParseLimit), "cell": shown(ParseCell), "category": shown(ParseCategory),
	"availability": shown(ParseAvailability), "condition": shown(ParseCondition), "number": ParseNumber, "material": shown(ParseMaterial),
	"text": func(text string) (string, error) { return ParseText(text, 10) },
}

func shown[T any](parse func(string) (T, error)) func(string) (string, error) {
	return func(text string) (string, error) {
		value, err := parse(text)
		return fmt.Sprint(value), err
	}
}

const refused = "refused"

var spellings = map[string]map[string]string{
	"charset":  {"UTF8": "utf-8", "cp1250": "windows-1250", "latin2": "iso-8859-2", "IBM852": "cp852", "koi8": refused},
	"language": {"sr_latn": "sr-Latn", "sr": refused},
	"bin":      {"Hold = 2": "hold=2", "02=": "02=", "hold": refused, "=1": refused, "hold=a|b": refused},
	"paper":    {"AB 123-456": "ab123456", "303006500007": "0303006500007"},
	"grant": {
		"Clerk+override@02": "clerk+override@02", "administrator": "administrator@all", "supervisor+clerk@all": "supervisor@all",
		"clerk": refused, "administrator@02": refused, "boss@01": refused, "clerk@2": refused, "@01": refused,
	},
	"login":   {" Ana.P ": "ana.p", "admin": refused, "member": refused, "a b": refused, "-a": refused, "": refused},
	"student": {"": "004", "5": "005", "020": "020", "006": refused},
	"span": {
		"2026-03-02": "2026-03-02..2026-03-02", "..2026-03-02": "1800-01-01..2026-03-02", "2026-03-02..": "2026-03-02..9999-12-31",
		"2026-03-02..2026-03-01": refused, "2026": refused,
	},
	"code":         {"01": "01", "99": "99", "00": refused, "1": refused, "100": refused, "0a": refused},
	"date":         {"2028-02-29": "2028-02-29", "2026-02-29": refused, "2.3.2026": refused, "0026-03-02": refused},
	"period":       {"21d": "21d", "1M": "1m", "*5d": "*5d", "0": "0d", "": refused, "5": refused, "-1d": refused, "*1m": refused, "1000d": refused, "*d": refused},
	"restriction":  {"": "", "7d": "7d", "7d , *2d": "7d,*2d", ",0": ",0d", "7d,": "7d", "7d,1m,2": refused, "x,1m": refused},
	"loan units":   {"1-5 + 6+7/8": "1-5+6+7/8", "1–2": "1-2", "": "", "1++2": refused, "5-1": refused, "1-5+3": refused, "1,2": refused},
	"kit":          {"0843#1#2/3##": "0843#1#2/3##", "#0843#1#3/3##": "0843#1#3/3##", "0843#1#4/3##": refused, "0843": refused, "##1#1/1##": refused},
	"channels":     {"SMS, e-mail": "email,sms", "print": "", "pigeon": refused},
	"template":     {"Dear {name},\r\n{copies}": "Dear {name},\n{copies}", "{nmae}": refused, "{name": refused, "\x1b": refused},
	"amount":       {"1.5": "1.50", "20": "20.00", "0.10": "0.10", "1,50": "1.50", "1,234": refused, "1.234,50": refused, "1000000000": refused, "-1": refused, "1.234": refused, "1.": refused},
	"limit":        {"": "", "0": "0", "5": "5", "-1": refused, "1.5": refused},
	"cell":         {"03": "03", "14": refused, "1": refused},
	"category":     {"004": "004", "4": "004", "": refused, "1234": refused, "abc": refused},
	"availability": {"": "", "8": "8", "9": refused, "04": refused},
	"condition":    {"14": "14", "+": "+", "15": refused, "0": refused},
	"number":       {" 00123\r\n": "00123", "\ufeffA 1": "A 1", " ": refused, "1\n2": refused, strings.Repeat("1", 65): refused},
	"material":     {"": "book", "DVD": "dvd"},
	"text":         {"Andric\u0301": "Andrić", "a\r\nb\x1b": "a b", "12345678901": refused},
}

func TestSpellings(t *testing.T) {
	for name, cases := range spellings {
		for text, want := range cases {
			got, err := parsers[name](text)
			if err != nil {
				got = refused
			}
			equal(t, fmt.Sprintf("%s %q", name, text), got, want)
		}
	}
}

func FuzzWhatIsReadReadsBack(f *testing.F) {
	for _, cases := range spellings {
		for text := range cases {
			f.Add(text)
		}
	}
	f.Fuzz(func(t *testing.T, text string) {
		for name, parse := range parsers {
			if first, err := parse(text); err == nil {
				if second, err := parse(first); err != nil || second != first {
					t.Errorf("%s %q reads as %q, and that as %q (%v)", name, text, first, second, err)
				}
			}
		}
	})
}

func TestMemberNumbers(t *testing.T) {
	equal(t, "number", MemberNumber(central, 12), "0100012")
	equal(t, "a wide number", MemberNumber(central, 100000), "01100000")
	for number, want := range map[string]Code{"0200000": east, "0000000": 0, "01100000": 0, "0200001": 0} {
		code, _ := DepartmentOfNumber(number)
		equal(t, number, code, want)
	}
	if err := new(Member).Set(FieldNumber, "0200000"); err == nil {
		t.Error("a member took a department's number")
	}
}

func TestNationalIDs(t *testing.T) {
	for id, mistyped := range map[string]bool{"0101006500006": false, "0101006500007": true, "0101006500090": false, "AB123": false} {
		equal(t, id, len(new(Member).Apply([]Edit{{FieldNationalID, id}}).Warnings) > 0, mistyped)
	}
}

func TestIDsKeepTheirParts(t *testing.T) {
	id := EntryID(99, MaxIncarnation, MaxSequence) + MaxOrdinal
	equal(t, "parts", fmt.Sprint(id > 0, id.Department(), id.Incarnation(), id.Sequence()), "true 99 65535 268435455")
}
