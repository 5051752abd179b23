package api

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/federation"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/store"
	peerv1 "github.com/kolo-circ/kolo/proto/kolo/peer/v1"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

const (
	auditDays = 30
	// auditStride is how many entries of the history, and of the members' journal, are read for one page.
	auditStride = 2000
)

// ListAudit reads the audit trail from the journals themselves, so the trail cannot differ from what
// was done. It merges the history and the members' journal, newest first, and its page token has a
// position in each.
func (s staffService) ListAudit(_ context.Context, r *kolov1.ListAuditRequest) (*kolov1.ListAuditResponse, error) {
	history, members, _ := strings.Cut(r.GetPageToken(), ".")
	cursors := [2]circ.ID{federation.History: circ.ParseID(history), federation.Members: circ.ParseID(members)}
	_, most, pageErr := parsePage(&kolov1.ListAuditRequest{PageSize: r.GetPageSize()})
	last, lastErr := parseDay(r.GetTo(), s.Desk.Today())
	first, firstErr := parseDay(r.GetFrom(), last.AddDays(-auditDays))
	department, err := s.departmentOr(r.GetDepartment(), s.Desk.Here)
	err = cmp.Or(pageErr, firstErr, lastErr, err)
	var books [2][]store.Written
	var whole [2]bool
	for book := 0; book < len(books) && err == nil; book++ {
		books[book], err = s.Records.Before(federation.Book(book), department, cursors[book], auditStride)
		whole[book] = len(books[book]) < auditStride
	}
	p, response := s.present(), &kolov1.ListAuditResponse{}
	for err == nil && len(books[0])+len(books[1]) > 0 {
		if len(response.Records) == most || len(books[0]) == 0 && !whole[0] || len(books[1]) == 0 && !whole[1] {
			break
		}
		book := 0
		if len(books[0]) == 0 || len(books[1]) > 0 && books[1][0].GetAt() > books[0][0].GetAt() {
			book = 1
		}
		w := books[book][0]
		books[book], cursors[book] = books[book][1:], w.ID
		day := circ.DateOf(wire.Time(w.GetAt()), p.Library.Policy.Zone)
		if w.GetReceipt().GetAction() == "" || day < first || day > last || r.GetActor() != "" && !strings.EqualFold(r.GetActor(), w.GetActor()) {
			continue
		}
		if record := p.audited(w.Entry); !r.GetOverrides() || len(record.GetOverrides()) > 0 {
			response.Records = append(response.Records, record)
		}
	}
	if len(books[0])+len(books[1]) > 0 || !whole[0] || !whole[1] {
		response.NextPageToken = cursors[0].String() + "." + cursors[1].String()
	}
	return response, cmp.Or(err, p.err)
}

func (p *presenter) audited(e *peerv1.Entry) *kolov1.AuditRecord {
	receipt := e.GetReceipt()
	record := &kolov1.AuditRecord{At: timestamp(wire.Time(e.GetAt())), Actor: e.GetActor(), Action: receipt.GetAction(), Overrides: receipt.GetWaived()}
	member, details := receipt.GetMember(), []string{receipt.GetSubject()}
	for _, item := range receipt.GetItems() {
		record.Copies = append(record.Copies, p.copyNumber(circ.UnitID(item.GetUnit())))
	}
	for _, l := range e.GetLoans() {
		member = cmp.Or(member, l.GetMember())
	}
	if len(e.GetRequests()) > 0 {
		details = append(details, "asked of its keeper")
	}
	for _, m := range e.GetMoves() {
		if circ.MoveKind(m.GetKind()) == circ.MoveLend {
			details = append(details, "to "+circ.Code(m.GetTo()).String())
		}
	}
	for _, field := range e.GetMemberEdit().GetFields() {
		if name := field.GetField(); circ.Field(name) == circ.FieldBlocked && field.GetValue() == "" {
			details = append(details, "unblocked")
		} else {
			details = append(details, name)
		}
	}
	for _, posting := range wire.Map(e.GetPostings(), wire.Posting) {
		details = append(details, strings.Join(strings.Fields(fmt.Sprint(posting.Kind, " ", posting.Code, " ", posting.Amount)), " "))
	}
	if counts := receipt.GetCounts(); len(counts) == 1 {
		details = append(details, fmt.Sprint(counts[0], " to erase"))
	} else if len(counts) > 1 {
		details = append(details, fmt.Sprint(counts[0], " added, ", counts[1], " updated"))
	}
	record.Member = p.Member(circ.MemberID(member)).Number
	record.Detail = strings.Join(slices.DeleteFunc(slices.Compact(details), func(d string) bool { return d == "" }), ", ")
	return record
}
