package raftstore

import (
	"strings"
	"unicode"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/sqlite"
	"github.com/kolo-circ/kolo/internal/wire"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
)

// token makes a key one word to FTS4's simple tokenizer, which splits only at
// ASCII other than letters and digits. No operator can then come from a user.
func token(key string) string {
	return strings.Map(func(r rune) rune {
		if r <= unicode.MaxASCII && !unicode.IsLower(r) && !unicode.IsDigit(r) {
			return r + 0xE000
		}
		return r
	}, key)
}

// ISBNs and years get a mark, so that no bare word finds them.
var marks = map[circ.SearchField]string{circ.InISBN: "\ue100", circ.InYear: "\ue101"}

func tokens(field circ.SearchField, keys []string) string {
	return strings.Join(wire.Map(keys, func(key string) string { return marks[field] + token(key) }), " ")
}

// index makes its changes in one run: FTS4 writes out what it has gathered
// whenever another statement opens a savepoint.
func (a *applier) index() (err error) {
	for i := 0; i < len(a.unindexed) && err == nil; i++ {
		err = a.unindexed[i]()
	}
	a.unindexed = nil
	return err
}

// insert leaves OR REPLACE out for a new row, since that has FTS4 look for an old one.
func insert(isNew bool, into string) string {
	if isNew {
		return "INSERT INTO " + into
	}
	return "INSERT OR REPLACE INTO " + into
}

func (a *applier) indexTitle(id int64, t *ledgerv1.Title, keys []string, isNew bool) error {
	return a.tx.Exec(insert(isNew, "title_words (docid, title, author, codes) VALUES (?, ?, ?, ?)"), id,
		tokens(circ.InTitle, keys), tokens(circ.InAuthor, circ.Keys(t.GetAuthor())),
		tokens(circ.InISBN, circ.ISBNKeys(t.GetIsbn()))+" "+tokens(circ.InYear, circ.Keys(t.GetYear())))
}

func (a *applier) indexCallNumber(id int64, callNumber string, isNew bool) error {
	return a.tx.Exec(insert(isNew, "call_words (docid, words) VALUES (?, ?)"), id, tokens(circ.InCallNumber, circ.CallNumberKeys(callNumber)))
}

// Search lists the units that have every term, in order of title. With more
// than the most, it gives some of them.
func (l *Ledger) Search(terms []circ.Term, most int) ([]circ.UnitID, error) {
	var inTitles, inCalls, conditions []string
	var args []any
	for _, term := range terms {
		word := tokens(term.Field, []string{term.Text})
		if term.Truncated {
			word += "*"
		}
		switch term.Field {
		case circ.InNumber:
			last := term.Text
			if term.Truncated {
				last += string(unicode.MaxRune)
			}
			volume, label, _ := strings.Cut(term.Text, ",")
			conditions = append(conditions, "c.id IN (SELECT copy FROM numbers WHERE number BETWEEN ? AND ? OR number = ?)")
			conditions = append(conditions, "(c.inventory_number != ? OR own.label IS NULL OR ? IN ('', own.label))")
			args = append(args, term.Text, last, volume, volume, label)
		case circ.InCallNumber:
			inCalls = append(inCalls, word)
		case circ.InTitle:
			inTitles = append(inTitles, "title:"+word)
		case circ.InAuthor:
			inTitles = append(inTitles, "author:"+word)
		case circ.TitleOrAuthor, circ.InISBN, circ.InYear:
			inTitles = append(inTitles, word)
		}
	}
	if len(inTitles) > 0 {
		conditions = append(conditions, "c.title IN (SELECT docid FROM title_words WHERE title_words MATCH ?)")
		args = append(args, strings.Join(inTitles, " "))
	}
	if len(inCalls) > 0 {
		conditions = append(conditions, "c.id IN (SELECT docid FROM call_words WHERE call_words MATCH ?)")
		args = append(args, strings.Join(inCalls, " "))
	}
	if len(conditions) == 0 {
		return nil, nil
	}
	// The unary plus keeps SQLite to one list: with two it would try every pair.
	return sqlite.All(l.db, sqlite.Column[circ.UnitID], `SELECT u.id FROM (
			SELECT DISTINCT coalesce(p.unit, own.id) AS unit FROM copies c
			LEFT JOIN parts p ON p.copy = c.id LEFT JOIN units own ON own.copy = c.id AND own.home != 0
			WHERE `+strings.Join(conditions, " AND +")+` LIMIT ?
		) CROSS JOIN units u ON u.id = unit CROSS JOIN copies c ON c.id = u.copy CROSS JOIN titles t ON t.id = c.title
		ORDER BY t.filing, t.id, c.inventory_number, CAST(label AS INTEGER), u.id`, append(args, most)...)
}
