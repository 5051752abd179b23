package circ

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// latin maps Serbian Cyrillic, and the Latin letters that Unicode cannot decompose, to plain Latin.
// Folding never goes the other way, because Latin nj and dž may each stand for one Cyrillic letter or
// two.
var latin = func() map[rune]string {
	from := strings.Fields("а б в г д ђ е ж з и ј к л љ м н њ о п р с т ћ у ф х ц ч џ ш ѕ đ ð ł ø ß æ œ ı")
	to := strings.Fields("a b v g d dj e z z i j k l lj m n nj o p r s t c u f h c c dz s dz dj dj l o ss ae oe i")
	letters := map[rune]string{}
	for i, letter := range from {
		letters[[]rune(letter)[0]] = to[i]
	}
	return letters
}()

var plainD = strings.NewReplacer("đ", "d", "Đ", "d", "ð", "d", "Ð", "d", "ђ", "d", "Ђ", "d")

// Fold makes text the same whatever its case, diacritics or Serbian script.
func Fold(text string) string {
	var out strings.Builder
	for _, r := range norm.NFKD.String(text) {
		if r = unicode.ToLower(r); r > unicode.MaxASCII && latin[r] != "" {
			out.WriteString(latin[r])
		} else if !unicode.Is(unicode.Mn, r) {
			out.WriteRune(r)
		}
	}
	return out.String()
}
