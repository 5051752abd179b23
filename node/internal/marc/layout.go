package marc

import (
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

// kohaMarks are the subfields for withdrawn, lost, damaged and not for loan.
const kohaMarks = "0147"

func usual(number, locations, callNumber, itemType string) []Source {
	return []Source{{circ.CopyNumber, number}, {circ.CopyLocation, locations}, {circ.CopyCallNumber, callNumber}, {circ.CopyMaterial, itemType}}
}

// Layouts are the known ones.
var Layouts = []Layout{
	{"Symphony", []string{"949", "999"}, usual("i", "lm", "av", "t")},
	{koha, []string{"952"}, append(usual("p", "acb", "o", "y"), Source{circ.CopyAvailability, "7"}, Source{circ.CopyCondition, kohaMarks})},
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

// Without gives the layout less some subfields, and less the fields that had no others.
func (l Layout) Without(codes string) Layout {
	var kept []Source
	for _, source := range l.Subfields {
		left := slices.DeleteFunc([]byte(source.Codes), func(code byte) bool { return strings.IndexByte(codes, code) >= 0 })
		if len(left) > 0 || source.Codes == "" {
			kept = append(kept, Source{source.Field, string(left)})
		}
	}
	l.Subfields = kept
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

// LocalFields gives the first of each field in which a system may keep its items.
func (r *Record) LocalFields(into map[string]Field) {
	for _, raw := range r.fields {
		if _, has := into[raw.tag]; !has && len(raw.tag) == 3 && number([]byte(raw.tag)) >= 850 && raw.tag != "856" && raw.tag != "880" {
			into[raw.tag] = r.Field(raw.tag)
		}
	}
}
