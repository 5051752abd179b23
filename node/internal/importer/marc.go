package importer

import (
	"cmp"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/marc"
	"github.com/kolo-circ/kolo/node/internal/table"
)

// catalogue makes rows of a MARC file's items.
type catalogue struct {
	*copies
	reader *marc.Reader
	layout marc.Layout
	at     Place
	// rows are what is left of the last record, and title is that record's.
	rows  []row
	title circ.Title
	census
}

func (s *copies) openMARC(file io.ReaderAt, form marc.Form) (source, error) {
	s.report.Detected.Kind = map[marc.Form]Kind{marc.ISO2709: ISO2709, marc.XML: MARCXML}[form]
	c := &catalogue{copies: s}
	err := c.chooseLayout(file)
	if err == nil {
		c.reader, err = marc.NewReader(file, s.Encoding)
	}
	return c.next, s.marcFault(Place{}, err)
}

func (c *catalogue) next() (row, error) {
	for len(c.rows) == 0 {
		if err := c.readRecord(); errors.Is(err, io.EOF) {
			return row{}, cmp.Or(c.reportCensus(), err)
		} else if err != nil {
			return row{}, err
		}
	}
	next := c.rows[0]
	c.rows = c.rows[1:]
	return next, nil
}

func (c *catalogue) readRecord() error {
	detected := &c.report.Detected
	record, err := c.reader.Next()
	c.at.Record++
	if c.reader.Warning != detected.Encoding.Warning {
		detected.Encoding = c.reader.Choice
		c.report.warn(Place{}, "%s", c.reader.Warning)
	}
	if err != nil {
		return c.marcFault(c.at, err)
	}
	detected.sawEncoding(record.Encoding)
	// Symphony goes on in a further record when the items do not fit in one.
	if t := record.Title(); t.Title != "" || t.Key != c.title.Key || t.Key == "" {
		c.title = t
	}
	items, others := c.layout.Items(record)
	c.countRecord(record, len(items), others)
	if len(items) > 0 && c.isUsable(record, c.at) {
		c.rows, err = c.rowsOf(items)
	}
	return err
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

// titleKey gives the key of a record's title, which is the record's control number. If a different work
// already has that key, a checksum is added: two catalogues can use the same numbers, and a record must
// not rename an unrelated title.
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

func (c *catalogue) rowsOf(items []marc.Item) (rows []row, _ error) {
	t := c.title
	key, err := c.titleKey(t, items)
	for i, item := range items {
		cells := make(map[table.Column]string, 7+len(item.Values))
		cells[title], cells[author], cells[isbn], cells[year], cells[titleID] = t.Title, t.Author, t.ISBN, t.Year, key
		for _, value := range item.Values {
			cells[table.Column(value.Field)] = value.Value
		}
		cells[inventoryNumber], cells[location] = item.Number, c.locationOf(item, cells[table.Column(circ.CopyRedirectedTo)])
		rows = append(rows, row{Place: c.at, cells: cells, item: &items[i]})
	}
	return rows, err
}

// locationOf falls back on where an item is redirected to, and then on the department that takes any location.
func (c *catalogue) locationOf(item marc.Item, redirectedTo string) string {
	library := c.desk.Library()
	// An item may have both a branch's code and a shelf's. Use the first that a department lists as its
	// location.
	listed := slices.IndexFunc(item.Locations, func(l string) bool { return library.Owner(l) != 0 })
	if found := cmp.Or(cmp.Or(item.Locations[max(listed, 0):]...), redirectedTo); found != "" || library.Owner(circ.AnyLocation) == 0 {
		return found
	}
	c.unplaced.add(1, c.at)
	if c.firstUnplaced == "" {
		c.firstUnplaced = item.Number
	}
	return circ.AnyLocation
}

// origin gives the beginning of a fault's message. It names the copy, since a record may have many, and
// the subfields that the column came from.
func origin(layout marc.Layout, item *marc.Item, column table.Column) string {
	var parts []string
	if item.Number != "" {
		parts = append(parts, fmt.Sprintf("copy %.*s", circ.MaxName, item.Number))
	}
	if codes := layout.Codes(circ.CopyField(column)); codes != "" {
		parts = append(parts, item.Tag+" $"+strings.Join(strings.Split(codes, ""), " $"))
	}
	if len(parts) == 0 {
		return ""
	}
	return strings.Join(parts, ", ") + ": "
}

// rejectSurplus refuses an item with two numbers, which may be two copies or an old barcode and a new.
func (c *checker) rejectSurplus() {
	if c.item != nil && len(c.item.Surplus) > 0 {
		more := c.item.Surplus[0]
		c.reject(table.Column(more.Field), "the subfield is repeated with %.60q: keep one, or give each copy a field of its own", more.Value)
	}
}
