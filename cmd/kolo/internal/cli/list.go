package cli

import (
	"encoding/csv"
	"regexp"
	"strconv"
	"strings"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/kolo-circ/kolo/internal/formula"
	"github.com/kolo-circ/kolo/internal/wire"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// listFlags are those of a command that prints a table.
type listFlags struct {
	CSV bool `help:"Print the table as CSV." name:"csv"`
}

var plainNumber = regexp.MustCompile(`^-?\d+(\.\d+)?$`)

// defuse keeps a spreadsheet from running a cell as a formula.
func defuse(cell string) string {
	if plainNumber.MatchString(cell) {
		return cell
	}
	return formula.Defuse(cell)
}

// printList prints rows as a table or as CSV. columns are the keys that --json has.
func (f listFlags) printList(s *session, columns, whenEmpty string, rows [][]string) {
	header := strings.Fields(columns)
	if f.CSV {
		var out strings.Builder
		// Writing to memory cannot fail.
		_ = csv.NewWriter(&out).WriteAll(append([][]string{header}, wire.Map(rows, func(row []string) []string { return wire.Map(row, defuse) })...))
		printf(s.Out, "%s", out.String())
		return
	}
	printf(s.Out, "%s", ifSo(len(rows) == 0, whenEmpty+"\n"))
	s.printTable(wire.Map(header, func(key string) string { return strings.ToUpper(spaced(key)) }),
		wire.Map(rows, func(row []string) []string {
			return wire.Map(row, func(cell string) string { return shorten(cell, 40) })
		}))
}

// note prints a line for people beside a table, and none in CSV.
func (f listFlags) note(s *session, format string, args ...any) {
	if !f.CSV {
		printf(s.Out, format, args...)
	}
}

func number(n uint32) string { return strconv.FormatUint(uint64(n), 10) }

func spaced(name string) string { return strings.ReplaceAll(name, "_", " ") }

// clock gives a time in the library's zone, or with its offset if the node does not say which that is.
func (s *session) clock(at *timestamppb.Timestamp) string {
	if at == nil {
		return ""
	}
	if s.zone == nil {
		s.zone = time.Local
		if status, err := s.client.Node.GetStatus(s.ctx, &kolov1.GetStatusRequest{}); err == nil {
			if zone, err := time.LoadLocation(status.GetTimezone()); err == nil {
				s.zone = zone
			}
		}
	}
	return at.AsTime().In(s.zone).Format("2006-01-02 15:04" + ifSo(s.zone == time.Local, " -07:00"))
}
