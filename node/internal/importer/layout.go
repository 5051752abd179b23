package importer

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/marc"
	"github.com/kolo-circ/kolo/node/internal/table"
)

// enoughFit is the score at which sampling stops and a file's layout is chosen. Some 500 items reach
// it.
const enoughFit = 1000

const layoutFlags = "--item-field TAG --column CODE=inventory_number --column CODE=location"

var (
	tagForm   = regexp.MustCompile(`^[0-9A-Za-z]{3}$`)
	codesForm = regexp.MustCompile(`^[0-9A-Za-z]{1,8}$`)
)

// layouts gives the MARC layouts to choose from, as far as the import's flags leave a choice.
func (s *copies) layouts() ([]marc.Layout, error) {
	var sources []marc.Source
	var leftOut string
	for _, given := range s.Columns {
		m, err := copySchema.Resolve(given)
		if err != nil {
			return nil, s.tableFault(err)
		}
		codes := strings.ReplaceAll(m.Header, "$", "")
		if !codesForm.MatchString(codes) {
			return nil, s.giveUp("the file is MARC, so --column takes a subfield's code and a column, such as p=inventory_number or o=, and not %.60q", given.Header+"="+string(given.Column))
		}
		if m.Column == "" {
			leftOut += codes
		} else {
			sources = append(sources, marc.Source{Field: circ.CopyField(m.Column), Codes: codes})
		}
	}
	layouts := slices.Clone(marc.Layouts)
	if s.ItemField != "" {
		layouts = []marc.Layout{marc.LayoutOf(s.ItemField)}
	}
	if s.ItemField != "" && !tagForm.MatchString(s.ItemField) {
		return nil, s.giveUp("--item-field %.20q is no tag: write three digits, such as 952", s.ItemField)
	}
	// A library may keep a known system's subfields under a tag of its own.
	if s.ItemField != "" && len(sources) == 0 {
		for _, known := range marc.Layouts {
			layouts = append(layouts, marc.Layout{System: known.System, Tags: []string{s.ItemField}, Subfields: known.Subfields})
		}
	}
	for i := range layouts {
		layouts[i] = layouts[i].Without(leftOut).With(sources...)
	}
	return layouts, nil
}

// sample scores each layout on a file's first records: one point for an item with a number, and another
// if it has a location too. It also collects the local fields, which may hold items in an unknown
// layout.
func (s *copies) sample(file io.ReaderAt, layouts []marc.Layout) (counts []int, local map[string]marc.Field, _ error) {
	counts, local = make([]int, len(layouts)), map[string]marc.Field{}
	reader, err := marc.NewReader(file, s.Encoding)
	for err == nil && slices.Max(counts) < enoughFit {
		var record *marc.Record
		record, err = reader.Next()
		if _, damaged := errors.AsType[*marc.DamageError](err); damaged {
			err = nil // the reading proper reports it
		} else if err == nil {
			record.LocalFields(local)
			for i, l := range layouts {
				numbered, located := l.Count(record)
				counts[i] += numbered + located
			}
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return counts, local, err
}

// chooseLayout picks the layout that fits the most items, or none.
func (c *catalogue) chooseLayout(file io.ReaderAt) error {
	layouts, err := c.layouts()
	if err != nil {
		return err
	}
	counts, local, err := c.sample(file, layouts)
	at := slices.Index(counts, slices.Max(counts))
	c.local = local
	switch {
	case err != nil:
		return err
	case counts[at] == 0 && c.ItemField != "":
		return c.giveUp("no field %s has an item's number that Kolo can find: name its subfields with %s%s", c.ItemField, layoutFlags, describe(local))
	case counts[at] == 0:
		return nil // it is refused at the end, after any damaged records
	}
	c.layout = layouts[at]
	if c.ItemField == "" {
		c.rivals = slices.Delete(layouts, at, at+1)
		c.missed = make([]tally, len(c.rivals))
	}
	c.report.Detected.Layout = c.layout
	for _, source := range c.layout.Subfields {
		if source.Codes != "" {
			c.report.Detected.Columns = append(c.report.Detected.Columns, table.Mapping{Header: source.Codes, Column: table.Column(source.Field)})
		}
	}
	return nil
}

// describe shows fields, so that a person can pick the one with the items.
func describe(fields map[string]marc.Field) (text string) {
	tags := slices.Sorted(maps.Keys(fields))
	for _, tag := range tags[:min(len(tags), 12)] {
		subfields := fields[tag].Subfields
		text += "; the file has " + tag
		for _, s := range subfields[:min(len(subfields), 12)] {
			text += fmt.Sprintf(" $%c %.24s", s.Code, s.Value)
		}
	}
	return text
}
