package importer

import (
	"cmp"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"slices"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/marc"
	"github.com/kolo-circ/kolo/node/internal/table"
)

func (s *copies) openMARC(file io.ReaderAt, form marc.Form) (source, error) {
	detected := &s.report.Detected
	detected.Kind = map[marc.Form]Kind{marc.ISO2709: ISO2709, marc.XML: MARCXML}[form]
	layout, err := s.chooseLayout(file)
	if err != nil {
		return nil, s.marcFault(Place{}, err)
	}
	reader, err := marc.NewReader(file, s.Encoding)
	if err != nil {
		return nil, s.marcFault(Place{}, err)
	}
	var at Place
	var rows []row
	var last circ.Title
	return func() (row, error) {
		for len(rows) == 0 {
			record, err := reader.Next()
			if at.Record++; reader.Warning != detected.Encoding.Warning {
				detected.Encoding = reader.Choice
				s.report.warn(Place{}, "%s", reader.Warning)
			}
			if err != nil {
				if err := s.marcFault(at, err); err != nil {
					return row{}, err
				}
				continue
			}
			detected.sawEncoding(record.Encoding)
			// Symphony goes on in a further record when the items do not fit in one.
			if t := record.Title(); t.Title != "" || t.Key != last.Key || t.Key == "" {
				last = t
			}
			if items := layout.Items(record); len(items) > 0 && s.isUsable(record, at) {
				if rows, err = s.rowsOf(last, items, at); err != nil {
					return row{}, err
				}
			}
		}
		next := rows[0]
		rows = rows[1:]
		return next, nil
	}, nil
}

// marcFault reports a fault, and gives nil if reading can go on.
func (s *copies) marcFault(at Place, err error) error {
	if damage, damaged := errors.AsType[*marc.DamageError](err); damaged {
		s.report.fault(Fault{Place: at, Problem: damage.Error()})
		return nil
	}
	if end, ends := errors.AsType[*marc.UnreadableError](err); ends {
		return s.giveUp("%v", end)
	}
	return err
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
	return true
}

// titleKey is the record's control number, unless another work has that: two
// catalogues can share numbers, and a record must not rename a stranger's title.
func (s *copies) titleKey(t circ.Title, items []marc.Item) (string, error) {
	key := cmp.Or(t.Key, circ.OwnTitleKey(items[0].Number))
	work := func(t circ.Title) string {
		text, _ := circ.ParseText(t.Title+" / "+t.Author, math.MaxInt)
		return text
	}
	known, first, err := s.knownTitle(key, circ.Title{})
	if err != nil || known.Title == "" || work(known) == work(t) {
		return key, err
	}
	for _, item := range items {
		if stored, _, err := s.stored(item.Number); err != nil || stored.Title.Key == key && first.Record == 0 {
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
		cells := make(map[table.Column]string, 7+len(item.Values))
		cells[inventoryNumber], cells[location] = item.Number, cmp.Or(item.Locations[max(listed, 0):]...)
		cells[title], cells[author], cells[isbn], cells[year], cells[titleID] = t.Title, t.Author, t.ISBN, t.Year, key
		for _, value := range item.Values {
			cells[table.Column(value.Field)] = value.Value
		}
		rows = append(rows, row{at, cells})
	}
	return rows, err
}
