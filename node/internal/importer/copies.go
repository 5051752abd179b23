package importer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/marc"
	"github.com/kolo-circ/kolo/node/internal/table"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
)

// copies imports a catalogue into the ledger.
type copies struct {
	*job
	// empty says that the catalogue has no copies yet, so that the import need not look each number up.
	// The ledger checks the numbers again anyway.
	empty bool
	// last is the title of the row before, which the next most often has too.
	last struct {
		circ.Title
		first Place
	}
	storing sync.Mutex
}

func (s *copies) stored(number string) (circ.Copy, bool, error) {
	if s.empty {
		return circ.Copy{}, false, nil
	}
	return s.catalogue.Copy(number)
}

func (*copies) schema() table.Schema { return copySchema }

func (s *copies) open(file *tracked) (source, error) {
	last, err := s.catalogue.LastUnit()
	s.empty = last == 0
	if err != nil {
		return nil, err
	}
	if form := marc.Detect(file); form != marc.NotMARC {
		return s.openMARC(file, form)
	}
	return s.openTable(file, copySchema)
}

// set reads some of a copy's fields.
func set(c *checker, into *circ.Copy, fields ...circ.CopyField) {
	for _, field := range fields {
		column := table.Column(field)
		c.read(column, func() string { return into.Get(field) }, func(text string) error {
			err := into.Set(field, text)
			if err != nil && field == circ.CopyLocation && text == "" && c.item != nil {
				return errors.New("it has no location: give it one, name another subfield with --column CODE=location, or give a department the location *")
			}
			if err == nil || field != circ.CopyUnits || c.item == nil {
				return err
			}
			// The syntax of COMARC's subfield is not known for certain.
			c.report.warn(c.Place, "volume %s is lent whole, since its issues could not be read: %.300s", into.InventoryNumber, err.Error())
			if text, err = circ.ParseText(text, circ.MaxText); text != into.Units {
				into.Units, into.Added = text, ""
			}
			return err
		})
	}
}

func (s *copies) check(r row) error {
	c, library := &checker{row: r, job: s.job}, s.desk.Library()
	c.rejectSurplus()
	var next circ.Copy
	c.number(inventoryNumber, s.hasCopy, func(text string) error { return next.Set(circ.CopyNumber, text) })
	number := next.InventoryNumber
	stored, exists, err := s.stored(number)
	if err == nil && !exists && !s.empty {
		err = c.warnOfLostZeros(number, s.hasCopy)
	}
	if err != nil {
		return err
	}
	if exists && stored.InventoryNumber != number {
		c.reject(inventoryNumber, "%q is the loan number of copy %s: renumber one of them", number, stored.InventoryNumber)
	}
	next = stored
	next.InventoryNumber, next.Material = number, cmp.Or(next.Material, circ.Book)
	set(c, &next, circ.CopyLoanNumber, circ.CopyMaterial, circ.CopyLocation, circ.CopyRedirectedTo, circ.CopyCallNumber,
		circ.CopyAvailability, circ.CopyCondition, circ.CopyRestriction, circ.CopyKit, circ.CopyUnits)
	if err := s.checkNumbers(c, next); err != nil {
		return err
	}
	if field, err := library.CheckCopy(next); err != nil {
		c.reject(table.Column(field), "%v", err)
	}
	if next.Title, err = s.titleOf(c, next); err != nil || c.bad {
		return err
	}

	if next.Units != stored.Units {
		added, _ := circ.ParseLabels(stored.Added)
		if lost := slices.DeleteFunc(added, func(l circ.Label) bool { return slices.ContainsFunc(next.Labels(), l.Overlaps) }); len(lost) > 0 {
			s.report.warn(c.Place, "volume %s loses the issues %v, which a desk added and the file's new units lack", number, lost)
		}
	}
	stored.Title.ID = 0
	s.report.count(library.HomeOf(next.Shelf()), effectOf(!exists, next != stored))
	if next == stored {
		return nil
	}
	encoded, err := proto.Marshal(wire.FromCopy(next))
	return errors.Join(err, s.stage.add(encoded))
}

// checkNumbers rejects a row if one of its numbers would then name two copies.
func (s *copies) checkNumbers(c *checker, next circ.Copy) error {
	if next.InventoryNumber != "" {
		if err := c.claim(inventoryNumber, next.InventoryNumber); err != nil {
			return err
		}
	}
	if next.LoanNumber == "" || next.LoanNumber == next.InventoryNumber || c.bad {
		return nil
	}
	other, taken, err := s.stored(next.LoanNumber)
	if taken && other.InventoryNumber != next.InventoryNumber {
		c.reject(loanNumber, "%q already names copy %s: renumber one of them", next.LoanNumber, other.InventoryNumber)
		return nil
	}
	return errors.Join(err, c.claim(loanNumber, next.LoanNumber))
}

var titleFields = []circ.CopyField{circ.CopyTitle, circ.CopyAuthor, circ.CopyISBN, circ.CopyYear}

// titleOf gives the title of a row's copy. If several rows share a title, the first row's description
// is used for all, so that importing the same file again changes nothing.
func (s *copies) titleOf(c *checker, of circ.Copy) (circ.Title, error) {
	number, own := of.InventoryNumber, of.Title
	set(c, &of, circ.CopyTitleID)
	t, first, err := s.knownTitle(cmp.Or(of.Title.Key, circ.OwnTitleKey(number)), own)
	if err != nil {
		return t, err
	}
	of.Title = t
	set(c, &of, titleFields...)
	switch described := of.Title; {
	case c.bad:
	case first == Place{}:
		// Line breaks can separate the fields, since checked text has none.
		note := strings.Join([]string{described.Title, described.Author, described.ISBN, described.Year}, "\n")
		_, _, err := s.stage.see(titleKey, t.Key, sighting{c.Place, []byte(note)})
		s.last.Title, s.last.first = described, c.Place
		return described, err
	case described != t:
		s.warnOfDropped(c, of, t, first)
	}
	return t, nil
}

// warnOfDropped warns of the details in which a row's title differs from that title's first row, since
// they are ignored.
func (s *copies) warnOfDropped(c *checker, given circ.Copy, kept circ.Title, first Place) {
	var dropped []string
	for _, field := range titleFields {
		if value := given.Get(field); value != "" && value != (&circ.Copy{Title: kept}).Get(field) {
			dropped = append(dropped, fmt.Sprintf("%s %.80q", field, value))
		}
	}
	if len(dropped) > 0 {
		s.report.warn(c.Place, "copy %s shares its title with %s, which describes it, so Kolo left out its %s: make the two agree, or give it a title_id of its own",
			given.InventoryNumber, first, strings.Join(dropped, " and "))
	}
}

// knownTitle gives a title as this file first had it, or else as it is stored.
// A new one starts from the copy's own.
func (s *copies) knownTitle(key string, own circ.Title) (t circ.Title, first Place, err error) {
	if s.last.Key == key {
		return s.last.Title, s.last.first, nil
	}
	seen, found, err := s.stage.seen(titleKey, key)
	parts := strings.Split(string(seen.note), "\n")
	if found {
		return circ.Title{Key: key, Title: parts[0], Author: parts[1], ISBN: parts[2], Year: parts[3]}, seen.Place, err
	}
	t = own
	if err == nil && own.Key != key {
		if !s.empty {
			t, found, err = s.catalogue.Title(key)
		}
		if !found {
			t = circ.Title{Key: key, Author: own.Author, ISBN: own.ISBN, Year: own.Year}
		}
	}
	t.ID = 0
	return t, Place{}, err
}

func (s *copies) store(ctx context.Context, staged [][]byte) error {
	put := &ledgerv1.PutCopies{Copies: make([]*ledgerv1.Copy, len(staged))}
	for i, encoded := range staged {
		put.Copies[i] = &ledgerv1.Copy{}
		if err := proto.Unmarshal(encoded, put.Copies[i]); err != nil {
			return err
		}
	}
	// The command needs no request id, since applying it twice changes nothing.
	result, err := s.desk.Propose(ctx, &ledgerv1.Command{Action: &ledgerv1.Command_PutCopies{PutCopies: put}})
	if result.GetReason() != "" {
		return errors.New(result.GetMessage())
	}
	s.storing.Lock()
	defer s.storing.Unlock()
	for _, rejected := range result.GetRejections() {
		s.report.fault(Fault{Column: inventoryNumber, Value: rejected.GetInventoryNumber(), Problem: fmt.Sprintf(
			"copy %s was counted but not stored, after a change from elsewhere: %s", rejected.GetInventoryNumber(), rejected.GetMessage())})
	}
	return err
}
