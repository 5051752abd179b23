package words

import "strings"

var toLatin = func() *strings.Replacer {
	from := strings.Fields("а б в г д ђ е ж з и ј к л љ м н њ о п р с т ћ у ф х ц ч џ ш")
	to := strings.Fields("a b v g d đ e ž z i j k l lj m n nj o p r s t ć u f h c č dž š")
	var pairs []string
	for i, letter := range from {
		spelt := []rune(to[i])
		pairs = append(pairs, letter, to[i], strings.ToUpper(letter), strings.ToUpper(string(spelt[:1]))+string(spelt[1:]))
	}
	return strings.NewReplacer(pairs...)
}()

// Latin writes Serbian Cyrillic in Latin letters.
func Latin(text string) string { return toLatin.Replace(text) }
