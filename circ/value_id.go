package circ

import (
	"strconv"
	"strings"
)

// Incarnation numbers the nodes of one department, upwards from 1. A rebuild or a
// restore starts a new one, so that positions in a journal are never reused.
type Incarnation uint16

// ID names a journal entry, or a loan, move or request made in one. It packs
// department (7 bits), incarnation (16), sequence (28) and ordinal (12), so a
// node mints it alone and new rows go to the end of an index.
type ID int64

// The limits that the packing of an ID sets.
const (
	MaxIncarnation Incarnation = 1<<16 - 1
	MaxSequence                = 1<<28 - 1
	MaxOrdinal                 = 1<<12 - 1
)

// FirstSplitIncarnation is the first of the incarnations that no node has. Each names
// what a node wrote after its folder went back in time, apart from what it wrote before.
const FirstSplitIncarnation Incarnation = 3 << 14

// EntryID names an entry of a department's journal.
func EntryID(department Code, incarnation Incarnation, sequence uint32) ID {
	return ID(department)<<56 | ID(incarnation)<<40 | ID(sequence)<<12
}

// Department gives the department that minted the ID.
func (id ID) Department() Code { return Code(id >> 56) }

// Incarnation gives the node that minted the ID.
func (id ID) Incarnation() Incarnation { return Incarnation(id >> 40) }

// IsSplitOff reports an id from what a node wrote after its folder went back in time.
func (id ID) IsSplitOff() bool { return id.Incarnation() >= FirstSplitIncarnation }

// Sequence gives the entry's place in its journal.
func (id ID) Sequence() uint32 { return uint32(id>>12) & MaxSequence }

// String gives the ID as staff see it.
func (id ID) String() string {
	if id == 0 {
		return ""
	}
	return strconv.FormatInt(int64(id), 36)
}

// ParseID undoes [ID.String]. Text that is no ID gives zero, which names nothing.
func ParseID(text string) ID {
	id, err := strconv.ParseInt(strings.TrimSpace(text), 36, 64)
	if err != nil {
		return 0
	}
	return ID(id)
}
