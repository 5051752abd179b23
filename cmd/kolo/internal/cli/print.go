package cli

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/kolo-circ/kolo/circ"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// printf prints with control characters made harmless, so that text from users cannot steer the
// terminal. It ignores a failed write, which has nowhere to be reported.
func printf(to io.Writer, format string, args ...any) {
	_, _ = io.WriteString(to, strings.Map(func(r rune) rune {
		if r != '\n' && r != '\t' && unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			return utf8.RuneError
		}
		return r
	}, fmt.Sprintf(format, args...)))
}

// checkedWriter remembers a failed write, for the one command that must know.
type checkedWriter struct {
	io.Writer
	err error
}

func (w *checkedWriter) Write(text []byte) (n int, err error) {
	if n, err = w.Writer.Write(text); err != nil {
		w.err = err
	}
	return n, err
}

func (s *session) printRows(rows [][]string) {
	var aligned strings.Builder
	columns := tabwriter.NewWriter(&aligned, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		printf(columns, "%s\n", strings.Join(row, "\t"))
	}
	_ = columns.Flush() // into memory
	for line := range strings.Lines(aligned.String()) {
		printf(s.Out, "%s\n", strings.TrimRight(line, " \n"))
	}
}

// printTable leaves out the columns that are empty in every row.
func (s *session) printTable(header []string, rows [][]string) {
	if len(rows) == 0 {
		return
	}
	table := append([][]string{header}, rows...)
	for column := len(header) - 1; column >= 0; column-- {
		if !slices.ContainsFunc(table[1:], func(row []string) bool { return row[column] != "" }) {
			for i := range table {
				table[i] = slices.Delete(table[i], column, column+1)
			}
		}
	}
	s.printRows(table)
}

// printCard prints labels and values, given in turn, and skips empty values.
func (s *session) printCard(pairs ...string) {
	s.printRows(slices.DeleteFunc(slices.Collect(slices.Chunk(pairs, 2)), func(pair []string) bool { return pair[1] == "" }))
}

func (s *session) printVerdict(v *kolov1.Verdict) {
	for _, warning := range v.GetWarnings() {
		printf(s.Out, "Warning: %s\n", warning.GetMessage())
	}
	for _, refusal := range v.GetRefusals() {
		printf(s.Out, "Refused: %s\n", refusal.GetMessage())
	}
	for _, question := range v.GetQuestions() {
		printf(s.Out, "Question: %s\n", question.GetMessage())
	}
	switch {
	case v.GetReason() == string(circ.ReturnWithoutParts):
		printf(s.Out, "Nothing was changed. Repeat it with those parts, or with --missing.\n")
	case v.GetReason() == string(circ.TodaysDate):
		printf(s.Out, "Nothing was changed. Answer with `kolo clock today YEAR-MONTH-DAY`, and repeat it.\n")
	case len(v.GetQuestions()) > 0:
		printf(s.Out, "Nothing was changed. Repeat it with --confirm, --decline or --answer %s=yes.\n", v.GetReason())
	}
}

// when formats some text, or gives nothing if value is empty.
func when(value, format string, args ...any) string {
	if value == "" {
		return ""
	}
	return fmt.Sprintf(format, args...)
}

func ifSo(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}

// joined lists the parts that are not empty.
func joined(parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), ", ")
}

func shorten(text string, most int) string {
	if utf8.RuneCountInString(text) <= most {
		return text
	}
	return fmt.Sprintf("%.*s…", most-1, text)
}

func count(n uint64, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}

// ago writes an age in the largest unit of which it has at least two.
func ago(age time.Duration) string {
	for _, unit := range []struct {
		length time.Duration
		name   string
	}{{24 * time.Hour, "days"}, {time.Hour, "hours"}, {time.Minute, "minutes"}, {time.Second, "seconds"}} {
		if age >= 2*unit.length {
			return fmt.Sprintf("%d %s ago", age/unit.length, unit.name)
		}
	}
	return "just now"
}
