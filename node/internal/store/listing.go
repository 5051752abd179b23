package store

import (
	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
)

// InOrder lists a page of members by number, after one of them.
func (m Members) InOrder(after circ.Member, most int) ([]circ.Member, error) {
	return sqlite.All(m.q, scanMember, `SELECT fields FROM members WHERE number >= ?1 AND number != '' AND (number > ?1 OR id > ?2)
		ORDER BY number, id LIMIT ?3`, after.Number, after.ID, most)
}

// LentUnits lists a page of the units that have an open loan in any department.
func (r Reader) LentUnits(after circ.UnitID, most int) ([]circ.UnitID, error) {
	return sqlite.All(r.q, sqlite.Column[circ.UnitID],
		"SELECT DISTINCT unit FROM loans INDEXED BY loans_of_unit WHERE unit > ? AND "+isOpen+" ORDER BY unit LIMIT ?", after, most)
}
