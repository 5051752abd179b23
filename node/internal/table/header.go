package table

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/kolo-circ/kolo/circ"
)

// Column is a column's name in lower case, with _ between its words.
type Column string

// Schema has the columns of one kind of table.
type Schema struct {
	Required, Optional []Column
	// Aliases has a column's other names, with commas between them. Those after
	// a semicolon count only if the file has no better.
	Aliases map[Column]string
}

// All gives every column.
func (s Schema) All() []Column { return slices.Concat(s.Required, s.Optional) }

// Mapping says which column a file's header is. No column leaves it out.
type Mapping struct {
	Header string
	Column Column
}

// rank says which of two headers has the better claim to a column.
type rank int

const (
	byGuess rank = iota + 1
	byAlias
	byName
	byFlag
)

type meaning struct {
	column Column
	rank   rank
}

// names knows what headers mean.
type names struct {
	Schema
	meanings map[string]meaning
	mapped   []Mapping
}

// keyOf makes a header the same in any case, spacing and script, and with or without its accents.
func keyOf(header string) string {
	key := strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return r
		}
		return -1
	}, circ.Fold(fmt.Sprintf("%.*s", circ.MaxName, header)))
	return cmp.Or(strings.ReplaceAll(key, "dj", "d"), trim(header))
}

var abbreviations = map[string]string{"br": "broj", "st": "stevilka", "stev": "stevilka", "no": "number", "nr": "number"}

// spelledOut gives a header's key with each abbreviation written in full. A header of one word is not
// expanded: an abbreviation alone, such as "No.", heads a column of row numbers.
func spelledOut(header string) string {
	words := strings.FieldsFunc(circ.Fold(fmt.Sprintf("%.*s", circ.MaxName, header)), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	for i := 0; i < len(words) && len(words) > 1; i++ {
		words[i] = cmp.Or(abbreviations[words[i]], words[i])
	}
	return keyOf(strings.Join(words, ""))
}

// Resolve checks a mapping, which may be written either way round.
func (s Schema) Resolve(m Mapping) (Mapping, error) {
	find := func(name string) Column {
		for _, column := range s.All() {
			if keyOf(string(column)) == keyOf(name) {
				return column
			}
		}
		return ""
	}
	if column := find(string(m.Column)); column != "" || m.Column == "" {
		return Mapping{m.Header, column}, nil
	}
	if column := find(m.Header); column != "" {
		return Mapping{string(m.Column), column}, nil
	}
	return m, fatal(0, "--column names %.60q, which is no column of this import: use one of %s", m.Column, list(s.All()))
}

func newNames(schema Schema, mappings []Mapping) (*names, error) {
	n := &names{Schema: schema, meanings: map[string]meaning{}}
	for _, column := range schema.All() {
		sure, guessed, _ := strings.Cut(schema.Aliases[column], ";")
		for rank, aliases := range map[rank]string{byAlias: sure, byGuess: guessed} {
			for alias := range strings.SplitSeq(aliases, ",") {
				n.meanings[keyOf(alias)], n.meanings[spelledOut(alias)] = meaning{column, rank}, meaning{column, rank}
			}
		}
	}
	for _, column := range schema.All() {
		n.meanings[keyOf(string(column))] = meaning{column, byName}
	}
	for _, given := range mappings {
		m, err := schema.Resolve(given)
		if err != nil {
			return nil, err
		}
		n.meanings[keyOf(m.Header)], n.mapped = meaning{m.Column, byFlag}, append(n.mapped, m)
	}
	delete(n.meanings, "")
	return n, nil
}

func (n *names) meaningOf(header string) meaning {
	if m, known := n.meanings[keyOf(header)]; known {
		return m
	}
	// A header that a flag or a column names exactly has the better claim.
	if m, known := n.meanings[spelledOut(header)]; known {
		return meaning{m.column, min(m.rank, byAlias)}
	}
	// Such as "availability (p)".
	if name, _, remarked := strings.Cut(header, "("); remarked {
		return meaning{n.meaningOf(name).column, byGuess}
	}
	return meaning{}
}

// candidate is a row that may be the header.
type candidate struct {
	cells       []string
	line, named int
	complete    bool
}

// consider makes a row the candidate if it names more columns than the present one, and reports whether
// it did.
func (best *candidate) consider(n *names, cells []string, line int) bool {
	var columns []Column
	for _, cell := range cells[:min(len(cells), MaxColumns)] {
		if column := n.meaningOf(cell).column; column != "" && !slices.Contains(columns, column) {
			columns = append(columns, column)
		}
	}
	if len(columns) > best.named {
		*best = candidate{slices.Clone(cells), line, len(columns), len(missing(n.Required, columns)) == 0}
		return true
	}
	return false
}

func missing(required, found []Column) []Column {
	return slices.DeleteFunc(slices.Clone(required), func(c Column) bool { return slices.Contains(found, c) })
}

func (n *names) noHeader() error {
	telling := n.All()[:max(len(n.Required), 1)]
	return fatal(1, "no row names the columns: the header must have %s; map other names with --column 'HEADER=%s'", list(telling), telling[0])
}

func (r *Reader) matchColumns(n *names) error {
	if len(r.header) > MaxColumns {
		return fatal(r.HeaderLine, "the header has over %d columns: remove those that are not needed", MaxColumns)
	}
	meanings, best := make([]meaning, len(r.header)), map[Column]rank{}
	for i, header := range r.header {
		r.header[i], meanings[i] = trim(header), n.meaningOf(header)
		best[meanings[i].column] = max(best[meanings[i].column], meanings[i].rank)
	}
	var unknown []string
	for i, m := range meanings {
		switch at := slices.Index(r.columns, m.column); {
		case r.header[i] == "", m.column == "" && m.rank == byFlag:
		case m.column == "":
			unknown = append(unknown, fmt.Sprintf("%.60q", r.header[i]))
			r.options.Warn(0, fmt.Sprintf("column %.60q was left out: Kolo has none of that name; --column maps it to one", r.header[i]))
		case m.rank < best[m.column]:
			r.options.Warn(0, fmt.Sprintf("column %.60q was left out: another is taken for %s", r.header[i], m.column))
			m.column = ""
		case at >= 0:
			return fatal(r.HeaderLine, "two columns are named %s, %.60q and %.60q: remove one, or choose with --column 'HEADER=%[1]s'", m.column, r.header[at], r.header[i])
		default:
			r.needed = i + 1
			if m.rank == byGuess && slices.Contains(n.Required, m.column) {
				r.options.Warn(0, fmt.Sprintf("column %.60q was taken for %s: if it is something else, name the right one with --column 'HEADER=%[2]s'", r.header[i], m.column))
			}
		}
		r.columns = append(r.columns, m.column)
		if r.header[i] != "" {
			r.named = i + 1
			r.Columns = append(r.Columns, Mapping{fmt.Sprintf("%.*s", circ.MaxName, r.header[i]), m.column})
		}
	}
	for _, m := range n.mapped {
		if !slices.ContainsFunc(r.header, func(header string) bool { return keyOf(header) == keyOf(m.Header) }) {
			return fatal(r.HeaderLine, "--column names the header %.60q, which the file lacks: check its spelling", m.Header)
		}
	}
	if lacking := missing(n.Required, r.columns); len(lacking) > 0 {
		return fatal(r.HeaderLine, "the header lacks %s: add it, or map another name with --column 'HEADER=%s'%s", list(lacking), lacking[0], unknownNames(unknown))
	}
	return nil
}

func unknownNames(headers []string) string {
	if len(headers) == 0 {
		return ""
	}
	return "; not known are " + strings.Join(headers[:min(len(headers), 20)], ", ")
}

func list(columns []Column) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(columns), "[]"), " ", ", ")
}
