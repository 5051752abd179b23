package importer

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/width"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/table"
)

var (
	sheetError = regexp.MustCompile(`^#(?:N/A|N/V|N/D|(?:REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC|VREDN|SKLIC|VRIJEDNOST)!|(?:NAME|IME|NAZIV)\?|#{3,})$`)
	rounded    = regexp.MustCompile(`^\d([.,]\d+)?[Ee]\+\d+$`)
	// asQuantity is a number that was given decimals, or marks between its thousands.
	asQuantity = regexp.MustCompile(`^(?:\d+[.,]00?|[1-9]\d{0,2}(?:[.,\x{a0}]\d{3}){2,})$`)
	// twiceEncoded is how UTF-8's č, ć, đ, š and ž look after a trip through a code page.
	twiceEncoded = regexp.MustCompile(`Ä[‡†ŤŚŒ‘\x{8d}\x{90}]|[ĹÅ][ˇ¡ľ¾˝½]`)
)

func hasAny(text string, bytes *[256]bool) bool {
	for i := range len(text) {
		if bytes[text[i]] {
			return true
		}
	}
	return false
}

func isDigits(text string) bool {
	return text != "" && !strings.ContainsFunc(text, func(r rune) bool { return r < '0' || r > '9' })
}

// tidy undoes what spreadsheets and people do to a table's values, or says why it cannot.
func (c *checker) tidy(column table.Column, text string) (string, error) {
	if text == "" || c.Record > 0 {
		return text, nil
	}
	if text[0] == '#' && sheetError.MatchString(text) {
		return "", fmt.Errorf("%q is a spreadsheet's error, and not a value: mend the formula, or widen the column", text)
	}
	switch column {
	case inventoryNumber, loanNumber, titleID, isbn, number, borrower, loanCopy, "national_id", "document", "phone", "student_number":
		return identifier(column, text)
	case lent, due, "enrolled", "renewed", "expires", "last_visit", "special_until":
		return c.date(text)
	case year, "study_year":
		if plain, err := circ.ReadNumeral(text); err == nil {
			return plain, nil
		}
	case "availability", "status", "category", "max_loans", "special_amount":
		return circ.ReadNumeral(text)
	case "department":
		if plain, _ := circ.ReadNumeral(text); len(plain) == 1 {
			return "0" + plain, nil
		}
	case "blocked":
		return yesOrNo(text)
	}
	return strings.ReplaceAll(text, "\u00a0", " "), nil
}

// identifier reads digits that are no quantity.
func identifier(column table.Column, text string) (string, error) {
	const wayOut = "format the column as text, and fill it in again"
	if isDigits(text) {
		return text, nil
	}
	switch text = width.Fold.String(text); { // no scanner sends full-width digits
	case text[0] == '\'' && (isDigits(text[1:]) || asQuantity.MatchString(text[1:])):
		return text[1:], nil
	case !strings.ContainsAny(text, ".,+\u00a0"):
	case rounded.MatchString(text):
		mantissa, exponent, _ := strings.Cut(strings.ToUpper(text), "E+")
		digits := strings.NewReplacer(".", "", ",", "").Replace(mantissa)
		if power, _ := strconv.Atoi(exponent); power+1 == len(digits) && digits[0] != '0' && power > 0 {
			return digits, nil // it has lost none
		}
		return "", fmt.Errorf("%q is a number that a spreadsheet has rounded: %s", text, wayOut)
	case column != loanCopy && column != "phone" && asQuantity.MatchString(text): // a copy's comma names an issue
		return "", fmt.Errorf("%q is a number that a spreadsheet has written as a quantity: %s; if it is right, put an apostrophe before it", text, wayOut)
	}
	return strings.ReplaceAll(text, "\u00a0", " "), nil
}

func (c *checker) date(text string) (string, error) {
	if strings.HasPrefix(text, "0000-00-00") || text == `\N` || text == "NULL" { // how databases write none
		return "", nil
	}
	day, err := circ.ReadDate(text, c.DateOrder, c.desk.Ledger.Library().Policy.Zone)
	if _, ambiguous := errors.AsType[*circ.AmbiguousDateError](err); ambiguous {
		err = fmt.Errorf("%w, or say which with --date-order dmy or mdy", err)
	}
	return day.String(), err
}

func yesOrNo(text string) (string, error) {
	switch word := circ.Fold(text); {
	case slices.Contains([]string{"yes", "y", "true", "da", "1", "x"}, word):
		return "yes", nil
	case slices.Contains([]string{"no", "n", "false", "ne", "0"}, word):
		return "", nil
	}
	return "", fmt.Errorf("%.60q is neither yes nor no: write one of them", text)
}

// doubtful has a byte of each thing that doubtAbout looks for, since most cells have none.
var doubtful = [256]bool{'\n': true, 0xEF: true, 0xC3: true, 0xB9: true}

// doubtAbout says what a person should look at in a value that was taken.
func doubtAbout(column table.Column, text string) string {
	switch {
	case !hasAny(text, &doubtful):
	case strings.Contains(text, "\n") && column != table.Column(circ.FieldNote):
		return "runs over several lines: check that no stray quotation mark has joined rows"
	case strings.Contains(text, "\ufffd"):
		return fmt.Sprintf("%.80q has characters that could not be read: check the file's encoding", text)
	case (strings.Contains(text, "Ä") || strings.Contains(text, "Å") || strings.Contains(text, "Ĺ")) && twiceEncoded.MatchString(text):
		return fmt.Sprintf("%.80q looks like UTF-8 that was opened in another encoding and saved: export it again", text)
	}
	return ""
}
