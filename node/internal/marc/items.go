package marc

import (
	"cmp"
	"slices"
	"strings"

	"github.com/kolo-circ/kolo/circ"
)

// Layout says where a library system puts its copies.
type Layout struct {
	System    string
	Tags      []string
	Subfields []Source
}

// Source names the subfields that a copy's field comes from, likeliest first. A call number joins them all.
type Source struct {
	Field circ.CopyField
	Codes string
}

// The systems that need more than their subfields.
const (
	koha   = "Koha"
	comarc = "COMARC"
)

func usual(number, locations, callNumber, itemType string) []Source {
	return []Source{{circ.CopyNumber, number}, {circ.CopyLocation, locations}, {circ.CopyCallNumber, callNumber}, {circ.CopyMaterial, itemType}}
}

// Layouts are the known ones.
var Layouts = []Layout{
	{"Symphony", []string{"949", "999"}, usual("i", "lm", "av", "t")},
	{koha, []string{"952"}, usual("p", "acb", "o", "y")},
	{"Koha UNIMARC", []string{"995"}, usual("f", "bec", "k", "r")},
	{"Evergreen", []string{"852"}, usual("p", "bc", "kjm", "g")},
	{"Sierra", []string{"945"}, usual("iy", "l", "ab", "t")},
	{comarc, []string{"996", "997"}, append(usual("f", "d", "d", ""), []Source{
		{circ.CopyLoanNumber, "9"}, {circ.CopyRedirectedTo, "e"}, {circ.CopyAvailability, "p"}, {circ.CopyCondition, "q"},
		{circ.CopyRestriction, "u"}, {circ.CopyKit, "c"}, {circ.CopyUnits, "m"},
	}...)},
}

// LayoutOf gives the layout of one tag. For a tag that no known system uses, it names no subfields.
func LayoutOf(tag string) Layout {
	for _, l := range Layouts {
		if slices.Contains(l.Tags, tag) {
			return Layout{l.System, []string{tag}, l.Subfields}
		}
	}
	return Layout{Tags: []string{tag}, Subfields: []Source{{Field: circ.CopyMaterial}}}
}

// With gives the layout with other subfields for some fields.
func (l Layout) With(sources ...Source) Layout {
	l.Subfields = slices.Clone(l.Subfields)
	for _, source := range sources {
		l.Subfields = append(slices.DeleteFunc(l.Subfields, func(s Source) bool { return s.Field == source.Field }), source)
	}
	return l
}

// Codes gives the subfields that a field comes from.
func (l Layout) Codes(field circ.CopyField) string {
	for _, source := range l.Subfields {
		if source.Field == field {
			return source.Codes
		}
	}
	return ""
}

// Item is a copy as a record gives it.
type Item struct {
	Number string
	// Locations are the codes that may decide its home, likeliest first.
	Locations []string
	// Values has the layout's other fields.
	Values []circ.CopyEdit
}

// Fit counts the record's fields of this layout that have a number, and twice those with a location too.
func (l Layout) Fit(r *Record) (count int) {
	for _, tag := range l.Tags {
		for _, field := range r.Fields(tag) {
			if field.First(l.Codes(circ.CopyNumber)) != "" {
				count += 1 + min(len(l.locations(field, l.Codes(circ.CopyLocation))), 1)
			}
		}
	}
	return count
}

// Items gives the record's copies.
func (l Layout) Items(r *Record) (items []Item) {
	isSerial := r.isSerial()
	for _, tag := range l.Tags {
		for _, field := range r.Fields(tag) {
			// Systems keep other things under these tags too.
			if item := l.item(tag, field, isSerial); item.Number != "" || len(item.Locations) > 0 {
				items = append(items, item)
			}
		}
	}
	return items
}

func (l Layout) item(tag string, f Field, isSerial bool) Item {
	item := Item{Values: make([]circ.CopyEdit, 0, len(l.Subfields))}
	if l.System == koha {
		item.Values = append(item.Values, kohaMarks(f)...)
	}
	for _, source := range l.Subfields {
		value := f.First(source.Codes)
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
			}
		}
		item.Values = append(item.Values, circ.CopyEdit{Field: source.Field, Value: value})
	}
	return item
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

// kohaMarks keeps a copy that Koha would not lend from going out.
func kohaMarks(f Field) (marks []circ.CopyEdit) {
	isSet := func(code byte) bool { return f.Get(code) != "" && f.Get(code) != "0" }
	onOrder := strings.HasPrefix(f.Get('7'), "-")
	if isSet('7') && !onOrder {
		marks = append(marks, circ.CopyEdit{Field: circ.CopyAvailability, Value: "4"})
	}
	switch {
	case isSet('0'):
		return append(marks, circ.Withdrawal())
	case isSet('1'):
		return append(marks, circ.CopyEdit{Field: circ.CopyCondition, Value: "8"})
	case onOrder:
		return append(marks, circ.CopyEdit{Field: circ.CopyCondition, Value: "1"})
	case isSet('4'):
		return append(marks, circ.CopyEdit{Field: circ.CopyCondition, Value: "6"})
	}
	return marks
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

// LocalFields gives the first of each field in which a system may keep its items.
func (r *Record) LocalFields(into map[string]Field) {
	for _, raw := range r.fields {
		if _, has := into[raw.tag]; !has && len(raw.tag) == 3 && number([]byte(raw.tag)) >= 850 && raw.tag != "856" && raw.tag != "880" {
			into[raw.tag] = r.Field(raw.tag)
		}
	}
}
