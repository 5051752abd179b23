package circ

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

// NoticeKind says what a notice is about. Once a loan has had a notice of a later kind, its notices of
// earlier kinds are no longer sent.
type NoticeKind uint8

// The kinds of notice. Their numbers are stored.
const (
	Ready NoticeKind = iota + 1
	DueSoon
	Overdue1
	Overdue2
	Overdue3
)

// NoticeKinds lists them in order.
func NoticeKinds() []NoticeKind {
	return []NoticeKind{Ready, DueSoon, Overdue1, Overdue2, Overdue3}
}

func (k NoticeKind) String() string {
	return map[NoticeKind]string{Ready: "ready", DueSoon: "due_soon", Overdue1: "overdue1", Overdue2: "overdue2", Overdue3: "overdue3"}[k]
}

// priceCode names an overdue notice's fee in the price list.
func (k NoticeKind) priceCode() string { return strings.ToUpper(k.String()) }

// Channels are ways of reaching a member, as a set.
type Channels uint8

// The channels. Their numbers are stored.
const (
	Email Channels = 1 << iota
	SMS
	Print
)

var channelNames = []string{"email", "sms", "print"}

// ParseChannels reads a member's choice, such as email,sms. None means print.
func ParseChannels(text string) (chosen Channels, _ error) {
	for name := range strings.FieldsFuncSeq(strings.ToLower(text), func(r rune) bool { return strings.ContainsRune(",;+ ", r) }) {
		at := slices.Index(channelNames, strings.ReplaceAll(name, "-", ""))
		if at < 0 {
			return 0, fmt.Errorf("%.60q is no channel for notices: use email, sms, both with a comma, or print", name)
		}
		chosen |= 1 << at
	}
	return chosen &^ Print, nil
}

func (c Channels) String() string {
	var names []string
	for at, name := range channelNames {
		if c&(1<<at) != 0 {
			names = append(names, name)
		}
	}
	return strings.Join(names, ",")
}

// Notice is a message to a member. Only the department that made it sends it. It holds no text and no
// address: those are filled in when it is sent.
type Notice struct {
	// ID is zero until the notice is stored.
	ID     ID
	Kind   NoticeKind
	Member MemberID
	Made   time.Time
	Items  []NoticeItem
	Fee    Amount
	// Sent has the channels by which the notice has gone, and Failed those on which sending was given up.
	Sent, Failed Channels
	// Closed says that nothing more is to be done.
	Closed bool
}

// NoticeItem is a unit that a notice is about.
type NoticeItem struct {
	Unit UnitID
	// Loan is zero for a reservation.
	Loan ID
	// Date is the due date or the pick-up date.
	Date Date
}

// Current reports whether what a notice says of a unit is still true. furthest is the latest kind of
// notice that has been made for the item's loan.
func (n Notice) Current(item NoticeItem, u Unit, furthest NoticeKind, today Date) bool {
	if n.Kind == Ready {
		reservation, found := u.SetAside()
		return found && reservation.Member == n.Member
	}
	loan, open := u.Loan()
	return open && loan.ID == item.Loan && loan.Due == item.Date && loan.Status != WrittenOff &&
		furthest <= n.Kind && (n.Kind != DueSoon || today <= loan.Due)
}

// Drop closes a notice that is no longer true. If the notice was never sent, its fee is reversed.
func (d Desk) Drop(n Notice, a Account) (e Effects) {
	for _, p := range a {
		if n.Sent == 0 && p.Kind == NoticeFee && p.Code == n.Kind.priceCode() && p.At.Equal(n.Made) && p.ID.Department() == d.Here {
			e = d.Reverse(Member{ID: n.Member}, a, p.ID).Effects
		}
	}
	n.Closed = true
	e.Notices = []Notice{n}
	return e
}

// addressed gives the channels for which a member has something like an address.
func (m Member) addressed() (channels Channels) {
	if strings.Contains(m.Email, "@") {
		channels |= Email
	}
	if strings.ContainsAny(m.Phone, "0123456789") {
		channels |= SMS
	}
	return channels
}

// Left gives the channels by which a notice has yet to be sent: those that the member has chosen and
// has an address for, among those that the library has set up. If none is left and nothing was sent, it
// gives [Print].
func (n Notice) Left(m Member, setUp Channels) Channels {
	left := m.Channels & m.addressed() & setUp &^ (n.Sent | n.Failed)
	if left == 0 && n.Sent == 0 {
		return Print
	}
	return left
}

// TakesSMS reports whether a time is within the hours in which the library sends SMS.
func (p *Policy) TakesSMS(now time.Time) bool {
	hour := now.In(p.Zone).Hour()
	return p.Notices.SMSFrom <= hour && hour < p.Notices.SMSUntil
}

// NoticeRules are a library's settings for notices.
type NoticeRules struct {
	// DueSoon is how long before the due date the reminder goes; zero sends none.
	DueSoon Period
	// Overdue has how long after the due date each step goes, in rising order.
	Overdue []Period
	// An SMS goes only from hour SMSFrom until hour SMSUntil.
	SMSFrom, SMSUntil int
	Templates         map[NoticeKind]Template
}

// RemindsUntil gives the last due date that can call for a notice today.
func (d Desk) RemindsUntil() Date {
	if soon := d.policy().Notices.DueSoon; !soon.Forbids() {
		return d.due(d.Here, soon)
	}
	return d.today().AddDays(-1)
}

// noticeDue gives the latest kind of notice that a loan calls for today, or zero. A node that was off
// for a while thus sends one notice, and charges for none of the steps that it skipped.
func (d Desk) noticeDue(l Loan) (kind NoticeKind) {
	p, today := d.policy(), d.today()
	if l.Status == WrittenOff || l.ID.Department() != d.Here {
		return 0
	}
	if l.Status == Lent && today <= l.Due && l.Due <= d.RemindsUntil() {
		return DueSoon
	}
	for step, after := range p.Notices.Overdue {
		if today > l.Due && today >= p.Calendar.Due(d.Here, l.Due, after) {
			kind = Overdue1 + NoticeKind(step)
		}
	}
	return kind
}

// maxNoticeItems keeps the notice of a borrower with many loans, such as a school, to a size that a
// mail server accepts.
const maxNoticeItems = 200

// Remind makes the notices that one member's open loans from this department
// call for today: one of each kind, with its fee. sent gives the furthest kind
// that a loan has had for its present due date.
func (d Desk) Remind(loans []Loan, sent func(Loan) NoticeKind) (e Effects) {
	for _, kind := range NoticeKinds() {
		notice, fee := Notice{Kind: kind, Made: d.Now}, Posting{Kind: NoticeFee, Code: kind.priceCode(), At: d.Now}
		for _, loan := range loans {
			if d.noticeDue(loan) == kind && sent(loan) < kind && len(notice.Items) < maxNoticeItems {
				notice.Member, notice.Items = loan.Member, append(notice.Items, NoticeItem{loan.Unit, loan.ID, loan.Due})
				fee.Member, fee.Loans = loan.Member, append(fee.Loans, loan.ID)
			}
		}
		if len(notice.Items) == 0 {
			continue
		}
		if _, price, _ := d.policy().price(fee.Code); price.Amount > 0 && kind >= Overdue1 {
			notice.Fee, fee.Amount = price.Amount, price.Amount
			e.Postings = append(e.Postings, fee)
		}
		e.Notices = append(e.Notices, notice)
	}
	return e
}
