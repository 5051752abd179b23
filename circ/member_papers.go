package circ

import (
	"slices"
	"strings"
	"unicode"
)

// mistypedNationalID reports a 13-digit id (JMBG, EMŠO) whose check digit is
// wrong. Ids of other forms have no check.
func mistypedNationalID(id string) bool {
	if len(id) != 13 || !digits(id) {
		return false
	}
	sum := 0
	for i := range 12 {
		sum += int(id[i]-'0') * (7 - i%6)
	}
	return int(id[12]-'0') != (11-sum%11)%11%10
}

// PaperKey makes a national id or a document the same however it was typed. Twelve
// digits are a JMBG whose leading zero a spreadsheet dropped.
func PaperKey(id string) string {
	key := strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return r
		}
		return -1
	}, Fold(id))
	if len(key) == 12 && digits(key) {
		return "0" + key
	}
	return key
}

// NewPapers gives the [PaperKey] of the member's national id and of their document, leaving out any
// that the member already had in before.
func (m Member) NewPapers(before Member) []string {
	had := []string{"", PaperKey(before.NationalID), PaperKey(before.Document)}
	return slices.Compact(slices.DeleteFunc([]string{PaperKey(m.NationalID), PaperKey(m.Document)}, func(key string) bool { return slices.Contains(had, key) }))
}

// Duplicates warns of each other member among holders, who are the members with the same national id or
// document.
func (m Member) Duplicates(holders []Member) (warnings []Finding) {
	for _, other := range holders {
		if other.ID != m.ID {
			warnings = append(warnings, Finding{Reason: LikelyDuplicate, Member: other.ID})
		}
	}
	return warnings
}
