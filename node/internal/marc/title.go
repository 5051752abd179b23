package marc

import (
	"cmp"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/kolo-circ/kolo/circ"
)

var year = regexp.MustCompile(`\d{4}`)

// unsorted drops the brackets that some UNIMARC systems put around an article.
var unsorted = strings.NewReplacer("<<", "", ">>", "")

// Title gives what the record says of the work.
func (r *Record) Title() circ.Title {
	t := circ.Title{Key: cmp.Or(r.Control("001"), r.Control("000"))}
	if r.IsUNIMARC() {
		title := r.Field("200")
		t.Title = title.Join("ae", " : ")
		if title.First("hi") != "" {
			t.Title = strings.TrimSuffix(t.Title, ".") + ". " + title.Join("hi", ", ")
		}
		t.Title = unsorted.Replace(t.Title)
		t.Author = r.Field("700", "701", "710").Join("ab", ", ")
		t.Author = strings.ReplaceAll(t.Author, ",,", ",")
		t.ISBN, t.Year = r.Field("010").Get('a'), cmp.Or(r.Field("210", "214").Get('d'), r.Field("100").Get('c'))
	} else {
		t.Title, t.Author = titleProper(r.Field("245")), r.Field("100", "110", "111").Join("ab", " ")
		t.ISBN, t.Year = r.Field("020").Get('a'), cmp.Or(r.Field("260").Get('c'), r.Field("264").Get('c'))
	}
	t.ISBN, _, _ = strings.Cut(t.ISBN, " ")
	t.Title, t.Author, t.Year = trimISBD(t.Title), trimISBD(t.Author), year.FindString(t.Year)
	return t
}

// titleProper gives a field's title without the name of the medium, but with the punctuation that
// follows that name.
func titleProper(f Field) string {
	var parts []string
	for _, s := range f.Subfields {
		if s.Code == 'h' {
			s.Value = strings.TrimSpace(s.Value[len(strings.TrimRight(s.Value, " :=;")):])
		}
		if s.Value != "" && strings.IndexByte("abhknp", s.Code) >= 0 {
			parts = append(parts, s.Value)
		}
	}
	return strings.Join(parts, " ")
}

// Deleted reports a record that its catalogue has deleted.
func (r *Record) Deleted() bool { return r.leader[5] == 'd' || r.Field("001").Get('a') == "d" }

func (r *Record) isSerial() bool { return r.leader[7] == 's' || r.Field("001").Get('c') == "s" }

// trimISBD drops the punctuation that led to the next subfield. A last full
// stop stays after an initial and in an ellipsis.
func trimISBD(text string) string {
	for _, sign := range []string{" /", " :", " ;", " =", ","} {
		if trimmed, had := strings.CutSuffix(text, sign); had {
			text = strings.TrimSpace(trimmed)
			break
		}
	}
	trimmed, had := strings.CutSuffix(text, ".")
	lastWord := trimmed[strings.LastIndexAny(trimmed, " .")+1:]
	if initial := utf8.RuneCountInString(lastWord) == 1 && strings.ToLower(lastWord) != lastWord; !had || initial || strings.HasSuffix(trimmed, ".") {
		return text
	}
	return strings.TrimSpace(trimmed)
}
