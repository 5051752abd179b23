package web

import (
	"cmp"
	"encoding/json"
	"io"
	"mime/multipart"
	"net/http"
	"strings"

	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

const maxUploadFields, maxUploadField = 32, 4096

// upload streams a file on to the API, so the desk keeps no copy of it. The form has its file last.
func upload(v *visit) {
	var file *multipart.Part
	parts, err := v.r.MultipartReader()
	for fields := 0; err == nil && fields < maxUploadFields; fields++ {
		if file, err = parts.NextPart(); err != nil || file.FormName() == "file" {
			break
		}
		var value []byte
		value, err = io.ReadAll(io.LimitReader(file, maxUploadField))
		v.form.Add(file.FormName(), string(value))
	}
	if !v.proven() {
		return
	}
	if err != nil || file.FileName() == "" {
		v.fail(http.StatusBadRequest, text("Choose a file first."), nil)
		return
	}
	v.takeTime()
	v.form.Set("file", file.FileName())
	v.act(action{func(v *visit) *kolov1.Verdict { return v.importFile(file) }, text("Imported")})
}

func (v *visit) importFile(file io.Reader) *kolov1.Verdict {
	options := &kolov1.ImportOptions{
		Subject: kolov1.Subject(kolov1.Subject_value["SUBJECT_"+strings.ToUpper(v.field("subject"))]),
		DryRun:  v.field("dry") != "", SkipBad: v.field("skip") != "", ItemField: v.field("item-field"),
		Encoding: v.field("encoding"), Sheet: v.field("sheet"), DateOrder: kolov1.DateOrder(kolov1.DateOrder_value["DATE_ORDER_"+v.field("dates")]),
	}
	for _, pair := range v.list("columns") {
		header, column, _ := strings.Cut(pair, "=")
		options.Columns = append(options.Columns, &kolov1.ColumnMapping{Header: strings.TrimSpace(header), Column: strings.TrimSpace(column)})
	}
	v.stamp(options)
	defer v.session.progress.Store(nil)
	report, err := v.Import(v.ctx, options, file, v.session.progress.Store)
	v.err, v.out.Report = cmp.Or(v.err, err), report
	if report.GetDryRun() && isDone(report.GetVerdict()) {
		v.out.Kind, v.out.Headline = noted, text("Preview: nothing was changed")
	}
	return report.GetVerdict()
}

func importProgress(v *visit) {
	progress := v.session.progress.Load()
	stage := map[string]text{"checking": text("Checking the file"), "storing": text("Storing")}[progress.GetStage()]
	v.w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(v.w).Encode(struct { //nolint:errchkjson // a browser that has left needs no answer
		Stage string `json:"stage"`
		Done  uint64 `json:"done"`
		Total uint64 `json:"total"`
	}{v.style.Say(cmp.Or(stage, text("Sending the file"))), progress.GetDone(), progress.GetTotal()})
}
