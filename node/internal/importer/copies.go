package importer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"

	"google.golang.org/protobuf/proto"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/marc"
	"github.com/kolo-circ/kolo/node/internal/table"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
)

// The columns of a table of copies.
const (
	inventoryNumber table.Column = "inventory_number"
	loanNumber      table.Column = "loan_number"
	title           table.Column = "title"
	author          table.Column = "author"
	titleID         table.Column = "title_id"
	isbn            table.Column = "isbn"
	year            table.Column = "year"
	material        table.Column = "material"
	location        table.Column = "location"
	redirectedTo    table.Column = "redirected_to"
	callNumber      table.Column = "call_number"
	availability    table.Column = "availability"
	condition       table.Column = "status"
	restriction     table.Column = "restriction"
	kit             table.Column = "kit"
	units           table.Column = "units"
)

// copies imports a catalogue into the ledger.
type copies struct {
	*job
	// empty spares a library's first import the look for each number. The ledger checks them again.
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
	return s.desk.Ledger.Copy(number)
}

func (s *copies) open(file *os.File) (source, error) {
	last, err := s.desk.Ledger.LastUnit()
	if s.empty = last == 0; err != nil {
		return nil, err
	}
	head := make([]byte, 64<<10)
	if n, _ := file.ReadAt(head, 0); marc.Detect(head[:n]) { // a short file is no error here
		return s.openMARC(file)
	}
	return s.openTable(file, []table.Column{inventoryNumber, title, location}, []table.Column{
		loanNumber, author, titleID, isbn, year, material, redirectedTo, callNumber, availability, condition, restriction, kit, units,
	})
}

func (s *copies) check(r row) error {
	c := &checker{row: r, job: s.job}
	var number string
	cell(c, inventoryNumber, &number, parseNumber)
	stored, exists, err := s.stored(number)
	if err != nil {
		return err
	}
	if exists && stored.InventoryNumber != number {
		c.reject(inventoryNumber, "%q is the loan number of copy %s: renumber one of them", number, stored.InventoryNumber)
	}
	next := stored
	next.InventoryNumber, next.Material = number, cmp.Or(next.Material, circ.Book)
	readCopy(c, &next)
	if err := s.checkNumbers(c, next); err != nil {
		return err
	}
	if shelf := next.Shelf(); shelf != "" && s.desk.Ledger.Library().HomeOf(shelf) == 0 {
		column := location
		if next.RedirectedTo != "" {
			column = redirectedTo
		}
		c.reject(column, "no department has location %q: correct it, or give it to one with `kolo department edit`", shelf)
	}
	if next.Title, err = s.titleOf(c, number, stored.Title); err != nil || c.bad {
		return err
	}

	if next.Units != stored.Units {
		next.Added = ""
		added, _ := circ.ParseLabels(stored.Added)
		if lost := slices.DeleteFunc(added, func(l circ.Label) bool { return slices.ContainsFunc(next.Labels(), l.Overlaps) }); len(lost) > 0 {
			s.report.warn(c.Place, "volume %s loses the issues %v, which a desk added and the file's new units lack", number, lost)
		}
	}
	switch stored.Title.ID = 0; {
	case !exists:
		s.report.Added++
	case next != stored:
		s.report.Updated++
	default:
		s.report.Unchanged++
		return nil
	}
	encoded, err := proto.Marshal(wire.FromCopy(next))
	return errors.Join(err, s.stage.add(encoded))
}

func readCopy(c *checker, into *circ.Copy) {
	cell(c, loanNumber, &into.LoanNumber, func(text string) (string, error) {
		if text == "" {
			return "", nil
		}
		return parseNumber(text)
	})
	cell(c, material, &into.Material, circ.ParseMaterial)
	cell(c, location, &into.Location, required(parseName))
	cell(c, redirectedTo, &into.RedirectedTo, parseName)
	cell(c, callNumber, &into.CallNumber, parseText)
	cell(c, availability, &into.Availability, circ.ParseAvailability)
	cell(c, condition, &into.Condition, circ.ParseCondition)
	cell(c, restriction, &into.Restriction, circ.ParseRestriction)
	cell(c, kit, &into.Kit, checked(parseName, circ.ParseKit))
	if _, err := circ.ParseLabels(c.cells[units]); err != nil && c.Record > 0 {
		// The syntax of COMARC's subfield is not known for certain.
		c.report.warn(c.Place, "volume %s is lent whole, since its issues could not be read: %.300s", into.InventoryNumber, err.Error())
		cell(c, units, &into.Units, parseText)
	} else {
		cell(c, units, &into.Units, checked(parseText, circ.ParseLabels))
	}
	switch place := into.Membership(); {
	case c.bad || place.Main == "":
	case into.Units != "":
		c.reject(kit, "a volume with loan units cannot be part of a kit: empty one of the two")
	case (place.Ordinal == 1) != (place.Main == into.InventoryNumber):
		c.reject(kit, "%q does not fit copy %s: part 1, and no other, has the kit's own number", into.Kit, into.InventoryNumber)
	}
}

// checked keeps text as it was written, if a parser takes it.
func checked[T any](tidy func(string) (string, error), parse func(string) (T, error)) func(string) (string, error) {
	return func(text string) (string, error) {
		text, err := tidy(text)
		if err == nil {
			_, err = parse(text)
		}
		return text, err
	}
}

// checkNumbers holds that no number names two copies.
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

// titleOf describes the row's title. Of rows that share one, the first speaks
// for all, so that importing the same file again changes nothing.
func (s *copies) titleOf(c *checker, number string, own circ.Title) (circ.Title, error) {
	var key string
	cell(c, titleID, &key, parseName)
	if _, has := c.cells[titleID]; !has {
		key = own.Key
	}
	t, first, err := s.knownTitle(cmp.Or(key, ownTitleKey(number)), own)
	if err != nil {
		return t, err
	}
	described := t
	cell(c, title, &described.Title, required(parseText))
	cell(c, author, &described.Author, parseText)
	cell(c, isbn, &described.ISBN, parseNumeral)
	cell(c, year, &described.Year, parseName)
	switch {
	case c.bad:
	case first == Place{}:
		// No text that was checked has a line break.
		note := strings.Join([]string{described.Title, described.Author, described.ISBN, described.Year}, "\n")
		_, _, err := s.stage.see(titleKey, t.Key, sighting{c.Place, []byte(note)})
		s.last.Title, s.last.first = described, c.Place
		return described, err
	case described.Title != t.Title:
		s.report.warn(c.Place, "copy %s shares its title with %s, so it is called %q", number, first, t.Title)
	}
	return t, nil
}

// ownTitleKey names the title of a copy that has no title id.
func ownTitleKey(inventoryNumber string) string { return "copy:" + inventoryNumber }

// knownTitle gives a title as this file first had it, or else as it is stored.
// A new one starts from the copy's own.
func (s *copies) knownTitle(key string, own circ.Title) (t circ.Title, first Place, err error) {
	if s.last.Key == key {
		return s.last.Title, s.last.first, nil
	}
	seen, found, err := s.stage.seen(titleKey, key)
	if parts := strings.Split(string(seen.note), "\n"); found {
		return circ.Title{Key: key, Title: parts[0], Author: parts[1], ISBN: parts[2], Year: parts[3]}, seen.Place, err
	}
	if t = own; err == nil && own.Key != key {
		if !s.empty {
			t, found, err = s.desk.Ledger.Title(key)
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
	// It needs no request id, since a repeat changes nothing.
	ctx, cancel := context.WithTimeout(ctx, federation.LeaderWait)
	defer cancel()
	result, err := s.desk.Peers.Propose(ctx, &ledgerv1.Command{Action: &ledgerv1.Command_PutCopies{PutCopies: put}})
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
