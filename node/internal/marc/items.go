package marc

import (
	"cmp"
	"slices"
	"strings"

	"github.com/kolo-circ/kolo/circ"
)

// Layout says where a library system puts its copies.
type Layout struct {
	System string
	Tags   []string
	// The codes of the subfields.
	barcode, itemType     byte
	locations, callNumber string
}

const comarc = "COMARC"

// Layouts are the known ones.
var Layouts = []Layout{
	{"Symphony", []string{"949", "999"}, 'i', 't', "lm", "av"},
	{"Koha", []string{"952"}, 'p', 'y', "ac", "o"},
	{"Koha UNIMARC", []string{"995"}, 'f', 'r', "be", "k"},
	{"Evergreen", []string{"852"}, 'p', 'g', "bc", "kjm"},
	{"Sierra", []string{"945"}, 'i', 0, "l", "ab"},
	{comarc, []string{"996", "997"}, 'f', 0, "", "d"},
}

// Item is a copy as a record gives it.
type Item struct {
	Tag             string
	InventoryNumber string
	Material        circ.Material
	CallNumber      string
	// Locations are the codes that may decide its home, likeliest first.
	Locations []string
	// COMARC is set for that layout alone.
	COMARC *Holdings
}

// Holdings are the subfields of COMARC/H that circulation uses.
type Holdings struct {
	LoanNumber, RedirectedTo, Availability, Condition, Restriction, Kit, Units string
}

// Barcodes counts the record's fields of this layout that have a number.
func (l Layout) Barcodes(r *Record) (count int) {
	for _, tag := range l.Tags {
		for _, field := range r.Fields(tag) {
			if field.Get(l.barcode) != "" {
				count++
			}
		}
	}
	return count
}

// Items gives the record's copies.
func (l Layout) Items(r *Record) (items []Item) {
	for _, tag := range l.Tags {
		for _, field := range r.Fields(tag) {
			item := Item{Tag: tag, InventoryNumber: field.Get(l.barcode), CallNumber: field.Join(l.callNumber, " ")}
			for _, code := range []byte(l.locations) {
				item.Locations = append(item.Locations, field.Get(code))
			}
			if l.System == comarc {
				item.Locations, item.COMARC = []string{element(item.CallNumber, "l")}, holdings(tag, field)
			}
			item.Locations = slices.DeleteFunc(item.Locations, func(location string) bool { return location == "" })
			// Systems keep other things under these tags too.
			if item.InventoryNumber == "" && len(item.Locations) == 0 {
				continue
			}
			item.Material = material(field.Get(l.itemType), r.isSerial() || tag == "997")
			items = append(items, item)
		}
	}
	return items
}

func holdings(tag string, f Field) *Holdings {
	h := &Holdings{LoanNumber: f.Get('9'), Availability: f.Get('p'), Condition: f.Get('q'), Restriction: f.Get('u'), Kit: f.Get('c')}
	h.RedirectedTo = cmp.Or(element(f.Get('e'), "l"), f.Get('e'))
	if h.Condition == "A" {
		h.Condition = "" // BISIS's "active"
	}
	if tag == "997" {
		h.Units = f.Get('m')[strings.LastIndex(f.Get('m'), `\`)+1:]
	}
	return h
}

// element finds a piece of a COMARC call number by its code.
func element(callNumber, code string) string {
	for piece := range strings.SplitSeq(callNumber, `\`) {
		if value, found := strings.CutPrefix(piece, code); found {
			return value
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
