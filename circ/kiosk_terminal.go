package circ

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// Terminal has the settings of one kiosk or book drop.
type Terminal struct {
	Charset Charset
	// CRLF ends the node's messages with CR LF, and not with CR alone.
	CRLF        bool
	PINOptional bool
	Language    Language
	Bins        []Bin
	// NamesMembers lets a check-in say who had the copy and who waits for it, for a sorter's slips.
	NamesMembers  bool
	TakesCurrency bool
}

// Charset is how a terminal's text is encoded.
type Charset string

// UTF8 is the default.
const UTF8 Charset = "utf-8"

// Charsets lists the character sets that a terminal may use.
func Charsets() []Charset {
	return []Charset{UTF8, "ascii", "cp850", "cp852", "iso-8859-1", "iso-8859-2", "windows-1250", "windows-1251", "windows-1252"}
}

// ParseCharset reads a character set's name, also as cp1250 or latin2.
func ParseCharset(text string) (Charset, error) {
	name := strings.NewReplacer("cp12", "windows12", "ibm", "cp", "latin", "iso8859").Replace(squeezed(text))
	return oneOf(Charsets(), name, text, "character set")
}

// Language is one that Kolo speaks.
type Language string

// The languages.
const (
	English         Language = "en"
	Bosnian         Language = "bs"
	Slovenian       Language = "sl"
	SerbianLatin    Language = "sr-Latn"
	SerbianCyrillic Language = "sr-Cyrl"
)

// Languages lists every language that Kolo speaks.
func Languages() []Language {
	return []Language{English, Bosnian, Slovenian, SerbianLatin, SerbianCyrillic}
}

// ParseLanguage reads a language's tag.
func ParseLanguage(text string) (Language, error) {
	return oneOf(Languages(), squeezed(text), text, "language")
}

func squeezed(name string) string {
	return strings.NewReplacer("-", "", "_", "", " ", "").Replace(strings.ToLower(name))
}

func oneOf[T ~string](all []T, name, given, noun string) (T, error) {
	if at := slices.IndexFunc(all, func(one T) bool { return squeezed(string(one)) == name }); at >= 0 {
		return all[at], nil
	}
	return "", fmt.Errorf("%.60q is no %s that Kolo has: use one of %v", given, noun, all)
}

// Bin names the bin of a sorting machine that takes the copies of one [Sort].
type Bin struct {
	Sort Sort
	Name string
}

// MaxBins is the most bins that a terminal may have.
const MaxBins = 128

var binName = regexp.MustCompile(`^[A-Za-z0-9._-]{0,32}$`)

// ParseBin reads SORT=BIN.
func ParseBin(text string) (Bin, error) {
	sort, name, _ := strings.Cut(text, "=")
	material, err := ParseMaterial(sort)
	if name = strings.TrimSpace(name); err != nil || strings.TrimSpace(sort) == "" || !strings.Contains(text, "=") || !binName.MatchString(name) {
		return Bin{}, fmt.Errorf("%.60q is no sort bin: write shelf, hold, send, desk, a department's code or a material, "+
			"then = and up to 32 letters or digits, as in hold=2", text)
	}
	return Bin{Sort(material), name}, nil
}

func (b Bin) String() string { return string(b.Sort) + "=" + b.Name }

// Bin gives the name of the bin for a returned copy. A bin for the copy's material, or for the
// department that it is sent to, is preferred to the general one for its [Sort].
func (t Terminal) Bin(s Sorting, material Material) string {
	finer := map[Sort]Sort{ToShelf: Sort(material), ToSend: Sort(s.To.String())}[s.Sort]
	named := map[Sort]string{}
	for _, bin := range t.Bins {
		named[bin.Sort] = bin.Name
	}
	return cmp.Or(named[finer], named[s.Sort])
}

// KioskLogin makes a kiosk's login from its department's code and its name, so that each department can
// have a kiosk called "Hall".
func KioskLogin(department Code, name string) string {
	words := strings.FieldsFunc(Fold(name), func(r rune) bool { return (r < 'a' || r > 'z') && (r < '0' || r > '9') })
	return strings.Join(append([]string{department.String()}, words...), "-")
}
