package circ

import (
	"fmt"
	"strconv"
)

// Availability is a copy's subfield p: empty, or 1 to 8.
type Availability string

// Condition is a copy's subfield q: empty, 1 to 14, + or -. COMARC calls it
// the status, a word that Kolo keeps for [Status].
type Condition string

// ParseAvailability checks a value of p.
func ParseAvailability(text string) (Availability, error) {
	if text != "" && !between(text, 1, 8) {
		return "", fmt.Errorf("%q is not an availability (p): use 1 to 8, or leave it empty", text)
	}
	return Availability(text), nil
}

// ParseCondition checks a value of q.
func ParseCondition(text string) (Condition, error) {
	if text != "" && text != "+" && text != "-" && !between(text, 1, 14) {
		return "", fmt.Errorf("%q is not a status (q): use 1 to 14, + or -, or leave it empty", text)
	}
	return Condition(text), nil
}

func between(text string, low, high int) bool {
	n, err := strconv.Atoi(text)
	return err == nil && low <= n && n <= high && strconv.Itoa(n) == text
}

// Permission is one digit of a cell of the p/q table.
type Permission uint8

// The digits of a cell.
const (
	Lends Permission = iota
	AsksFirst
	Refuses
	DeskOnly
)

// Cell says whether a copy may go out for home use, and to the reading room.
type Cell struct{ Home, ReadingRoom Permission }

// ParseCell reads two digits from 0 to 3.
func ParseCell(text string) (Cell, error) {
	if len(text) != 2 || !between(text[:1], 0, 3) || !between(text[1:], 0, 3) {
		return Cell{}, fmt.Errorf("%q is not a cell: write two digits from 0 to 3, for home loan and reading room", text)
	}
	return Cell{Permission(text[0] - '0'), Permission(text[1] - '0')}, nil
}

func (c Cell) String() string { return fmt.Sprintf("%d%d", c.Home, c.ReadingRoom) }

// Marks are the two values that choose a cell.
type Marks struct {
	P Availability
	Q Condition
}

// Table is the p/q table, which says from a copy's availability (p) and condition (q) whether it may be
// lent. It stores only the library's changes to the standard table.
type Table struct {
	Cells   map[Marks]Cell
	PLabels map[Availability]string
	QLabels map[Condition]string
}

// Cell gives the cell for a copy's marks.
func (t Table) Cell(m Marks) Cell {
	if cell, overridden := t.Cells[m]; overridden {
		return cell
	}
	switch {
	case m.P == "7", m.Q != "" && m.Q != "6":
		return Cell{Refuses, Refuses}
	case m.Q == "6", m.P == "5", m.P == "6":
		return Cell{AsksFirst, AsksFirst}
	case m.P == "4":
		return Cell{AsksFirst, Lends}
	case m.P == "8":
		return Cell{DeskOnly, DeskOnly}
	}
	return Cell{Lends, Lends}
}

var (
	pLabels = map[Availability]string{
		"1": "up to 7 days", "2": "seven days", "3": "fourteen days", "4": "reading room",
		"5": "by the author's permission", "6": "special handling", "7": "not available", "8": "not at the kiosk",
	}
	qLabels = map[Condition]string{
		"1": "on order", "2": "in processing", "3": "at the bindery", "4": "under revision", "5": "redirected",
		"6": "damaged", "7": "mislaid", "8": "lost", "9": "written off", "+": "for exchange", "-": "wanted",
	}
)

// Label names a copy's restriction in words.
func (t Table) Label(m Marks) string {
	p, q := label(m.P, "availability", t.PLabels, pLabels), label(m.Q, "status", t.QLabels, qLabels)
	if p != "" && q != "" {
		return p + ", " + q
	}
	return p + q
}

func label[K ~string](mark K, noun string, own, standard map[K]string) string {
	switch {
	case mark == "":
		return ""
	case own[mark] != "":
		return own[mark]
	case standard[mark] != "":
		return standard[mark]
	}
	return noun + " " + string(mark)
}
