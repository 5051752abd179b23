package api

import (
	"fmt"
	"strings"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/importer"
	"github.com/kolo-circ/kolo/node/internal/marc"
	"github.com/kolo-circ/kolo/node/internal/table"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

var (
	dateOrders = map[kolov1.DateOrder]circ.DateOrder{
		kolov1.DateOrder_DATE_ORDER_DAY_FIRST: circ.DayFirst, kolov1.DateOrder_DATE_ORDER_MONTH_FIRST: circ.MonthFirst,
	}
	filetypes = map[importer.Kind]kolov1.Filetype{
		importer.CSV: kolov1.Filetype_FILETYPE_CSV, importer.XLSX: kolov1.Filetype_FILETYPE_XLSX,
		importer.ISO2709: kolov1.Filetype_FILETYPE_ISO2709, importer.MARCXML: kolov1.Filetype_FILETYPE_MARCXML,
	}
	errTooLarge = fmt.Errorf("the file is over %d GiB: split it", importer.MaxFile>>30)
)

func importOptions(o *kolov1.ImportOptions) (importer.Options, error) {
	if err := checkSizes(o); err != nil {
		return importer.Options{}, err
	}
	encoding, err := marc.ParseEncoding(o.GetEncoding())
	if err != nil {
		return importer.Options{}, invalid("%v", err)
	}
	return importer.Options{
		DryRun: o.GetDryRun(), SkipBad: o.GetSkipBad(), ItemField: o.GetItemField(), Encoding: encoding, Sheet: o.GetSheet(), DateOrder: dateOrders[o.GetDateOrder()],
		Columns: wire.Map(o.GetColumns(), func(m *kolov1.ColumnMapping) table.Mapping {
			return table.Mapping{Header: strings.TrimSpace(m.GetHeader()), Column: table.Column(strings.TrimSpace(m.GetColumn()))}
		}),
	}, nil
}

func (s importService) tooLarge() *kolov1.ImportReport {
	return s.presentReport(importer.Report{Refused: true, Unreadable: true, FaultCount: 1, Faults: []importer.Fault{{Problem: errTooLarge.Error()}}})
}

func (s importService) presentReport(r importer.Report) *kolov1.ImportReport {
	out := &kolov1.ImportReport{
		Added: uint32(r.Added), Updated: uint32(r.Updated), Unchanged: uint32(r.Unchanged), FaultCount: uint32(r.FaultCount),
		Records: uint32(r.Records), RecordsWithoutItems: uint32(r.RecordsWithoutItems),
		Faults: wire.Map(r.Faults, func(f importer.Fault) *kolov1.Fault {
			return &kolov1.Fault{Line: uint32(f.Line), Record: uint32(f.Record), Column: string(f.Column), Value: valid(f.Value), Message: valid(f.String())}
		}),
		Verdict: refusal("", ""), Format: r.Detected.String(), Detected: presentDetected(r.Detected),
		PreviewColumns: wire.Map(r.PreviewColumns, func(c table.Column) string { return string(c) }),
		Preview: wire.Map(r.Preview, func(row importer.PreviewRow) *kolov1.PreviewRow {
			return &kolov1.PreviewRow{Line: uint32(row.Line), Record: uint32(row.Record), Cells: wire.Map(row.Cells, valid)}
		}),
	}
	for code, c := range r.Departments {
		department, _ := s.Desk.Library().Department(circ.Code(code))
		if c != (importer.Counts{}) {
			out.Departments = append(out.Departments, &kolov1.DepartmentCount{
				Department: circ.Code(code).String(), Name: department.Name, Added: uint32(c.Added), Updated: uint32(c.Updated), Unchanged: uint32(c.Unchanged),
			})
		}
	}
	if r.Refused {
		wayOut := "Mend the file, or import the rest with --skip-bad."
		if r.Unreadable {
			wayOut = "Mend the file, and import it again."
		}
		out.Verdict = refusal(string(importer.FileHasFaults), fmt.Sprintf("Nothing was imported, because the file has faults (%d). %s", r.FaultCount, wayOut))
	}
	out.Verdict.Warnings = wire.Map(r.Warnings, func(f importer.Fault) *kolov1.Finding {
		return &kolov1.Finding{Reason: string(importer.FileWarning), Message: valid(f.String())}
	})
	return out
}

// valid replaces bytes that are not UTF-8. A message may quote a damaged file, and a protobuf string
// must be UTF-8.
func valid(text string) string { return strings.ToValidUTF8(text, "\ufffd") }

func presentDetected(d importer.Detected) *kolov1.Detected {
	out := &kolov1.Detected{
		Kind: filetypes[d.Kind], Encodings: d.Encodings, EncodingGuessed: d.Encoding.Guessed, Sheet: d.Sheet, HeaderLine: uint32(d.HeaderLine),
		ItemLayout: d.Layout.System, ItemFields: d.Layout.Tags,
		Columns: wire.Map(d.Columns, func(m table.Mapping) *kolov1.ColumnMapping {
			return &kolov1.ColumnMapping{Header: m.Header, Column: string(m.Column)}
		}),
	}
	if d.Separator != 0 {
		out.Separator = string(d.Separator)
	}
	return out
}
