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

// allows reports whether a day is in the span. The zero Span allows every day.
func (s Span) allows(day Date) bool { return s == Span{} || s.From <= day && day <= s.To }

// Selection picks members (SELECT). A field that is unset excludes nobody.
type Selection struct {
	// Name has search words. Each must be the beginning of a word in the member's name.
	Name       string
	NationalID string
	Category   Category
	Department Code
	// Special picks only members whose special membership has not ended.
	Special bool
	// Renewed, Expires and SpecialUntil are COBISS's DP, DX and SE.
	LastVisit, Renewed, Expires, SpecialUntil Span
}

// Picks reports whether a member meets a selection, apart from its LastVisit. That needs a read of the
// history, so callers check it afterwards with [Selection.PicksVisit].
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

// PicksVisit reports whether a member's last activity is within the selection's LastVisit.
func (s Selection) PicksVisit(last Date) bool { return s.LastVisit.allows(last) }

// Home gives the department that enrolled a member, or that their number begins with.
func (m Member) Home() Code {
	if m.Department == 0 && len(m.Number) == len(MemberNumber(1, 1)) && digits(m.Number) {
		code, _ := ParseCode(m.Number[:2]) // 00 is none
		return code
	}
	return m.Department
}

// LastActive gives the day of a member's last activity. lastUse is the last day on which the history
// has anything of theirs.
func (m Member) LastActive(lastUse Date) Date { return max(lastUse, m.LastVisit, m.Renewed) }
