package table

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// maxFormat is the most bytes that a spreadsheet allows a number format, with room for accents.
const maxFormat = 512

var (
	formatToken = regexp.MustCompile(`(?s)"[^"]*"|\[[^\]]*\]|[\\_*].|(?i:general|e[+-])|.`)
	comparison  = regexp.MustCompile(`^\[([<>=]{1,2})(-?[\d.]+)\]$`)
)

// format is what a workbook's number format does to a cell.
type format struct {
	date, time bool
	sections   []section
}

// section is a part of a format, between semicolons.
type section struct {
	// places has a 0, a # or an @ for each place of the value, and literals the text before each and after the last.
	places   []byte
	literals []string
	// quantity says that it shows decimals, thousands, a currency or the like, which are no part of the value.
	quantity bool
	// With an operator, it is only for numbers that compare so with the bound.
	operator string
	bound    float64
}

func parseFormat(code string) (f format) {
	if len(code) > maxFormat {
		return f
	}
	f.sections = []section{{literals: []string{""}}}
	month := false
	for _, token := range formatToken.FindAllString(code, -1) {
		s, lower := &f.sections[len(f.sections)-1], strings.ToLower(token)
		switch unit := strings.Trim(lower, "[]"); {
		case token == ";":
			f.sections = append(f.sections, section{literals: []string{""}})
		case len(s.places) > 0 || unit == "":
			s.take(token)
		case unit == "d", unit == "y":
			f.date = true
		case strings.Trim(unit, "hs") == "":
			f.time = true
		default:
			month = month || unit == "m"
			s.take(token)
		}
	}
	f.date = f.date || month && !f.time && len(f.sections[0].places) == 0
	return f
}

func (s *section) take(token string) {
	last := &s.literals[len(s.literals)-1]
	switch lower := strings.ToLower(token); {
	case token == "0", token == "#", token == "@":
		s.places, s.literals = append(s.places, token[0]), append(s.literals, "")
	case lower == "general":
		s.take("0")
	case slices.Contains([]string{".", ",", "%", "?", "e+", "e-"}, lower), strings.HasPrefix(token, "[$") && !strings.HasPrefix(token, "[$-"):
		s.quantity = true
	case token[0] == '[':
		if parts := comparison.FindStringSubmatch(token); parts != nil {
			s.operator = parts[1]
			s.bound, _ = strconv.ParseFloat(parts[2], 64) // a bad one is zero
		}
	case token[0] == '"':
		*last += strings.Trim(token, `"`)
	case token[0] == '\\':
		*last += token[1:]
	case token[0] != '_' && token[0] != '*': // these only align
		*last += token
	}
}

// adds reports whether the format may put zeros or text around a value.
func (f format) adds() bool {
	return slices.ContainsFunc(f.sections, func(s section) bool { return s.show("1") != "1" })
}

func (f format) showText(text string) string {
	if s := f.sections[len(f.sections)-1]; string(s.places) == "@" && text != "" {
		return s.show(text)
	}
	return text
}

// showNumber writes a whole number as the format shows it. A negative number or a fraction is left as
// it is, since it cannot be an identifier.
func (f format) showNumber(digits string) string {
	if number, err := strconv.ParseUint(digits, 10, 64); err == nil {
		for _, s := range f.sections {
			if s.operator == "" || strings.IndexByte(s.operator, "<=>"[1+cmp.Compare(float64(number), s.bound)]) >= 0 {
				return s.show(digits)
			}
		}
	}
	return digits
}

// show fills the section's places with a value's characters, from the right. The leftmost place takes
// all that remain.
func (s section) show(value string) string {
	if s.quantity || len(s.places) == 0 {
		return value
	}
	shown := s.literals[len(s.places)]
	if strings.HasPrefix(shown, " ") {
		shown = "" // a unit, as in 12 KM
	}
	for i, place := range slices.Backward(s.places) {
		from := max(len(value)-1, 0)
		if i == 0 {
			from = 0
		}
		if value == "" && place == '0' {
			value = "0"
		}
		shown, value = s.literals[i]+value[from:]+shown, value[:from]
	}
	return strings.TrimSpace(shown)
}
