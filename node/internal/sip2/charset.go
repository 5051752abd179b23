package sip2

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/words"
)

var charmaps = map[circ.Charset]*charmap.Charmap{
	"cp850": charmap.CodePage850, "cp852": charmap.CodePage852, "iso-8859-1": charmap.ISO8859_1, "iso-8859-2": charmap.ISO8859_2,
	"windows-1250": charmap.Windows1250, "windows-1251": charmap.Windows1251, "windows-1252": charmap.Windows1252,
}

func decode(raw []byte, charset circ.Charset) string {
	table := charmaps[charset]
	if table == nil {
		return strings.ToValidUTF8(string(raw), "\ufffd")
	}
	text := make([]rune, len(raw))
	for i, b := range raw {
		text[i] = table.DecodeByte(b)
	}
	return string(text)
}

// appendText adds a field's value to a message, without any character that would end the field or the
// message.
func appendText(out []byte, text string, charset circ.Charset) []byte {
	most := len(out) + maxField
	for _, r := range text {
		if r == '|' || unicode.IsControl(r) || r == '\u2028' || r == '\u2029' {
			r = ' '
		}
		longer := appendRune(out, r, charset)
		if len(longer) > most {
			break
		}
		out = longer
	}
	return out
}

// appendRune encodes a character. One that the character set lacks is written in Latin letters, and if
// need be without its accents.
func appendRune(out []byte, r rune, charset circ.Charset) []byte {
	if r < utf8.RuneSelf || charset == circ.UTF8 {
		return utf8.AppendRune(out, r)
	}
	if table := charmaps[charset]; table != nil {
		if b, has := table.EncodeRune(r); has {
			return append(out, b)
		}
	}
	simpler := words.Latin(string(r))
	if simpler == string(r) {
		simpler = plain(r)
	}
	for _, letter := range simpler {
		out = appendRune(out, letter, charset)
	}
	return out
}

var punctuation = map[rune]string{'‘': "'", '’': "'", '“': `"`, '”': `"`, '„': `"`, '–': "-", '—': "-"}

// plain gives the nearest ASCII for a character.
func plain(r rune) string {
	folded := circ.Fold(string(r))
	switch {
	case punctuation[r] != "":
		return punctuation[r]
	case strings.ContainsFunc(folded, func(r rune) bool { return r >= utf8.RuneSelf || r == '|' }):
		return "?"
	case unicode.IsUpper(r) && folded != "":
		return strings.ToUpper(folded[:1]) + folded[1:]
	}
	return folded
}
