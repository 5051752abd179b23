package importer

import (
	"context"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/secret"
	"github.com/kolo-circ/kolo/node/internal/store"
	"github.com/kolo-circ/kolo/node/internal/table"
)

// members imports members into this department's journal.
type members struct{ *job }

// stagedMember has edits, not a whole member, so that a field which a desk
// changes during the import stays changed.
type stagedMember struct {
	Number string
	Edits  []circ.Edit
}

func (members) schema() table.Schema { return memberSchema }

func (s members) check(r row) error {
	c := &checker{row: r, job: s.job}
	var card circ.Member
	c.number(number, s.hasMember, func(text string) error { return card.Set(circ.FieldNumber, text) })
	stored, exists, err := s.desk.Store.Members().ByNumber(card.Number)
	if err == nil && !c.bad {
		err = c.claim(number, card.Number)
	}
	if err == nil && !c.bad && !exists {
		err = c.warnOfLostZeros(card.Number, s.hasMember)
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
		s.report.count(stored.Department, false, false)
		c.tidyAll()
		return nil
	}
	next := stored
	next.Number = card.Number
	for _, field := range memberFields {
		setField(c, &next, field)
	}
	if next.Blocked != stored.Blocked {
		next.BlockedBy = ""
	}
	if text, has := c.cells[pin]; len(text) > circ.MaxSecret || rounded.MatchString(text) {
		c.bad = true
		s.report.fault(Fault{Place: c.Place, Column: pin, Problem: "it is too long for a PIN, or a spreadsheet has rounded it: check the column"})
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
	} else if id := next.NationalID; id != stored.NationalID && len(id) == 12 && circ.PaperKey(id) == "0"+id {
		s.report.warn(c.Place, "the national id has 12 digits: if a spreadsheet has dropped its leading zero, format the column as text, and put it back")
	}
	if err := s.warnOfTwin(c, stored, next); err != nil {
		return err
	}

	s.report.count(next.Department, !exists, next != stored)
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
	c.read(table.Column(field), func() string { return textsOf(*m)[field] }, func(text string) error { return m.Set(field, text) })
}

// textsOf gives a member's fields as an export writes them.
func textsOf(m circ.Member) map[circ.Field]string {
	texts := map[circ.Field]string{}
	for _, e := range m.Changes(circ.Member{}) {
		texts[e.Field] = e.Value
	}
	return texts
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
