package web

import (
	"cmp"
	"fmt"
	"html/template"
	"slices"
	"strings"
	"sync"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/web/internal/texts"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// text marks words that are translated. A test finds each by its conversion.
type text = texts.Text

// style writes things as one language does.
type style struct {
	texts.Book
	language  circ.Language
	library   func() *library
	templates func() *template.Template
}

func newStyles(library func() *library) map[circ.Language]*style {
	all := map[circ.Language]*style{}
	for _, language := range circ.Languages() {
		s := &style{Book: texts.In(language), language: language, library: library}
		s.templates = sync.OnceValue(func() *template.Template {
			return template.Must(template.New("").Funcs(s.functions()).ParseFS(assets, "templates/*.html"))
		})
		all[language] = s
	}
	return all
}

func (s *style) functions() template.FuncMap {
	return template.FuncMap{
		"t":     func(words any, values ...any) string { return s.Say(text(fmt.Sprint(words)), values...) },
		"terms": func(kind string) []term { return terms[kind] }, "term": s.term, "labels": s.labels,
		"finding": s.finding, "date": s.date, "time": s.time, "ago": s.ago, "period": s.period, "money": s.money, "number": s.number,
		"department": s.department, "name": fullName, "shelf": shelfMark, "owes": owes, "join": strings.Join, "list": func(all ...string) []string { return all },
		"plain": s.plain, "has": slices.Contains[[]string], "charsets": circ.Charsets,
		"minPIN": func() int { return circ.MinPIN }, "minPassword": func() int { return circ.MinPassword },
		"languages": circ.Languages, "language": func(l circ.Language) string { return languageNames[l] },
		"isDepartment": func(number string) bool { _, is := circ.DepartmentOfNumber(number); return is },
	}
}

func (s *style) term(kind string, key any) string {
	name := fmt.Sprint(key)
	if at := slices.IndexFunc(terms[kind], func(t term) bool { return t.Key == name }); at >= 0 {
		return s.Say(terms[kind][at].Text)
	}
	return name
}

// labels translates a copy's standard restrictions. A library's own stay as it wrote them.
func (s *style) labels(labels string) string {
	all := strings.Split(labels, ", ")
	for i, label := range all {
		all[i] = s.Say(text(label))
	}
	return strings.Join(all, ", ")
}

// finding words a finding in the style's language. It falls back on the API's English if a translation
// or a value is missing.
func (s *style) finding(f *kolov1.Finding) string {
	words, has := s.Reasons[circ.Reason(f.GetReason())]
	if !has {
		// The API's own English has dates as programs write them.
		day := f.GetValues()["date"]
		return strings.ReplaceAll(s.Say(text(f.GetMessage())), day, s.date(day))
	}
	filled := circ.Fill(words, func(slot string) string {
		value, given := f.GetValues()[slot]
		has = has && (given || slot == "message")
		switch slot {
		case "message":
			return f.GetMessage()
		case "date":
			return s.date(value)
		case "time":
			day, clock, _ := strings.Cut(value, " ")
			return s.date(day) + " " + clock
		case "money":
			amount, _, _ := strings.Cut(value, " ")
			return s.money(amount)
		case "member":
			return cmp.Or(value, s.Say(text("a member who is not named here")))
		case "reason":
			return s.term("check", value)
		case "detail":
			return s.labels(value)
		default:
			return value
		}
	})
	if !has {
		return f.GetMessage()
	}
	return filled
}

func (s *style) layout() string {
	switch s.language {
	case circ.English:
		return "2 Jan 2006"
	case circ.Slovenian:
		return "2. 1. 2006"
	case circ.Bosnian, circ.SerbianLatin, circ.SerbianCyrillic:
	}
	return "2. 1. 2006."
}

// unbroken keeps a date or an amount on one line.
func unbroken(words string) string { return strings.ReplaceAll(words, " ", "\u00a0") }

func (s *style) date(day any) string {
	parsed, err := time.Parse(time.DateOnly, fmt.Sprint(day))
	if err != nil {
		return fmt.Sprint(day)
	}
	return unbroken(parsed.Format(s.layout()))
}

func (s *style) time(at any) string {
	moment, _ := at.(time.Time)
	if stamp, is := at.(*timestamppb.Timestamp); is && stamp != nil {
		moment = stamp.AsTime()
	}
	if moment.IsZero() {
		return ""
	}
	return unbroken(moment.In(s.library().Zone).Format(s.layout() + " 15:04"))
}

func (s *style) ago(then time.Time) string {
	switch age := s.library().Status.GetNow().AsTime().Sub(then); {
	case age < time.Minute:
		return s.Say(text("under a minute"))
	case age < 2*time.Hour:
		return s.Say(text("{1} min"), int(age.Minutes()))
	case age < 48*time.Hour:
		return s.Say(text("{1} h"), int(age.Hours()))
	default:
		return s.Say(text("{1} d"), int(age.Hours()/24))
	}
}

// period writes a day, a month or a year.
func (s *style) period(period string) string {
	if month, err := time.Parse("2006-01", period); err == nil {
		return s.term("month", int(month.Month())) + " " + month.Format("2006")
	}
	return s.date(period)
}

// number groups the thousands of a whole or a decimal number.
func (s *style) number(value any) string {
	thousands, point := ".", ","
	if s.language == circ.English {
		thousands, point = point, thousands
	}
	digits, negative := strings.CutPrefix(fmt.Sprint(value), "-")
	whole, fraction, has := strings.Cut(digits, ".")
	for at := len(whole) - 3; at > 0; at -= 3 {
		whole = whole[:at] + thousands + whole[at:]
	}
	if has {
		whole += point + fraction
	}
	if negative {
		return "−" + whole
	}
	return whole
}

// plain writes an amount for a form.
func (s *style) plain(amount string) string {
	if s.language == circ.English {
		return amount
	}
	return strings.Replace(amount, ".", ",", 1)
}

func (s *style) money(amount string) string {
	if amount == "" {
		return ""
	}
	return unbroken(s.number(amount) + " " + s.library().Prices.GetCurrency())
}

func (s *style) department(code string) string {
	for _, d := range s.library().Departments {
		if d.GetCode() == code {
			return d.GetName()
		}
	}
	return code
}

func fullName(m *kolov1.Member) string {
	return strings.TrimSpace(m.GetGivenName() + " " + m.GetFamilyName())
}

func owes(balance string) bool { return strings.Trim(balance, "0.") != "" && balance[0] != '-' }

// shelfMark writes a call number as on a spine, without COMARC's codes.
func shelfMark(callNumber string) string {
	if !strings.Contains(callNumber, `\`) {
		return callNumber
	}
	var pieces []string
	for piece := range strings.SplitSeq(callNumber, `\`) {
		if letters := []rune(piece); len(letters) > 1 {
			pieces = append(pieces, string(letters[1:]))
		}
	}
	return strings.Join(pieces, " ")
}
