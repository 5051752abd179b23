package circ

import (
	"fmt"
	"slices"
	"strings"
)

// ParseSpan reads a date, or a range such as 2026-01-01..2026-06-30.
func ParseSpan(text string) (span Span, err error) {
	from, to, ranged := strings.Cut(text, "..")
	if !ranged {
		to = from
	}
	if span.From, err = ParseDate(strings.TrimSpace(from)); err != nil {
		return span, err
	}
	if span.To, err = ParseDate(strings.TrimSpace(to)); err == nil && span.To < span.From {
		err = fmt.Errorf("%q ends before it begins: put the earlier date first", text)
	}
	return span, err
}

// ParseOpenSpan also reads a range that lacks an end, such as ..2026-06-30.
func ParseOpenSpan(text string) (Span, error) {
	if strings.HasPrefix(text, "..") {
		text = "1800-01-01" + text
	}
	if strings.HasSuffix(text, "..") {
		text += "9999-12-31"
	}
	return ParseSpan(text)
}

// allows takes any date if the span is unset.
func (s Span) allows(day Date) bool { return s == Span{} || s.From <= day && day <= s.To }

// Selection picks members (SELECT). What is unset picks all.
type Selection struct {
	// Name has words with which words of the name must begin.
	Name       string
	NationalID string
	Category   Category
	Department Code
	// Special wants a special membership that still runs.
	Special bool
	// Renewed, Expires and SpecialUntil are COBISS's DP, DX and SE.
	LastVisit, Renewed, Expires, SpecialUntil Span
}

// Picks applies all of a selection but the last visit, which costs a look at the history.
func (d Desk) Picks(s Selection, m Member) bool {
	if s.Category != "" && s.Category != m.Category || s.Department != 0 && s.Department != m.Home() ||
		s.NationalID != "" && !m.hasPaper(s.NationalID) || s.Special && !m.IsSpecial(d.today()) ||
		!s.Renewed.allows(m.Renewed) || !s.Expires.allows(d.policy().Expiry(m)) || !s.SpecialUntil.allows(m.Special.Until) {
		return false
	}
	if s.Name == "" {
		return true
	}
	keys, terms := Keys(m.Name()), termsOf(InAuthor, s.Name)
	return len(terms) > 0 && !slices.ContainsFunc(terms, func(t Term) bool {
		return !slices.ContainsFunc(keys, func(key string) bool { return strings.HasPrefix(key, t.Text) })
	})
}

func (m Member) hasPaper(id string) bool {
	key := PaperKey(id)
	return key != "" && (key == PaperKey(m.NationalID) || key == PaperKey(m.Document))
}

// PicksVisit applies the rest.
func (s Selection) PicksVisit(last Date) bool { return s.LastVisit.allows(last) }

// Home gives the department that enrolled a member, or that their number begins with.
func (m Member) Home() Code {
	if m.Department == 0 && len(m.Number) == len(MemberNumber(1, 1)) && digits(m.Number) {
		code, _ := ParseCode(m.Number[:2]) // 00 is none
		return code
	}
	return m.Department
}

// LastActive gives the day of a member's last activity, given that of their last use.
func (m Member) LastActive(lastUse Date) Date { return max(lastUse, m.LastVisit, m.Renewed) }
