package importer

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"slices"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/secret"
	"github.com/kolo-circ/kolo/node/internal/store"
	"github.com/kolo-circ/kolo/node/internal/table"
)

// A member's columns are named as the fields are, but for the PIN.
const (
	number table.Column = table.Column(circ.FieldNumber)
	pin    table.Column = "pin"
)

var memberFields = []circ.Field{
	circ.FieldFamilyName, circ.FieldGivenName, circ.FieldCategory, circ.FieldNationalID, circ.FieldEmail, circ.FieldPhone,
	circ.FieldEnrolled, circ.FieldExpires, circ.FieldLastVisit, circ.FieldMaxLoans, circ.FieldNote, circ.FieldChannels,
}

// members imports members into this department's journal.
type members struct{ *job }

// stagedMember has edits, not a whole member, so that a field which a desk
// changes during the import stays changed.
type stagedMember struct {
	Number string
	Edits  []circ.Edit
}

func (s members) open(file *os.File) (source, error) {
	columns := []table.Column{number}
	for _, field := range memberFields {
		columns = append(columns, table.Column(field))
	}
	return s.openTable(file, columns[:2], slices.Concat(columns[2:], []table.Column{pin}))
}

func (s members) check(r row) error {
	c := &checker{row: r, job: s.job}
	var card circ.Member
	setField(c, &card, circ.FieldNumber)
	stored, exists, err := s.desk.Store.Members().ByNumber(card.Number)
	if err == nil && !c.bad {
		err = c.claim(number, card.Number)
	}
	if err != nil {
		return err
	}
	next := stored
	next.Number = card.Number
	for _, field := range memberFields {
		setField(c, &next, field)
	}
	if text, has := c.cells[pin]; len(text) > secret.MaxLength {
		c.bad = true
		s.report.fault(Fault{Place: c.Place, Column: pin, Problem: "it is too long for a PIN: check the column"})
	} else if has && text == "" {
		next.PINHash = ""
	} else if has && !c.bad && (exists || !s.DryRun) && !secret.Matches(stored.PINHash, text) {
		next.PINHash = secret.Hash(text)
	}
	if c.bad {
		return nil
	}
	if next.NationalID != stored.NationalID && circ.MistypedNationalID(next.NationalID) {
		s.report.warn(c.Place, "the check digit of the national id is wrong")
	}

	edits := next.Changes(stored)
	switch {
	case !exists:
		s.report.Added++
	case len(edits) > 0:
		s.report.Updated++
	default:
		s.report.Unchanged++
		return nil
	}
	encoded, err := json.Marshal(stagedMember{card.Number, edits})
	return errors.Join(err, s.stage.add(encoded))
}

func setField(c *checker, m *circ.Member, field circ.Field) {
	tidy := whole
	switch field {
	case circ.FieldEnrolled, circ.FieldExpires, circ.FieldLastVisit:
		tidy = isoDate
	default:
	}
	cell(c, table.Column(field), new(string), func(text string) (string, error) {
		text, err := tidy(text)
		if err != nil {
			return "", err
		}
		return "", m.Set(field, text)
	})
}

func (s members) store(_ context.Context, staged [][]byte) error {
	return s.desk.Store.WriteMembers(func(tx *store.MembersTx) error {
		for _, encoded := range staged {
			var row stagedMember
			if err := json.Unmarshal(encoded, &row); err != nil {
				return err
			}
			before, _, err := tx.ByNumber(row.Number)
			after := before
			for _, edit := range row.Edits {
				err = errors.Join(err, after.Restore(edit))
			}
			if err == nil {
				_, err = tx.Save(before, after, s.desk.Now(), s.Actor, nil)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}
