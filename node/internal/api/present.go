package api

import (
	"errors"
	"slices"
	"strings"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	"github.com/kolo-circ/kolo/node/internal/desk"
	"github.com/kolo-circ/kolo/node/internal/words"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

// presenter turns the desk's results into messages. Read err when done.
type presenter struct {
	words.Writer
	desk    *desk.Desk
	members map[circ.MemberID]circ.Member
	err     error
}

func (b *Backend) present() *presenter {
	p := &presenter{desk: b.Desk, members: map[circ.MemberID]circ.Member{0: {}}}
	p.Writer = words.Writer{Library: b.Desk.Ledger.Library(), Member: p.memberByID}
	return p
}

func (p *presenter) memberByID(id circ.MemberID) circ.Member {
	member, known := p.members[id]
	if !known {
		var err error
		member, err = p.desk.Store.Members().ByID(id)
		p.members[id], p.err = member, errors.Join(p.err, err)
	}
	return member
}

func (p *presenter) copyNumber(unit circ.UnitID) string {
	h, _, err := p.desk.Ledger.Holding(unit)
	p.err = errors.Join(p.err, err)
	return h.Copy.InventoryNumber
}

func (p *presenter) finding(f circ.Finding) *kolov1.Finding {
	return &kolov1.Finding{Reason: string(f.Reason), Message: p.Finding(f), Copy: f.Copy}
}

func (p *presenter) verdict(v circ.Verdict) *kolov1.Verdict {
	// A return names its borrower by id alone, so only here is it known whether there is a note.
	warnings := slices.DeleteFunc(slices.Clone(v.Warnings), func(f circ.Finding) bool {
		return f.Reason == circ.MemberNote && p.Member(f.Member).Note == ""
	})
	return verdictOf(wire.Map(v.Refusals, p.finding), wire.Map(v.Questions, p.finding), wire.Map(warnings, p.finding))
}

func verdictOf(refusals, questions, warnings []*kolov1.Finding) *kolov1.Verdict {
	v := &kolov1.Verdict{Outcome: kolov1.Outcome_OUTCOME_DONE, Refusals: refusals, Warnings: warnings}
	decisive := refusals
	switch {
	case len(refusals) > 0:
		v.Outcome = kolov1.Outcome_OUTCOME_REFUSED
	case len(questions) > 0:
		v.Outcome, v.Questions, decisive = kolov1.Outcome_OUTCOME_ASKS, questions, questions
	default:
		return v
	}
	v.Reason = decisive[0].GetReason()
	v.Message = strings.Join(wire.Map(decisive, (*kolov1.Finding).GetMessage), "\n")
	return v
}

// refusal makes the verdict of a reason that has its message already. An empty
// reason is no refusal.
func refusal(reason, message string) *kolov1.Verdict {
	if reason == "" {
		return verdictOf(nil, nil, nil)
	}
	return verdictOf([]*kolov1.Finding{{Reason: reason, Message: message}}, nil, nil)
}

func (p *presenter) date(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return circ.DateOf(t, p.Library.Policy.Zone).String()
}

func timestamp(t time.Time) *timestamppb.Timestamp {
	if t.IsZero() {
		return nil
	}
	return timestamppb.New(t)
}

func (p *presenter) copy(u circ.Unit) *kolov1.Copy {
	policy, c := &p.Library.Policy, u.Copy
	out := &kolov1.Copy{
		Copy: c.InventoryNumber, LoanNumber: c.LoanNumber, Title: c.Title.Title, Author: c.Title.Author, Isbn: c.Title.ISBN, Year: c.Title.Year,
		CallNumber: c.CallNumber, Location: c.Location, RedirectedTo: c.RedirectedTo, Material: string(c.Material),
		Restriction: policy.Table.Label(c.Marks()), Status: string(u.Status()), Pending: u.Pending(),
		Home: u.Custody.Home.String(), Host: u.Custody.Host.String(), HostDue: u.Custody.HostDue.String(),
		HeldAt: u.HeldAt().String(), HeldUntil: u.HeldUntil(policy).String(), Due: u.Due().String(),
		Overdue: u.Due() != 0 && u.Due() < circ.DateOf(p.desk.Now(), policy.Zone),
	}
	if loan, known := u.LastLoan(); known {
		out.Lent, out.Renewed, out.Returned = p.date(loan.Lent), p.date(loan.Renewed), p.date(loan.Returned)
		out.Renewals, out.LentBy, out.Stop = uint32(loan.Renewals), loan.ID.Department().String(), loan.Stop
		out.Waived = wire.Map(loan.Waived, func(r circ.Reason) string { return string(r) })
	}
	if loan, open := u.Loan(); open {
		member := p.Member(loan.Member)
		out.Member, out.MemberName, out.MemberCategory = member.Number, member.Name(), string(member.Category)
	}
	return out
}

func (p *presenter) result(r desk.Result) *kolov1.DeskResult {
	return &kolov1.DeskResult{
		Verdict: p.verdict(r.Verdict), Pending: r.Pending,
		Items: wire.Map(r.Items, func(item desk.Item) *kolov1.Copy {
			out := p.copy(item.Unit)
			out.ReturnedBy, out.GoesTo = p.Member(item.From).Number, item.GoesTo.String()
			return out
		}),
	}
}

func (p *presenter) member(m circ.Member, loans []circ.Unit) *kolov1.Member {
	if m.Number == "" {
		return nil
	}
	return &kolov1.Member{
		Number: m.Number, FamilyName: m.FamilyName, GivenName: m.GivenName, Category: string(m.Category), NationalId: m.NationalID,
		Email: m.Email, Phone: m.Phone, Enrolled: m.Enrolled.String(), Expires: m.Expires.String(),
		MaxLoans: m.MaxLoans.String(), Blocked: m.Blocked, Note: m.Note, Loans: wire.Map(loans, p.copy),
	}
}
