package raftstore

import (
	"hash"

	"github.com/kolo-circ/kolo/internal/sqlite"
)

// Verify lists what is wrong with the replica's files and contents.
func (l *Ledger) Verify() (breaches []string, err error) {
	for name, db := range map[string]*sqlite.DB{LedgerFile: l.db, LogFile: l.log.db} {
		damage, err := db.Damage()
		if err != nil {
			return nil, err
		}
		for _, found := range damage {
			breaches = append(breaches, name+" is damaged: "+found)
		}
	}
	if len(breaches) > 0 {
		return breaches, nil
	}
	return sqlite.All(l.db, sqlite.Column[string], `
		SELECT 'copy ' || inventory_number || CASE
			WHEN n.copy IS NOT c.id THEN ' is not found by its number'
			WHEN u.id IS NULL THEN ' has no custody'
			WHEN p.unit != u.id THEN ' is in two loan units'
			ELSE ' has a custody that names no keeper' END
		FROM copies c LEFT JOIN units u ON u.copy = c.id AND home != 0 LEFT JOIN parts p ON p.copy = c.id
			LEFT JOIN numbers n ON number = inventory_number
		WHERE u.id IS NULL AND p.unit IS NULL AND kit = '' OR n.copy IS NOT c.id OR host = home OR p.unit != u.id
			OR u.id NOT NULL AND iif(host, host, home) NOT IN (SELECT code FROM departments WHERE NOT retired)
		LIMIT 100`)
}

// Digest adds the replica's contents to a hash. At level 1 the hash must equal that of
// Kolo 1.0, so what later migrations add counts only once it holds something.
func (l *Ledger) Digest(sum hash.Hash) error {
	return sqlite.Digest(l.db, sum, "SELECT policy FROM state", `SELECT code, name, kind, voting, incarnation, address, key_hash, admitted,
			barred, revoked, retired, token_hash, token_expires, token_used FROM departments ORDER BY code`,
		"SELECT * FROM locations ORDER BY location", "SELECT * FROM titles ORDER BY id",
		"SELECT * FROM copies ORDER BY id", "SELECT * FROM units ORDER BY id", "SELECT * FROM parts ORDER BY copy",
		"SELECT * FROM staff ORDER BY login", "SELECT * FROM erased ORDER BY 1, 2", "SELECT * FROM locked_cards ORDER BY 1",
		"SELECT level, practice FROM state WHERE level > 1", "SELECT code FROM departments WHERE retiring ORDER BY code",
		"SELECT * FROM former_keepers ORDER BY unit, department")
}
