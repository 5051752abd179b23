package circ

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// MaxParts is the most parts in a kit, which is what a tag can count.
const MaxParts = 255

// KitPlace is a copy's place in a kit (subfield c). The zero value is none.
type KitPlace struct {
	// Main is the main part's inventory number, and the kit's id.
	Main           string
	Ordinal, Total int
}

var kitField = regexp.MustCompile(`^#?([^#]+)#[^#]*#(\d{1,3})/(\d{1,3})(#[^#]*){0,2}$`)

// ParseKit reads subfield c, such as 002080843#1#2/3##.
func ParseKit(text string) (m KitPlace, _ error) {
	if text == "" {
		return m, nil
	}
	if found := kitField.FindStringSubmatch(text); found != nil {
		m.Main = TrimNumber(found[1])
		m.Ordinal, _ = strconv.Atoi(found[2]) // the pattern allows only digits
		m.Total, _ = strconv.Atoi(found[3])
	}
	if m.Main == "" || m.Ordinal < 1 || m.Ordinal > m.Total || m.Total > MaxParts {
		return KitPlace{}, fmt.Errorf("%.80q is not a kit's field: write the main part's number, then part 2 of 3, as 002080843#1#2/3##", text)
	}
	return m, nil
}

// KitPlace gives the copy's place in a kit, as catalogued.
func (c Copy) KitPlace() KitPlace {
	m, _ := ParseKit(c.Kit) // an import lets no other in
	return m
}

// Part is one piece of a kit. The main part is one too.
type Part struct {
	Number  string
	Ordinal int
}

// Tag is what an RFID tag carries. A plain copy is part 1 of 1, in no kit.
type Tag struct {
	Kit, Number    string
	Ordinal, Total int
}

// Tag gives the values for the copy's tag.
func (c Copy) Tag() Tag {
	m := c.KitPlace()
	return Tag{m.Main, c.InventoryNumber, max(m.Ordinal, 1), max(m.Total, 1)}
}

// CheckTag reports where a tag that was read disagrees with the catalogue.
func (c Copy) CheckTag(read Tag) (v Verdict) {
	want := c.Tag()
	read.Number = cmp.Or(read.Number, want.Number)
	read.Ordinal, read.Total = max(read.Ordinal, 1), max(read.Total, 1)
	if want.Total == 1 && read.Kit == c.InventoryNumber || read.Kit == "" && want.Kit == c.InventoryNumber {
		read.Kit = want.Kit // some readers give a lone or a main part's number only once
	}
	finding := Finding{Copy: c.InventoryNumber, Detail: fmt.Sprintf("%s %d/%d", want.Kit, want.Ordinal, want.Total)}
	switch {
	case read == want:
		return v
	case want.Kit == "" && read.Number == want.Number:
		finding.Reason = TagNotKit
	default:
		finding.Reason, finding.Detail = TagWrong, strings.TrimSpace(finding.Detail)
	}
	return Refuse(finding)
}

// Missing gives the status (q) of a part that did not come back with its kit.
func (u Unit) Missing(part Part) Condition {
	return Condition(u.remark(partMissing, part.Number).Value)
}

// LacksPart reports a kit that cannot be lent, since a part of it is missing.
func (u Unit) LacksPart() bool { return len(u.missingParts()) > 0 }

func (u Unit) missingParts() []Part {
	return slices.DeleteFunc(slices.Clone(u.Parts), func(p Part) bool { return u.Missing(p) == "" })
}

// WasRead reports whether a part is among this operation's scans.
func (u Unit) WasRead(part Part) bool { return slices.Contains(u.Read, part.Number) }

func (u Unit) unread() []Part { return slices.DeleteFunc(slices.Clone(u.Parts), u.WasRead) }

func listParts(parts []Part) string {
	numbers := make([]string, len(parts))
	for i, part := range parts {
		numbers[i] = part.Number
	}
	return strings.Join(numbers, " ")
}

// kioskReadAll reports whether the call is from a kiosk. A kiosk checks a kit's parts itself and sends
// only the main part's number, so all parts count as read. If it sends another part's number,
// kioskReadAll also refuses the operation.
func (r *ruling) kioskReadAll() bool {
	main := r.unit.Copy.InventoryNumber
	if r.Kiosk && slices.ContainsFunc(r.unit.Read, func(number string) bool { return number != main }) {
		r.refuse(Finding{Reason: NotMainPart})
	}
	return r.Kiosk
}

// checkWhole refuses to let a kit go out unless all its parts are catalogued, none is missing, and all
// have been scanned.
func (r *ruling) checkWhole() {
	u := r.unit
	switch missing, total := u.missingParts(), u.Copy.KitPlace().Total; {
	case total > max(len(u.Parts), 1):
		r.refuse(Finding{Reason: KitNotCatalogued, Count: total, Detail: cmp.Or(listParts(u.Parts), u.Copy.InventoryNumber)})
	case len(missing) > 0:
		r.refuse(Finding{Reason: KitLacksPart, Detail: listParts(missing)})
	default:
		r.checkRead()
	}
}

// checkRead refuses an operation on a kit unless every part has been scanned or is recorded as missing.
func (r *ruling) checkRead() {
	unread := slices.DeleteFunc(r.unit.unread(), func(p Part) bool { return r.unit.Missing(p) != "" })
	if len(r.unit.Parts) > 0 && !r.kioskReadAll() && len(unread) > 0 {
		r.refuse(Finding{Reason: PartsNotRead, Detail: listParts(unread), Count: len(r.unit.Parts)})
	}
}

// onlyFoundParts reports that the unit is a kit with no open loan, and that every part scanned had been
// recorded as missing. Such a scan returns those parts, and not the kit.
func (u Unit) onlyFoundParts() bool {
	return len(u.Parts) > 0 && len(u.Open) == 0 && !slices.ContainsFunc(u.Parts, func(p Part) bool { return u.WasRead(p) && u.Missing(p) == "" })
}

// takeParts handles the parts of a kit that is being returned. It clears the mark of missing parts that
// are back, records the statuses that the clerk gave in missing, and asks about any other part that was
// not scanned. It reports whether no part is now recorded as missing.
func (r *ruling) takeParts(missing map[string]Condition) (whole bool) {
	u := r.unit
	if len(u.Parts) == 0 || r.kioskReadAll() {
		return !u.LacksPart()
	}
	var unexplained, gone []Part
	for _, part := range u.Parts {
		switch was := u.Missing(part); {
		case u.WasRead(part) && was != "":
			r.remark(partMissing, part.Number, "")
			r.warn(Finding{Reason: PartBack, Detail: part.Number})
		case u.WasRead(part):
		case missing[part.Number] != "":
			r.remark(partMissing, part.Number, string(missing[part.Number]))
			gone = append(gone, part)
		case was != "":
			gone = append(gone, part)
		case !u.onlyFoundParts():
			unexplained = append(unexplained, part)
		}
	}
	if len(gone) > 0 {
		r.warn(Finding{Reason: KitLacksPart, Detail: listParts(gone)})
	}
	if len(unexplained) > 0 && r.choose(Finding{Reason: ReturnWithoutParts, Detail: listParts(unexplained), Count: len(u.Parts)}) != unanswered {
		r.refuse(Finding{Reason: PartNeedsStatus, Detail: listParts(unexplained)})
	}
	return len(gone) == 0
}
