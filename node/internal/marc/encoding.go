package marc

import (
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/kolo-circ/kolo/circ/charset"
)

// The encodings that only MARC has.
const (
	marc8Name   = "MARC-8"
	iso5426Name = "ISO 5426"
)

// Encoding is one that a person has named. The zero value detects it.
type Encoding struct {
	charset.Charset
	// own is set for one that only MARC has.
	own string
}

// ParseEncoding takes MARC's own encodings as well as those of any text.
func ParseEncoding(name string) (Encoding, error) {
	switch strings.NewReplacer("-", "", "_", "", " ", "").Replace(strings.ToLower(name)) {
	case "marc8", "ansel":
		return Encoding{own: marc8Name}, nil
	case "iso5426":
		return Encoding{own: iso5426Name}, nil
	}
	named, err := charset.Parse(name)
	return Encoding{Charset: named}, err
}

// IsMARC reports an encoding that only MARC files use.
func (e Encoding) IsMARC() bool { return e.own != "" }

func isASCII(data []byte) bool {
	var all byte
	for _, b := range data {
		all |= b
	}
	return all < utf8.RuneSelf
}

// looksUTF8 judges by a record's bytes, because the leader's flag is often wrong either way. It
// tolerates a few bad bytes, such as those of a field that was cut in the middle of a letter.
func looksUTF8(record []byte) bool {
	if utf8.Valid(record) {
		return true
	}
	balance := 0
	for _, r := range string(record) {
		if r == utf8.RuneError {
			balance--
		} else if r >= utf8.RuneSelf {
			balance++
		}
	}
	return balance > 0 || balance == 0 && record[9] == 'a'
}

// readAs sets how the record's text is decoded. With no encoding, that is its format's own.
func (r *Record) readAs(e Encoding) {
	switch {
	case e.Charset != charset.Charset{}:
		r.charset, r.Encoding = e.Charset, e.Name
	case e.own == marc8Name, e.own == "" && !r.IsUNIMARC():
		r.sets, r.Encoding = [4]*graphicSet{ascii, ansel}, marc8Name
	default:
		r.sets, r.Encoding = [4]*graphicSet{ascii, iso5426}, iso5426Name
		if e.own == "" {
			r.takeDeclaredSets()
		}
	}
}

// takeDeclaredSets reads UNIMARC's 100 $a/26-33.
func (r *Record) takeDeclaredSets() {
	general := r.Field("100").Get('a')
	for i := 0; i < len(r.sets) && len(general) >= 28+2*i; i++ {
		// Systems that name ISO 5426 alone mean it for the high bytes.
		if set := unimarcSets[general[26+2*i:28+2*i]]; set != nil && (i > 0 || set != iso5426) && (i != 1 || set != ascii) {
			r.sets[i] = set
		}
	}
	if r.sets[0] != ascii || r.sets[1] != iso5426 {
		r.Encoding = "the ISO sets of field 100"
	}
}

var sortingMarks = strings.NewReplacer("\u0098", "", "\u009c", "", "\u0088", "", "\u0089", "")

func (r *Record) decoder() func([]byte) string {
	if r.sets[0] != nil {
		sets := newSwitcher(r.sets)
		return func(data []byte) string { return tidy(sets.decode(data)) }
	}
	if r.charset == (charset.Charset{}) || r.charset == charset.UTF8 {
		return func(data []byte) string { return tidy(strings.ToValidUTF8(string(data), "\ufffd")) }
	}
	return func(data []byte) string { return tidy(r.charset.Decode(data)) }
}

// reference stands for a character outside MARC-8, and outlives many a conversion.
var reference = regexp.MustCompile(`&#x[0-9A-Fa-f]{4,6};`)

func tidy(text string) string {
	if strings.Contains(text, "&#x") {
		text = reference.ReplaceAllStringFunc(text, func(match string) string {
			code, _ := strconv.ParseInt(match[3:len(match)-1], 16, 32) // the pattern admits only what parses
			return string(rune(code))
		})
	}
	if strings.IndexByte(text, 0xC2) >= 0 {
		text = sortingMarks.Replace(text)
	}
	return norm.NFC.String(strings.TrimSpace(text))
}
