package importer

import (
	"context"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"maps"
	"os"
	"slices"
	"strings"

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
	circ.FieldDocument, circ.FieldAddress, circ.FieldRenewed, circ.FieldPeriod, circ.FieldDepartment,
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
	if err == nil && !c.bad {
		var verdict circ.Verdict
		verdict, err = s.admits(s.desk.Store.Members(), card.Number, stored)
		for _, refusal := range verdict.Refusals {
			c.reject(number, "%q: %s", card.Number, strings.TrimSuffix(s.Words(refusal), "."))
		}
	}
	if err != nil {
		return err
	}
	digest := digestOf(c.cells)
	lastDigest, lastPIN, _ := strings.Cut(stored.Imported, " ")
	if text := c.cells[pin]; !c.bad && digest == lastDigest && (text == "" && lastPIN == "" || secret.Matches(lastPIN, text)) {
		s.report.Unchanged++
		return nil
	}
	next := stored
	next.Number = card.Number
	for _, field := range memberFields {
		setField(c, &next, field)
	}
	if text, has := c.cells[pin]; len(text) > circ.MaxSecret {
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
	if err := s.warnOfTwin(c, stored, next); err != nil {
		return err
	}

	switch {
	case !exists:
		s.report.Added++
	case next != stored:
		s.report.Updated++
	default:
		s.report.Unchanged++
	}
	if next.Imported = digest; c.cells[pin] != "" {
		next.Imported += " " + next.PINHash
	}
	encoded, err := json.Marshal(stagedMember{card.Number, next.Changes(stored)})
	return errors.Join(err, s.stage.add(encoded))
}

// digestOf leaves the PIN out, which would be quick to guess from it.
func digestOf(cells map[table.Column]string) string {
	sum := sha256.New()
	for _, column := range slices.Sorted(maps.Keys(cells)) {
		if sum.Write([]byte(column + "\x00")); column != pin {
			sum.Write([]byte(cells[column] + "\x00"))
		}
	}
	return base64.RawStdEncoding.EncodeToString(sum.Sum(nil)[:9])
}

// warnOfTwin looks for a new national id among the members, and in the rows before.
func (s members) warnOfTwin(c *checker, stored, next circ.Member) error {
	if next.NationalID == "" || next.NationalID == stored.NationalID {
		return nil
	}
	others, othersErr := s.desk.Store.Members().WithPapers(circ.Member{NationalID: next.NationalID})
	first, twice, err := s.stage.see(paperKey, circ.PaperKey(next.NationalID), sighting{Place: c.Place})
	if twice {
		s.report.warn(c.Place, "%s has the same national id: check that it is not the same person", first.Place)
	} else if len(others) > 0 && others[0].ID != stored.ID {
		s.report.warn(c.Place, "member %s has the same national id: check that it is not the same person", others[0].Number)
	}
	return errors.Join(othersErr, err)
}

func setField(c *checker, m *circ.Member, field circ.Field) {
	tidy := whole
	switch field {
	case circ.FieldEnrolled, circ.FieldRenewed, circ.FieldExpires, circ.FieldLastVisit:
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
			if err := errors.Join(err, after.Restore(row.Edits...)); err != nil {
				return err
			}
			after.Number = row.Number
			if err := s.save(tx, before, after); err != nil {
				return err
			}
		}
		return nil
	})
}

// admits refuses a member who is being erased, and a new one whose number was another's.
func (j *job) admits(book store.Members, number string, stored circ.Member) (circ.Verdict, error) {
	if stored.ID != 0 {
		return j.desk.Barred(stored.ID)
	}
	return j.desk.CheckNumber(book, number)
}

// save journals a change to a member. An import heeds no edit lock.
func (j *job) save(tx *store.MembersTx, before, after circ.Member) error {
	verdict, err := j.admits(tx.Members, after.Number, before)
	for _, refusal := range verdict.Refusals {
		j.report.fault(Fault{Column: number, Value: after.Number, Problem: "member " + after.Number + " was counted but not stored. " + j.Words(refusal)})
	}
	if err != nil || verdict.Outcome() != circ.Done || before == after {
		return err
	}
	draft, err := tx.Draft(j.desk.Now(), j.Actor)
	if err == nil {
		_, err = tx.Change(draft, before, after)
	}
	if err != nil {
		return err
	}
	return tx.Append(draft)
}
