package circ

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// The most characters and terms in a search, and the most hits that a search gives.
const (
	maxQuery = 1000
	maxTerms = 32
	MaxHits  = 10_000
)

// SearchField is what a term is looked for in.
type SearchField uint8

// The fields.
const (
	TitleOrAuthor SearchField = iota
	InTitle
	InAuthor
	InISBN
	InYear
	InNumber
	// InCallNumber matches a whole call number, one of its elements, or its running number.
	InCallNumber
)

var prefixes = map[string]SearchField{
	"AU": InAuthor, "TI": InTitle, "SG": InCallNumber, "IN": InNumber, "CN": InNumber,
	"BN": InISBN, "ISBN": InISBN, "PY": InYear, "YEAR": InYear,
}

// Term is one thing that every hit must have.
type Term struct {
	Field SearchField
	// Text has been through [Fold], unless it is a copy's number.
	Text string
	// Truncated makes Text a prefix, which anything may follow.
	Truncated bool
}

var prefix = regexp.MustCompile(`(?:^|\s)(\pL+)\s?=`)

// ParseQuery reads a search such as AU=andrić TI=na drini*. Quotes and
// operators are text like any other.
func ParseQuery(query string) (terms []Term, v Verdict) {
	text, err := ParseText(strings.ToValidUTF8(query, " "), maxQuery)
	if err != nil {
		return nil, Refuse(Finding{Reason: BadValue, Detail: "the search: " + err.Error()})
	}
	field, from := TitleOrAuthor, 0
	for _, at := range prefix.FindAllStringSubmatchIndex(text, -1) {
		name := text[at[2]:at[3]]
		next, known := prefixes[strings.ToUpper(Fold(name))]
		if !known {
			return nil, Refuse(Finding{Reason: UnknownPrefix, Detail: name})
		}
		terms = append(terms, termsOf(field, text[from:at[0]])...)
		field, from = next, at[1]
	}
	terms = append(terms, termsOf(field, text[from:])...)
	switch {
	case text == "":
		return nil, Refuse(Finding{Reason: EmptySearch})
	case len(terms) > maxTerms:
		return nil, Refuse(Finding{Reason: BadValue, Detail: "the search has over " + strconv.Itoa(maxTerms) + " words: use fewer"})
	}
	return terms, v
}

func isWildcard(r rune) bool { return r == '*' || r == '?' }

// truncate cuts a word at its first wildcard.
func truncate(word string) (string, bool) {
	word = strings.TrimLeftFunc(word, isWildcard)
	if at := strings.IndexFunc(word, isWildcard); at >= 0 {
		return word[:at], true
	}
	return word, false
}

// termsOf turns the text that was typed for one field into search terms.
func termsOf(field SearchField, text string) (terms []Term) {
	add := func(text string, tidy func(string) string) {
		if text, truncated := truncate(strings.TrimSpace(text)); tidy(text) != "" {
			terms = append(terms, Term{field, tidy(text), truncated})
		}
	}
	switch field {
	case InNumber:
		add(text, TrimNumber)
	case InISBN:
		add(text, isbnDigits)
	case InCallNumber:
		add(text, foldCallNumber)
	case TitleOrAuthor, InTitle, InAuthor, InYear:
		for word := range strings.FieldsFuncSeq(Fold(text), func(r rune) bool { return !isWordly(r) && !isWildcard(r) }) {
			add(word, strings.TrimSpace)
		}
	}
	return terms
}

func isWordly(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }

// Keys gives the words by which a title, an author or a year is found.
func Keys(text string) []string {
	words := func(text string) []string {
		return strings.FieldsFunc(Fold(text), func(r rune) bool { return !isWordly(r) })
	}
	keys := words(text)
	// Fold turns đ into dj, but people also type Đorđe as Dorde, so both spellings are keys.
	if plain := plainD.Replace(text); plain != text {
		keys = append(keys, slices.DeleteFunc(words(plain), func(word string) bool { return slices.Contains(keys, word) })...)
	}
	return keys
}

func isbnDigits(text string) string {
	return strings.Map(func(r rune) rune {
		if r = unicode.ToLower(r); r == 'x' || '0' <= r && r <= '9' {
			return r
		}
		return -1
	}, text)
}

// ISBNKeys gives the keys by which an ISBN is found: its own digits and, where there is one, its other
// form of 10 or 13 digits.
func ISBNKeys(isbn string) []string {
	number, sum := isbnDigits(isbn), 0
	switch {
	case number == "":
		return nil
	case len(number) == 10 && digits(number[:9]):
		long := "978" + number[:9]
		for i, digit := range long {
			sum += int(digit-'0') * (1 + i%2*2)
		}
		return []string{number, long + strconv.Itoa((10-sum%10)%10)}
	case len(number) == 13 && digits(number) && strings.HasPrefix(number, "978"):
		for i, digit := range number[3:12] {
			sum += int(digit-'0') * (i + 1)
		}
		return []string{number, number[3:12] + string("0123456789x"[sum%11])}
	}
	return []string{number}
}

func foldCallNumber(text string) string { return strings.Join(strings.Fields(Fold(text)), "") }

// CallNumberKeys gives what a call number is found by: the whole, each element
// with its code, and a running number alone, or after its format and location.
func CallNumberKeys(callNumber string) []string {
	whole := foldCallNumber(callNumber)
	if whole == "" {
		return nil
	}
	keys, elements := []string{whole}, map[byte]string{}
	for piece := range strings.SplitSeq(whole, `\`) {
		if len(piece) > 1 {
			keys, elements[piece[0]] = append(keys, piece), piece[1:]
		}
	}
	if number, format, location := elements['n'], elements['f'], elements['l']; number != "" && unicode.IsDigit(rune(number[0])) {
		// COBISS types a running number with six digits.
		for _, number := range []string{number, strings.TrimLeft(number, "0"), strings.Repeat("0", max(6-len(number), 0)) + number} {
			keys = append(keys, number, "n"+number, format+number, location+number, location+format+number, number+format, number+format+location)
		}
	}
	slices.Sort(keys)
	return slices.DeleteFunc(slices.Compact(keys), func(key string) bool { return key == "" })
}

// ParseHits reads hit numbers such as 5+7+9. found is how many hits the search had.
func ParseHits(text string, found int) (hits []int, v Verdict) {
	for part := range strings.SplitSeq(text, "+") {
		hit, err := strconv.Atoi(strings.TrimSpace(part))
		if err != nil || hit < 1 || hit > found {
			return nil, Refuse(Finding{Reason: UnknownHit, Detail: part, Count: found})
		}
		hits = append(hits, hit)
	}
	return hits, v
}
