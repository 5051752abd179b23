package marc

import (
	"bytes"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

const escape = 0x1B

// marc8 decodes one field. Its sets carry over from subfield to subfield.
type marc8 struct {
	// sets are G0 and G1; nil is a set that Kolo does not know.
	sets [2]*charset
}

func newMARC8() *marc8 { return &marc8{sets: [2]*charset{ascii, ansel}} }

// decode gives U+FFFD for what it cannot read. Marks come before their letter
// in MARC-8, and after it in Unicode.
func (d *marc8) decode(data []byte) string {
	var out strings.Builder
	var marks []rune
	for len(data) > 0 {
		b := data[0]
		if data = data[1:]; b == escape {
			data = d.designate(data)
			continue
		}
		r := utf8.RuneError
		switch set := d.sets[b>>7]; {
		case b <= ' ':
			r = rune(b)
		case b == 0x88, b == 0x89, b == 0x8D, b == 0x8E:
			continue // marks of words skipped in sorting, and joiners
		case set != nil && set[b&0x7F] != 0:
			r = set[b&0x7F]
		}
		switch {
		case r == secondHalf:
		case unicode.Is(unicode.Mn, r):
			marks = append(marks, r)
		default:
			out.WriteRune(r)
			out.WriteString(string(marks))
			marks = marks[:0]
		}
	}
	return expandReferences(out.String() + string(marks))
}

// designate reads what follows an escape, and gives the rest of the data.
func (d *marc8) designate(data []byte) []byte {
	rest := bytes.TrimLeft(data, "$(,)-!")
	if len(rest) == 0 {
		return nil
	}
	intermediates, which := data[:len(data)-len(rest)], 0
	if bytes.ContainsAny(intermediates, ")-") {
		which = 1
	}
	d.sets[which] = charsets[rest[0]]
	return rest[1:]
}

var reference = regexp.MustCompile(`&#x[0-9A-Fa-f]{4,6};`)

func expandReferences(text string) string {
	if !strings.Contains(text, "&#x") {
		return text
	}
	return reference.ReplaceAllStringFunc(text, func(match string) string {
		code, _ := strconv.ParseInt(match[3:len(match)-1], 16, 32) // the pattern admits only what parses
		return string(rune(code))
	})
}
