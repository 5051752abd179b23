package web

import (
	"slices"

	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type noticeList struct {
	Notices, ToPrint []*kolov1.Notice
	Next             string
}

func noticesPage(v *visit) any {
	var list noticeList
	list.Notices, list.Next = fill(v.field("page"), func(token string) ([]*kolov1.Notice, string) {
		page := got(v.Notices.ListNotices(v.ctx, &kolov1.ListNoticesRequest{PageToken: token}))
		return page.GetNotices(), page.GetNextPageToken()
	})
	list.ToPrint = slices.DeleteFunc(slices.Clone(list.Notices), func(n *kolov1.Notice) bool { return n.GetChannels() != "print" })
	return list
}

func markPrinted(v *visit) *kolov1.Verdict {
	return got(v.Notices.MarkPrinted(v.ctx, &kolov1.MarkPrintedRequest{Ids: v.form["notice"]})).GetVerdict()
}
