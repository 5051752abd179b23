package marc

import (
	"bytes"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	shiftOut = 0x0E
	shiftIn  = 0x0F
	escape   = 0x1B
)

// eastAsian stands for a set of three bytes a character, for which Kolo has no table.
var eastAsian = &graphicSet{}

var leadingReference = regexp.MustCompile(`^` + reference.String()[1:])

// switcher decodes one field of MARC-8, or of UNIMARC's ISO sets. Its state
// carries over from subfield to subfield.
type switcher struct {
	// sets are G0 to G3; nil is a set that Kolo does not know.
	sets [4]*graphicSet
	// active says which of them the low and the high bytes stand for.
	active [2]int
}

func newSwitcher(sets [4]*graphicSet) *switcher { return &switcher{sets, [2]int{0, 1}} }

// decode gives U+FFFD for what it cannot read. Marks come before their letter
// in these sets, and after it in Unicode.
func (d *switcher) decode(data []byte) string {
	var out strings.Builder
	var marks []rune
	for len(data) > 0 {
		b, r := data[0], utf8.RuneError
		data = data[1:]
		switch set := d.sets[d.active[b>>7]]; {
		case b == escape:
			data = d.designate(data)
			continue
		case b == shiftIn, b == shiftOut:
			d.active[0] = int(shiftIn - b)
			continue
		case b <= ' ':
			r = rune(b)
		case b == 0x88, b == 0x89, b == 0x8D, b == 0x8E:
			continue // marks of words skipped in sorting, and joiners
		case b == '&' && leadingReference.Match(data):
			// A character reference counts as one letter, so the accents that came before it go after all of it.
			end := bytes.IndexByte(data, ';') + 1
			out.WriteString("&" + string(data[:end]) + string(marks))
			data, marks = data[end:], marks[:0]
			continue
		case set == eastAsian:
			data = data[min(2, len(data)):]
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
	return out.String() + string(marks)
}

// designate reads what follows an escape, and gives the rest of the data.
func (d *switcher) designate(data []byte) []byte {
	rest := bytes.TrimLeft(data, "$(,)-*.+/!")
	if len(rest) == 0 {
		return nil
	}
	intermediates, which, set := data[:len(data)-len(rest)], 0, graphicSets[rest[0]]
	if shift := strings.IndexByte("no~}|", rest[0]); shift >= 0 && len(intermediates) == 0 {
		d.active[min(shift/2, 1)] = []int{2, 3, 1, 2, 3}[shift]
		return rest[1:]
	}
	for i, signs := range []string{")-", "*.", "+/"} {
		if bytes.ContainsAny(intermediates, signs) {
			which = i + 1
		}
	}
	if bytes.IndexByte(intermediates, '$') >= 0 {
		set = eastAsian
	}
	d.sets[which] = set
	return rest[1:]
}
