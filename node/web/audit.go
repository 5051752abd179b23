package web

import kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"

func auditPage(v *visit) any {
	records, next := fill(v.field("page"), func(token string) ([]*kolov1.AuditRecord, string) {
		page := got(v.Staff.ListAudit(v.ctx, &kolov1.ListAuditRequest{
			Department: v.field("department"), From: v.field("from"), To: v.field("to"), Actor: v.field("actor"), Overrides: v.field("overrides") != "", PageToken: token,
		}))
		return page.GetRecords(), page.GetNextPageToken()
	})
	return &kolov1.ListAuditResponse{Records: records, NextPageToken: next}
}
