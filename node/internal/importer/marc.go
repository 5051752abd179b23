package importer

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/kolo-circ/kolo/node/internal/marc"
	"github.com/kolo-circ/kolo/node/internal/table"
)

// sampleItems is how many items settle which layout a file has.
const sampleItems = 500

func (s copies) openMARC(file *os.File) (source, error) {
	layout, err := s.detectLayout(io.NewSectionReader(file, 0, MaxFile))
	if err != nil {
		return nil, err
	}
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return nil, err
	}
	reader, at := marc.NewReader(file), Place{}
	var rows []row
	return func() (row, error) {
		for len(rows) == 0 {
			record, err := reader.Next()
			at.Record++
			if damage, damaged := errors.AsType[*marc.DamageError](err); damaged {
				s.report.fault(Fault{Place: at, Problem: damage.Error()})
				continue
			} else if err != nil {
				return row{}, err
			}
			rows = s.rowsOf(record, layout, at)
		}
		next := rows[0]
		rows = rows[1:]
		return next, nil
	}, nil
}

// detectLayout picks the layout that finds the most numbered items.
func (s copies) detectLayout(file io.Reader) (marc.Layout, error) {
	layouts := slices.DeleteFunc(slices.Clone(marc.Layouts), func(l marc.Layout) bool {
		return s.ItemField != "" && !slices.Contains(l.Tags, s.ItemField)
	})
	var tags []string
	for _, l := range marc.Layouts {
		tags = append(tags, l.Tags...)
	}
	if len(layouts) == 0 {
		s.report.fault(Fault{Value: s.ItemField, Problem: fmt.Sprintf("Kolo knows no items in field %.20q: name one of %s", s.ItemField, strings.Join(tags, ", "))})
		return marc.Layout{}, errUnreadable
	}
	if s.ItemField != "" {
		layouts[0].Tags = []string{s.ItemField}
	}
	counts, encoding := make([]int, len(layouts)), ""
	for reader := marc.NewReader(file); slices.Max(counts) < sampleItems; {
		record, err := reader.Next()
		if _, damaged := errors.AsType[*marc.DamageError](err); damaged {
			continue
		} else if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return marc.Layout{}, err
		}
		encoding = max(encoding, record.Encoding())
		for i, l := range layouts {
			counts[i] += l.Barcodes(record)
		}
	}
	best := layouts[slices.Index(counts, slices.Max(counts))]
	if s.report.Format = "ISO 2709"; slices.Max(counts) > 0 {
		s.report.Format += fmt.Sprintf(" in %s, with %s items (%s)", encoding, best.System, strings.Join(best.Tags, ", "))
	} else if encoding != "" {
		s.report.warn(Place{}, "no record has an item with a number in field %s: export the catalogue with its holdings", strings.Join(tags, ", "))
	}
	return best, nil
}

func (s copies) rowsOf(record *marc.Record, layout marc.Layout, at Place) (rows []row) {
	items := layout.Items(record)
	if len(items) == 0 {
		return nil
	}
	if record.Deleted() {
		s.report.warn(at, "it is marked as deleted, so its copies were left out")
		return nil
	}
	if record.Repaired {
		s.report.warn(at, "its directory is wrong, so its fields were read in order")
	}
	t := record.Title()
	if record.IsUNIMARC() && record.Encoding() != "UTF-8" && strings.ContainsFunc(t.Title+t.Author, func(r rune) bool { return r >= utf8.RuneSelf }) {
		s.report.fault(Fault{Place: at, Problem: "it is UNIMARC, and not in UTF-8: export the catalogue in UTF-8"})
		return nil
	}
	if strings.ContainsRune(t.Title+t.Author, utf8.RuneError) {
		s.report.warn(at, "some characters of %q by %q could not be read as %s", t.Title, t.Author, record.Encoding())
	}
	library := s.desk.Ledger.Library()
	for _, item := range items {
		// Of a branch's code and a shelf's, the one that a department lists decides.
		listed := slices.IndexFunc(item.Locations, func(l string) bool { return library.Owner(l) != 0 })
		cells := map[table.Column]string{
			inventoryNumber: item.InventoryNumber, location: cmp.Or(item.Locations[max(listed, 0):]...),
			title: t.Title, author: t.Author, isbn: t.ISBN, year: t.Year, titleID: cmp.Or(t.Key, "copy:"+items[0].InventoryNumber),
			material: string(item.Material), callNumber: item.CallNumber,
		}
		if h := item.COMARC; h != nil {
			cells[loanNumber], cells[redirectedTo], cells[kit], cells[units] = h.LoanNumber, h.RedirectedTo, h.Kit, h.Units
			cells[availability], cells[condition], cells[restriction] = h.Availability, h.Condition, h.Restriction
		}
		rows = append(rows, row{at, cells})
	}
	return rows
}
