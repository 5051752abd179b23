package circ

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Label names a loan unit of a serial volume: an issue such as 6, or issues
// bound together such as 1-5. The empty label is a whole copy.
type Label string

// The most loan units in a volume, and characters in a label.
const (
	maxLabels = 400
	maxLabel  = 32
)

// ParseLabel checks one label.
func ParseLabel(text string) (Label, error) {
	label := Label(strings.ReplaceAll(strings.Join(strings.Fields(text), ""), "–", "-"))
	first, last, numbered := label.issues()
	switch {
	case label == "" || len(label) > maxLabel || strings.ContainsAny(text, "+,") || strings.ContainsFunc(string(label), unicode.IsControl):
		return "", fmt.Errorf("%.60q is not a loan unit: write an issue such as 6, or bound issues such as 1-5", text)
	case numbered && last < first:
		return "", fmt.Errorf("%q ends before it begins: put the lower issue first", text)
	}
	return label, nil
}

// ParseLabels reads a volume's loan units, such as 1-5+6+7.
func ParseLabels(text string) (labels []Label, _ error) {
	if text == "" {
		return nil, nil
	}
	if count := strings.Count(text, "+") + 1; count > maxLabels {
		return nil, fmt.Errorf("there are %d loan units, and a volume may have %d: split the volume", count, maxLabels)
	}
	for part := range strings.SplitSeq(text, "+") {
		label, err := ParseLabel(part)
		if err != nil {
			return nil, err
		}
		if at := slices.IndexFunc(labels, label.Overlaps); at >= 0 {
			return nil, fmt.Errorf("loan units %s and %s share an issue: list each issue once", labels[at], label)
		}
		labels = append(labels, label)
	}
	return labels, nil
}

// issues reads 6, 1-5, or a double issue such as 7/8.
func (l Label) issues() (first, last int, numbered bool) {
	for i, part := range strings.Split(strings.ReplaceAll(string(l), "/", "-"), "-") {
		number, err := strconv.Atoi(part)
		if err != nil || !digits(part) {
			return 0, 0, false
		}
		last = number
		if i == 0 {
			first = number
		}
	}
	return first, last, true
}

// Overlaps reports that two units have an issue in common.
func (l Label) Overlaps(other Label) bool {
	first, last, numbered := l.issues()
	otherFirst, otherLast, alsoNumbered := other.issues()
	return l == other || l == "" || other == "" || numbered && alsoNumbered && first <= otherLast && otherFirst <= last
}

// within reports that another unit has all of this one's issues, and more.
func (l Label) within(other Label) bool {
	first, last, numbered := l.issues()
	otherFirst, otherLast, alsoNumbered := other.issues()
	return other == "" || numbered && alsoNumbered && otherFirst <= first && last <= otherLast && otherFirst < otherLast
}

// Labels gives a volume's loan units: those in the catalogue, then those added at the desk. A list that
// cannot be parsed gives no labels, so the volume is lent whole.
func (c Copy) Labels() []Label {
	catalogued, _ := ParseLabels(c.Units)
	added, _ := ParseLabels(c.Added)
	return append(catalogued, added...)
}

// Compare orders a volume's units by issue, with unnumbered ones last.
func (l Label) Compare(other Label) int {
	place := func(l Label) int {
		if first, _, numbered := l.issues(); numbered {
			return first
		}
		return math.MaxInt
	}
	return cmp.Compare(place(l), place(other))
}

// Name gives a unit's number as a clerk types it.
func (l Label) Name(inventoryNumber string) string {
	if l == "" {
		return inventoryNumber
	}
	return inventoryNumber + "," + string(l)
}

// Choose picks the units of a volume that a clerk typed after its number, such as 6 or 6+7, and gives
// their indexes in units. If nothing was typed, it picks a volume's only unit, and refuses if there are
// several.
func Choose(inventoryNumber string, units []Label, typed string) (chosen []int, v Verdict) {
	all := make([]string, len(units))
	for i, label := range units {
		all[i] = label.Name(inventoryNumber)
	}
	listed := strings.Join(all, " ")
	switch {
	case len(units) == 0:
		return nil, Refuse(Finding{Reason: Regrouping, Copy: inventoryNumber})
	case typed == "" && len(units) == 1:
		return []int{0}, v
	case typed == "":
		return nil, Refuse(Finding{Reason: ChooseUnit, Copy: inventoryNumber, Detail: listed})
	}
	for part := range strings.SplitSeq(typed, "+") {
		label, err := ParseLabel(part)
		finding := Finding{Reason: UnknownUnit, Copy: inventoryNumber + "," + part, Detail: listed}
		if at := slices.Index(units, label); at >= 0 && err == nil {
			chosen = append(chosen, at)
			continue
		}
		if at := slices.IndexFunc(units, label.within); at >= 0 && err == nil {
			finding.Reason, finding.Detail = BoundIn, all[at]
		}
		v.Add(Refuse(finding))
	}
	return chosen, v
}

// AddIssue decides whether a newly arrived issue is added to a volume, given the volume's present
// units.
func (d Desk) AddIssue(volume []Unit, issue Label) Decision {
	u := volume[0]
	r := d.rule(u)
	labels := u.Copy.Labels()
	for _, other := range volume {
		for _, move := range other.Outbox {
			if move.Kind == MoveIssue {
				labels = append(labels, move.Issue)
			}
		}
	}
	if refusal := d.Library.JudgeIssue(u.Copy, labels, d.Here, issue); refusal.Reason != "" {
		return Decision{Verdict: Refuse(refusal)}
	}
	r.decision.Move = &Move{Unit: u.ID, Kind: MoveIssue, At: d.Now, Issue: issue}
	return r.decide()
}

// JudgeIssue is the rule for a new issue, at the desk and again in the ledger.
func (l *Library) JudgeIssue(volume Copy, labels []Label, by Code, issue Label) Finding {
	refusal, home := Finding{Copy: volume.InventoryNumber}, l.HomeOf(volume.Shelf())
	switch at := slices.IndexFunc(labels, issue.Overlaps); {
	case volume.Kit != "" || volume.Material != Serial && len(labels) == 0:
		refusal.Reason = NotSerial
	case home != by && !l.unattended(home):
		refusal.Reason, refusal.Department = OnlyAtHome, home
	case at >= 0:
		refusal.Reason, refusal.Detail = IssueExists, labels[at].Name(volume.InventoryNumber)
	case len(labels) >= maxLabels:
		refusal.Reason, refusal.Count = VolumeFull, len(labels)
	}
	return refusal
}
