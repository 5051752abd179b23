package importer

import (
	"cmp"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/marc"
	"github.com/kolo-circ/kolo/node/internal/table"
)

// sampleItems is how many items settle which layout a file has.
const sampleItems = 500

func (s *copies) openMARC(file *os.File) (source, error) {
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
			if items := layout.Items(record); len(items) > 0 && s.isUsable(record, at) {
				if rows, err = s.rowsOf(record.Title(), items, at); err != nil {
					return row{}, err
				}
			}
		}
		next := rows[0]
		rows = rows[1:]
		return next, nil
	}, nil
}

// detectLayout picks the layout that finds the most numbered items.
func (s *copies) detectLayout(file io.Reader) (marc.Layout, error) {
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

// isUsable reports what is wrong with a record that has items.
func (s *copies) isUsable(record *marc.Record, at Place) bool {
	if record.Deleted() {
		s.report.warn(at, "it is marked as deleted, so its copies were left out")
		return false
	}
	if record.Repaired {
		s.report.warn(at, "its directory is wrong, so its fields were read in order")
	}
	t := record.Title()
	if record.IsUNIMARC() && record.Encoding() != "UTF-8" && strings.ContainsFunc(t.Title+t.Author, func(r rune) bool { return r >= utf8.RuneSelf }) {
		s.report.fault(Fault{Place: at, Problem: "it is UNIMARC, and not in UTF-8: export the catalogue in UTF-8"})
		return false
	}
	if strings.ContainsRune(t.Title+t.Author, utf8.RuneError) {
		s.report.warn(at, "some characters of %q by %q could not be read as %s", t.Title, t.Author, record.Encoding())
	}
	return true
}

// titleKey is the record's control number, unless another work has that: two
// catalogues can share numbers, and a record must not rename a stranger's title.
func (s *copies) titleKey(t circ.Title, items []marc.Item) (string, error) {
	key := cmp.Or(t.Key, ownTitleKey(items[0].InventoryNumber))
	work := func(t circ.Title) string {
		text, _ := circ.ParseText(t.Title+" / "+t.Author, math.MaxInt)
		return text
	}
	known, first, err := s.knownTitle(key, circ.Title{})
	if err != nil || known.Title == "" || work(known) == work(t) {
		return key, err
	}
	for _, item := range items {
		if stored, _, err := s.stored(item.InventoryNumber); err != nil || stored.Title.Key == key && first.Record == 0 {
			return key, err
		}
	}
	return fmt.Sprintf("%s/%08x", key, crc32.ChecksumIEEE([]byte(work(t)))), nil
}

func (s *copies) rowsOf(t circ.Title, items []marc.Item, at Place) (rows []row, _ error) {
	key, err := s.titleKey(t, items)
	library := s.desk.Ledger.Library()
	for _, item := range items {
		// Of a branch's code and a shelf's, the one that a department lists decides.
		listed := slices.IndexFunc(item.Locations, func(l string) bool { return library.Owner(l) != 0 })
		cells := map[table.Column]string{
			inventoryNumber: item.InventoryNumber, location: cmp.Or(item.Locations[max(listed, 0):]...),
			title: t.Title, author: t.Author, isbn: t.ISBN, year: t.Year, titleID: key,
			material: string(item.Material), callNumber: item.CallNumber,
		}
		if h := item.COMARC; h != nil {
			cells[loanNumber], cells[redirectedTo], cells[kit], cells[units] = h.LoanNumber, h.RedirectedTo, h.Kit, h.Units
			cells[availability], cells[condition], cells[restriction] = h.Availability, h.Condition, h.Restriction
		}
		rows = append(rows, row{at, cells})
	}
	return rows, err
}
