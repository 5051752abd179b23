package web

import (
	"cmp"
	"slices"

	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

const rowsPerPage = 200

// fill reads the API's pages until it has enough rows for a page of the web desk, since a page from the
// API may be short or empty.
func fill[T any](token string, read func(token string) ([]T, string)) (rows []T, next string) {
	for more := true; more; more = token != "" && len(rows) < rowsPerPage {
		var page []T
		page, token = read(token)
		rows = append(rows, page...)
	}
	return rows, token
}

type copyList struct {
	Name   string
	Copies []*kolov1.Copy
	Next   string
}

// copies reads a page of one of a department's lists, and sorts it oldest first.
func (v *visit) copies(name, department, token string) copyList {
	rows, next := fill(token, func(token string) ([]*kolov1.Copy, string) {
		page := got(v.Reports.ListCopies(v.ctx, &kolov1.ListCopiesRequest{List: name, Department: department, PageToken: token}))
		return page.GetCopies(), page.GetNextPageToken()
	})
	slices.SortStableFunc(rows, func(a, b *kolov1.Copy) int { return cmp.Compare(b.GetAgeDays(), a.GetAgeDays()) })
	return copyList{name, rows, next}
}

func transitPage(v *visit) any { return v.copies(v.chosen("list", "to_send"), "", v.field("page")) }

func overduePage(v *visit) any { return v.copies("overdue", "", v.field("page")) }
