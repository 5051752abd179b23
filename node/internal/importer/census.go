package importer

import (
	"fmt"
	"strings"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/marc"
)

// tally counts something that may be in every record, for one warning at the end.
type tally struct {
	count int
	first Place
}

func (t *tally) add(count int, at Place) {
	if t.count == 0 {
		t.first = at
	}
	t.count += count
}

func (t *tally) String() string { return fmt.Sprintf("%d, the first in %s", t.count, t.first) }

// census counts what a MARC file has apart from the copies that are imported, for the warnings at the
// end.
type census struct {
	// rivals are the layouts that were not chosen, and missed has each one's items.
	rivals []marc.Layout
	missed []tally
	// bare counts the layout's fields that are no items, and unplaced the items with no location.
	bare, unplaced tally
	firstUnplaced  string
	// local has the fields that may hold items.
	local map[string]marc.Field
}

func (c *catalogue) countRecord(record *marc.Record, items, bare int) {
	c.report.Records++
	if items == 0 {
		c.report.RecordsWithoutItems++
	}
	c.bare.add(bare, c.at)
	for i, rival := range c.rivals {
		numbered, _ := rival.Count(record)
		c.missed[i].add(numbered, c.at)
	}
}

// reportCensus warns of all that was left out, and refuses a file that gave nothing.
func (c *catalogue) reportCensus() error {
	if len(c.layout.Tags) == 0 {
		return c.giveUp("no record has a numbered item in a layout that Kolo knows: export the catalogue with its holdings, or name the layout with %s%s",
			layoutFlags, describe(c.local))
	}
	for i, rival := range c.rivals {
		if c.missed[i].count > 0 {
			c.report.warn(Place{}, "numbered items in field %s were left out (%s): import them with --item-field", tagsOf(rival), &c.missed[i])
		}
	}
	if c.bare.count > 0 {
		c.report.warn(Place{}, "fields %s with neither a number nor a location were left out (%s): check that they are no copies", tagsOf(c.layout), &c.bare)
	}
	if c.unplaced.count > 0 {
		c.report.warn(Place{}, "items with no location, such as copy %.*s, go to the department that has * (%s): if another subfield has it, name that with --column CODE=location",
			circ.MaxName, c.firstUnplaced, &c.unplaced)
	}
	return nil
}

func tagsOf(layout marc.Layout) string { return strings.Join(layout.Tags, " or ") }
