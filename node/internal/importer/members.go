package importer

import (
	"context"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/node/internal/membership"
	"github.com/kolo-circ/kolo/node/internal/secret"
	"github.com/kolo-circ/kolo/node/internal/table"
)

// members imports members into this department's journal.
type members struct{ *job }

func (members) schema() table.Schema { return memberSchema }

func (s members) check(r row) error {
	c := &checker{row: r, job: s.job}
	var card circ.Member
	c.number(number, s.hasMember, func(text string) error { return card.Set(circ.FieldNumber, text) })
	stored, exists, err := s.membership.ByNumber(card.Number)
	if err == nil && !c.bad {
		err = c.claim(number, card.Number)
	}
	if err == nil && !c.bad && !exists {
		err = c.warnOfLostZeros(card.Number, s.hasMember)
	}
	if err == nil && !c.bad {
		var verdict circ.Verdict
		verdict, err = s.membership.CheckImport(card.Number, stored)
		for _, refusal := range verdict.Refusals {
			c.reject(number, "%q: %s", card.Number, strings.TrimSuffix(s.Words(refusal), "."))
		}
	}
	if err != nil {
		return err
	}
	cells := c.tidied()
	digest := digestOf(cells)
	lastDigest, lastPIN, _ := strings.Cut(stored.Imported, " ")
	if !c.bad && digest == lastDigest && (cells[pin] == "" && lastPIN == "" || secret.Matches(lastPIN, cells[pin])) {
		s.report.count(stored.Department, rowUnchanged)
		maps.Copy(c.cells, cells) // for the preview
		return nil
	}
	described := stored
	described.Number = card.Number
	for _, field := range memberFields {
		setField(c, &described, field)
	}
	hash := pinHash(c, stored)
	if c.bad {
		return nil
	}
	next := stored
	verdict := next.Apply(described.Changes(stored))
	next.PINHash = hash
	if c.refuse(number, verdict) {
		return nil
	}
	if err := s.warnOf(c, stored, next, verdict.Warnings); err != nil {
		return err
	}

	s.report.count(next.Department, effectOf(!exists, next != stored))
	next.Imported = digest
	if cells[pin] != "" {
		next.Imported += " " + next.PINHash
	}
	encoded, err := json.Marshal(membership.ImportRow{Number: card.Number, Edits: next.Changes(stored)})
	return errors.Join(err, s.stage.add(encoded))
}

// tidied gives the row's cells after [checker.tidy], whose result depends on the import's flags as well
// as the text. A cell that cannot be tidied stays as it is.
func (c *checker) tidied() map[table.Column]string {
	cells := maps.Clone(c.cells)
	for column, text := range c.cells {
		if plain, err := c.tidy(column, text); err == nil {
			cells[column] = plain
		}
	}
	return cells
}

// digestOf hashes a row's cells. It leaves out the PIN, which could quickly be guessed from a fast
// hash.
func digestOf(cells map[table.Column]string) string {
	sum := sha256.New()
	for _, column := range slices.Sorted(maps.Keys(cells)) {
		sum.Write([]byte(column + "\x00"))
		if column != pin {
			sum.Write([]byte(cells[column] + "\x00"))
		}
	}
	return base64.RawStdEncoding.EncodeToString(sum.Sum(nil)[:9])
}

// pinHash gives the hash that the member is to have. No fault quotes a PIN.
func pinHash(c *checker, stored circ.Member) string {
	if !c.has(pin) {
		return stored.PINHash
	}
	text, err := c.tidy(pin, c.cells[pin])
	if err != nil {
		err = errors.New("a spreadsheet has changed it: " + asText)
	} else if text == "" {
		c.cells[pin] = ""
		return ""
	} else if err = circ.CheckSecret(text, circ.MinPIN); err != nil {
		err = fmt.Errorf("%w: correct it, or empty it; a spreadsheet may have dropped its leading zeros", err)
	}
	if err != nil {
		c.bad = true
		c.report.fault(Fault{Place: c.Place, Column: pin, Problem: err.Error()})
	}
	if c.bad || c.DryRun && stored.ID == 0 || secret.Matches(stored.PINHash, text) {
		return stored.PINHash
	}
	return secret.Hash(text)
}

// warnOf adds the warnings that a desk would give for this change to a member. It also warns if an
// earlier row has the same national id or document.
func (s members) warnOf(c *checker, stored, next circ.Member, findings []circ.Finding) error {
	twins, err := s.membership.Duplicates(stored, next)
	if err != nil {
		return err
	}
	for _, finding := range slices.Concat(findings, twins) {
		s.report.warn(c.Place, "%s", s.Words(finding))
	}
	if id := next.NationalID; id != stored.NationalID && len(id) == 12 && circ.PaperKey(id) == "0"+id {
		s.report.warn(c.Place, "the national id has 12 digits: if a spreadsheet has dropped its leading zero, format the column as text, and put it back")
	}
	for _, paper := range next.NewPapers(stored) {
		if first, twice, err := s.stage.see(paperKey, paper, sighting{Place: c.Place}); err != nil {
			return err
		} else if twice {
			s.report.warn(c.Place, "%s has the same national id or document: check that it is not the same person", first.Place)
		}
	}
	return nil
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
	rows, err := decodeStaged[membership.ImportRow](staged)
	if err != nil {
		return err
	}
	skipped, err := s.membership.Import(s.Actor, rows)
	s.reportSkipped(skipped)
	return err
}

func (j *job) reportSkipped(skipped []membership.Skipped) {
	for _, member := range skipped {
		j.report.fault(Fault{Column: number, Value: member.Number, Problem: "member " + member.Number + " was counted but not stored. " + j.Words(member.Why)})
	}
}
