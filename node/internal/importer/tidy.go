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
	// rounded matches a number that a spreadsheet wrote with an exponent. It requires decimals or a plus
	// sign, since 3E12 may be a real code.
	rounded = regexp.MustCompile(`^(\d+)(?:[.,](\d+)[Ee]([+-]?\d+)|[Ee](\+\d+))$`)
	// asQuantity is a number that was given decimals, or marks between its thousands.
	asQuantity = regexp.MustCompile(`^(?:\d+[.,]00?|[1-9]\d{0,2}(?:[.,\x{a0}]\d{3}){2,})$`)
	// noDate is how databases and forms write none.
	noDate = regexp.MustCompile(`^(?:0000-00-00.*|[0_ ]*[./-][0_ ]*[./-][0_ .:]*)$`)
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

func isNull(text string) bool {
	return slices.Contains([]string{"NULL", `\N`, "null", "(null)", "<null>", "[NULL]"}, text)
}

// kind is what a column holds.
type kind uint8

const (
	textKind kind = iota
	identifierKind
	yearKind
	dateKind
	quantityKind
	departmentKind
	yesNoKind
)

func kindOf(column table.Column) kind {
	switch column {
	case inventoryNumber, loanNumber, titleID, isbn, number, borrower, loanCopy, pin, "national_id", "document", "phone", "student_number":
		return identifierKind
	case year, "study_year":
		return yearKind
	case lent, due, "enrolled", "renewed", "expires", "last_visit", "special_until":
		return dateKind
	case "availability", "status", "category", "max_loans", "special_amount":
		return quantityKind
	case "department":
		return departmentKind
	case "blocked":
		return yesNoKind
	}
	return textKind
}

// tidy undoes what spreadsheets and people do to a table's values, or says why it cannot.
func (c *checker) tidy(column table.Column, text string) (string, error) {
	if text == "" || c.item != nil {
		return text, nil
	}
	kind := kindOf(column)
	if kind != dateKind && column != table.Column(circ.FieldNote) && slices.Contains(c.dates, column) {
		return "", fmt.Errorf("the spreadsheet has made a date or a time of it (%s): %s", text, asText)
	}
	text, err := asWritten(column, text)
	switch {
	case err != nil || text == "":
		return "", err
	case kind == dateKind:
		return c.date(text)
	case kind == quantityKind:
		return circ.ReadNumeral(text)
	case kind == yesNoKind:
		return yesOrNo(text)
	case kind == departmentKind:
		if plain, _ := circ.ReadNumeral(text); len(plain) == 1 {
			return "0" + plain, nil
		}
	}
	return strings.ReplaceAll(text, "\u00a0", " "), nil
}

// asWritten gives the text that a cell's author meant, or says what a spreadsheet has spoilt. Text that
// would be changed or refused is taken literally if an apostrophe comes before it.
func asWritten(column table.Column, text string) (string, error) {
	switch bare, kind := strings.TrimLeft(text, "'"), kindOf(column); {
	case bare == "":
	case bare != text:
		if kind == identifierKind && (isDigits(bare) || asQuantity.MatchString(bare)) || looksSpoilt(column, bare) {
			return text[1:], nil
		}
	case isNull(text):
		return "", nil
	case text[0] == '#' && sheetError.MatchString(text):
		return "", fmt.Errorf("%q is a spreadsheet's error, and not a value: mend the formula, or widen the column", text)
	case kind == identifierKind:
		return identifier(column, text)
	case kind == yearKind:
		if plain, err := circ.ReadNumeral(text); err == nil {
			return plain, nil
		}
	}
	return text, nil
}

// looksSpoilt reports that asWritten would change or refuse some text, so that it needs a leading
// apostrophe to be read literally.
func looksSpoilt(column table.Column, text string) bool {
	plain, err := asWritten(column, text)
	return err != nil || plain != text
}

const asText = "format the column as text, and fill it in again"

// identifier reads a number that names something, such as a barcode. It refuses one that a spreadsheet
// has rounded, or written as a quantity.
func identifier(column table.Column, text string) (string, error) {
	const wayOut = asText + "; if it is right, put an apostrophe before it"
	if isDigits(text) {
		return text, nil
	}
	switch text = width.Fold.String(text); { // no scanner sends full-width digits
	case !strings.ContainsAny(text, ".,+\u00a0"):
	case rounded.MatchString(text):
		parts := rounded.FindStringSubmatch(text)
		if power, _ := strconv.Atoi(parts[3] + parts[4]); power == len(parts[2]) && text[0] != '0' && power > 0 {
			return parts[1] + parts[2], nil // it has lost none
		}
		return "", fmt.Errorf("%q is a number that a spreadsheet has rounded: %s", text, wayOut)
	case column != loanCopy && column != "phone" && asQuantity.MatchString(text): // a copy's comma names an issue
		return "", fmt.Errorf("%q is a number that a spreadsheet has written as a quantity: %s", text, wayOut)
	}
	return text, nil
}

func (c *checker) date(text string) (string, error) {
	if noDate.MatchString(text) {
		return "", nil
	}
	day, err := circ.ReadDate(text, c.DateOrder, c.desk.Library().Policy.Zone)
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

// doubtful has one byte from each pattern that doubtAbout looks for, so that most cells can be passed
// over quickly.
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
