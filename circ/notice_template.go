package circ

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Template is a notice's words, with slots such as {name}.
type Template struct{ Subject, Body, SMS string }

// templateSlots are those that a template may have.
var templateSlots = []string{"name", "given_name", "family_name", "number", "address", "department", "copies", "titles", "date", "fee", "balance", "currency"}

// Fill replaces each {slot} in one pass, so that braces in a title or a name stay text.
func Fill(template string, value func(slot string) string) string {
	var out strings.Builder
	for rest := template; rest != ""; {
		text, tail, opened := strings.Cut(rest, "{")
		var slot string
		slot, rest, _ = strings.Cut(tail, "}")
		out.WriteString(text)
		if opened {
			out.WriteString(value(slot))
		}
	}
	return out.String()
}

// ParseTemplate checks a template's text, which may have several lines.
func ParseTemplate(text string) (_ string, err error) {
	text = strings.NewReplacer("\r\n", "\n", "\t", " ").Replace(text)
	switch {
	case text == "" || utf8.RuneCountInString(text) > MaxText:
		return "", fmt.Errorf("a template has 1 to %d characters: leave the key out for the standard words", MaxText)
	case strings.ContainsFunc(text, func(r rune) bool { return r != '\n' && unicode.IsControl(r) }):
		return "", fmt.Errorf("%.60q has a control character: remove it", text)
	}
	Fill(text+" ", func(slot string) string {
		if !slices.Contains(templateSlots, slot) && err == nil {
			err = fmt.Errorf("%.40q is no slot: use {%s}", "{"+strings.TrimSpace(slot)+"}", strings.Join(templateSlots, "}, {"))
		}
		return ""
	})
	return text, err
}

func defaultNotices() NoticeRules {
	letter := func(subject, news, sms string) Template {
		return Template{subject, "Dear {name},\n\n" + news + "\n\n{copies}\n\n{department}", "{department}: " + sms}
	}
	overdue := func(subject string) Template {
		return letter(subject, "These were due on the dates below. Please return them.\nThis notice costs {fee} {currency}. Any fine is added when they are back.", "overdue since {date}: {titles}")
	}
	return NoticeRules{
		DueSoon: Days(3), Overdue: []Period{Days(7), Days(14), Days(21)}, SMSFrom: 8, SMSUntil: 20,
		Templates: map[NoticeKind]Template{
			Ready:    letter("Ready for pick-up", "What you reserved is waiting for you until {date}.", "ready for pick-up until {date}: {titles}"),
			DueSoon:  letter("Due soon", "These are due on the dates below. Please return or renew them.", "due on {date}: {titles}"),
			Overdue1: overdue("Overdue notice"), Overdue2: overdue("Second overdue notice"), Overdue3: overdue("Last overdue notice"),
		},
	}
}
