package marc

import (
	"cmp"
	"strings"

	"github.com/kolo-circ/kolo/circ"
)

// Item is a copy as a record gives it.
type Item struct {
	Tag, Number string
	// Locations are the codes that may decide its home, likeliest first.
	Locations []string
	// Values has the layout's other fields.
	Values []circ.CopyEdit
	// Surplus has each further number, of which a copy can have only one.
	Surplus []circ.CopyEdit
}

// Count gives how many of the record's fields of this layout have a number, and how many of those a location too.
func (l Layout) Count(r *Record) (numbered, located int) {
	for _, tag := range l.Tags {
		for _, field := range r.Fields(tag) {
			if field.First(l.Codes(circ.CopyNumber)) != "" {
				numbered, located = numbered+1, located+min(len(l.locations(field, l.Codes(circ.CopyLocation))), 1)
			}
		}
	}
	return numbered, located
}

// Items gives the record's copies. It also counts the fields with the layout's tags that are not
// copies, since some systems keep other things under those tags.
func (l Layout) Items(r *Record) (items []Item, others int) {
	isSerial := r.isSerial()
	for _, tag := range l.Tags {
		for _, field := range r.Fields(tag) {
			if item := l.item(tag, field, isSerial); item.Number != "" || len(item.Locations) > 0 {
				items = append(items, item)
			} else {
				others++
			}
		}
	}
	return items, others
}

func (l Layout) item(tag string, f Field, isSerial bool) Item {
	item := Item{Tag: tag, Values: make([]circ.CopyEdit, 0, len(l.Subfields))}
	for _, source := range l.Subfields {
		value := f.First(source.Codes)
		if source.Field == circ.CopyNumber || source.Field == circ.CopyLoanNumber {
			item.Surplus = append(item.Surplus, surplus(f, source)...)
		}
		switch source.Field {
		case circ.CopyNumber:
			item.Number = value
			continue
		case circ.CopyLocation:
			item.Locations = l.locations(f, source.Codes)
			continue
		case circ.CopyCallNumber:
			value = f.Join(source.Codes, " ")
		case circ.CopyMaterial:
			value = string(material(value, isSerial || l.System == comarc && tag == "997"))
		default:
			if l.System == comarc {
				value = comarcValue(tag, f, source.Field, value)
			} else if l.System == koha && isKohaMark(source) {
				value = kohaValue(f, source)
			}
		}
		item.Values = append(item.Values, circ.CopyEdit{Field: source.Field, Value: value})
	}
	return item
}

// surplus finds the repeats of the subfield that gives a number.
func surplus(f Field, source Source) (more []circ.CopyEdit) {
	at := strings.IndexFunc(source.Codes, func(code rune) bool { return f.Get(byte(code)) != "" })
	if at < 0 {
		return nil
	}
	code := source.Codes[at]
	first := f.Get(code)
	for _, s := range f.Subfields {
		if s.Code == code && s.Value != "" && s.Value != first {
			more = append(more, circ.CopyEdit{Field: source.Field, Value: s.Value})
		}
	}
	return more
}

func (l Layout) locations(f Field, codes string) (locations []string) {
	for _, code := range []byte(codes) {
		location := f.Get(code)
		if l.System == comarc && code == 'd' {
			location = element(location, "l")
		}
		if location != "" {
			locations = append(locations, location)
		}
	}
	return locations
}

func isKohaMark(source Source) bool {
	return (source.Field == circ.CopyAvailability || source.Field == circ.CopyCondition) && strings.Trim(source.Codes, kohaMarks) == ""
}

// kohaValue turns Koha's marks for withdrawn, lost, damaged and not for loan into a copy's availability
// or condition, so that Kolo does not lend it freely either. With no mark it gives empty text, which
// clears an earlier value.
func kohaValue(f Field, source Source) string {
	isSet := func(code byte) bool {
		return strings.IndexByte(source.Codes, code) >= 0 && f.Get(code) != "" && f.Get(code) != "0"
	}
	onOrder := isSet('7') && strings.HasPrefix(f.Get('7'), "-")
	switch {
	case source.Field == circ.CopyAvailability && isSet('7') && !onOrder:
		return "4"
	case source.Field == circ.CopyAvailability:
	case isSet('0'):
		return circ.Withdrawal().Value
	case isSet('1'):
		return "8"
	case onOrder:
		return "1"
	case isSet('4'):
		return "6"
	}
	return ""
}

// bound is 997's first indicator for a volume that is lent whole.
const bound = '2'

func comarcValue(tag string, f Field, field circ.CopyField, value string) string {
	switch {
	case field == circ.CopyRedirectedTo:
		return cmp.Or(element(value, "l"), value)
	case field == circ.CopyCondition && value == "A": // BISIS's "active"
		return ""
	case field == circ.CopyUnits && (tag != "997" || f.Indicator == bound):
		return ""
	case field == circ.CopyUnits:
		return value[strings.LastIndex(value, `\`)+1:]
	}
	return value
}

// element finds a piece of a COMARC call number by its code.
func element(callNumber, code string) string {
	for piece := range strings.SplitSeq(callNumber, `\`) {
		if value, found := strings.CutPrefix(piece, code); found {
			return strings.TrimSpace(value)
		}
	}
	return ""
}

// material keeps a library's own item types, so that its policy can name them.
func material(itemType string, serial bool) circ.Material {
	switch itemType = strings.ToLower(itemType); {
	case serial, itemType == "periodical":
		return circ.Serial
	case itemType == "", itemType == "books", itemType == "bk":
		return circ.Book
	}
	return circ.Material(itemType)
}
