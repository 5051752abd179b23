package words

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/kolo-circ/kolo/circ"
)

// phrase is one text in each language. Serbian in Latin letters is made from the Cyrillic.
type phrase struct{ en, bs, sl, sr string }

func (p phrase) in(language circ.Language) string {
	switch language {
	case circ.Bosnian:
		return p.bs
	case circ.Slovenian:
		return p.sl
	case circ.SerbianCyrillic:
		return p.sr
	case circ.SerbianLatin:
		return Latin(p.sr)
	case circ.English:
	}
	return p.en
}

// Screen gives the lines that tell a member how an operation ended. Its texts have no slot for a member
// or a note, so they can reveal neither. For a refusal that has no such text, the member is told to ask
// at the desk.
func Screen(library *circ.Library, language circ.Language, v circ.Verdict) (lines []string) {
	if v.Outcome() != circ.Done {
		text, _ := ForMember(library, language, slices.Concat(v.Refusals, v.Questions)[0])
		return []string{cmp.Or(text, askAtDesk.in(language))}
	}
	for _, f := range v.Warnings {
		if text, has := screenWarnings[f.Reason]; has {
			lines = append(lines, text.fill(library, language, f))
		}
	}
	return lines
}

// ForMember words a refusal for the member concerned, if there are such words.
func ForMember(library *circ.Library, language circ.Language, f circ.Finding) (string, bool) {
	text, has := screenRefusals[f.Reason]
	return text.fill(library, language, f), has
}

func (p phrase) fill(library *circ.Library, language circ.Language, f circ.Finding) string {
	return circ.Fill(p.in(language), func(slot string) string { return fillScreen(library, language, slot, f) })
}

func fillScreen(library *circ.Library, language circ.Language, slot string, f circ.Finding) string {
	switch slot {
	case "department":
		department, _ := library.Department(f.Department)
		return department.Name
	case "date":
		if language == circ.English {
			return f.Date.Start(time.UTC).Format("2 January 2006")
		}
		return f.Date.Start(time.UTC).Format("2. 1. 2006")
	case "count":
		return strconv.Itoa(f.Count)
	case "money":
		if language != circ.English {
			f.Detail = strings.Replace(f.Detail, ".", ",", 1)
		}
		return f.Detail + " " + library.Policy.Currency
	}
	return ""
}
