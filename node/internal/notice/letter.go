// Package notice puts a department's notices into words, and sends them by
// e-mail and SMS. What cannot go that way waits to be printed.
package notice

import (
	"errors"
	"slices"
	"strings"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/internal/wire"
	ledgerv1 "github.com/kolo-circ/kolo/proto/kolo/ledger/v1"
)

// maxSMS is three parts of a long message in any alphabet.
const maxSMS = 200

// Letter is a notice with its member and its words.
type Letter struct {
	circ.Notice
	circ.Template
	To circ.Member
	// Left has the channels by which it has yet to go.
	Left circ.Channels
}

// write fills a notice in. A notice that no longer holds, or whose member is
// gone, has nowhere left to go.
func (o *Outbox) write(n circ.Notice, delivery *ledgerv1.SetDelivery) (Letter, error) {
	letter := Letter{Notice: n}
	var lines, titles []string
	var dates []circ.Date
	current, currentErr := o.desk.Current(n)
	for _, u := range current {
		title := u.Copy.Title
		lines = append(lines, u.Date.String()+"  "+strings.TrimSuffix(title.Title+" / "+title.Author, " / ")+" ("+u.Name()+")")
		titles, dates = append(titles, title.Title), append(dates, u.Date)
	}
	member, memberErr := o.members.MemberByID(n.Member)
	account, accountErr := o.store.Account(n.Member)
	if err := errors.Join(currentErr, memberErr, accountErr); err != nil || len(lines) == 0 {
		return letter, err
	}
	library := o.desk.Library()
	here, _ := library.Department(o.desk.Here)
	slots := map[string]string{
		"name": strings.TrimSpace(member.GivenName + " " + member.FamilyName), "given_name": member.GivenName, "family_name": member.FamilyName,
		"number": member.Number, "address": member.Address, "department": here.Name, "copies": strings.Join(lines, "\n"), "titles": strings.Join(titles, "; "),
		"date": slices.Min(dates).String(), "fee": n.Fee.String(), "balance": account.Balance().String(), "currency": library.Policy.Currency,
	}
	template := library.Policy.Notices.Templates[n.Kind]
	filled := wire.Map([]string{template.Subject, template.Body, template.SMS}, func(text string) string {
		return circ.Fill(text, func(slot string) string { return slots[slot] })
	})
	sms := []rune(filled[2])
	if len(sms) > maxSMS {
		sms = append(sms[:maxSMS-1], '…')
	}
	letter.Template = circ.Template{Subject: strings.Join(strings.Fields(filled[0]), " "), Body: filled[1], SMS: string(sms)}
	letter.To, letter.Left = member, n.Left(member, setUp(delivery))
	return letter, nil
}

func setUp(delivery *ledgerv1.SetDelivery) (channels circ.Channels) {
	if delivery.GetEmail().GetAddress() != "" {
		channels |= circ.Email
	}
	if delivery.GetSms().GetUrl() != "" {
		channels |= circ.SMS
	}
	return channels
}
