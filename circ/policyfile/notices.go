package policyfile

import (
	"fmt"
	"strings"

	"github.com/kolo-circ/kolo/circ"
)

func readNotices(t *table, rules *circ.NoticeRules) {
	one(t, "due_soon_before", &rules.DueSoon, circ.ParsePeriod)
	list(t, "overdue_after", &rules.Overdue, parseLength)
	const anyDay circ.Date = 20260101
	for i, step := range rules.Overdue {
		if i >= int(circ.Overdue3-circ.DueSoon) || i > 0 && step.IsSet() && step.After(anyDay) <= rules.Overdue[i-1].After(anyDay) {
			t.fault("overdue_after", `give at most three periods, each longer than the one before, such as ["7d", "14d", "21d"]`)
			break
		}
	}
	hours := [2]int{rules.SMSFrom, rules.SMSUntil}
	one(t, "sms_hours", &hours, parseHours)
	rules.SMSFrom, rules.SMSUntil = hours[0], hours[1]
	for _, kind := range circ.NoticeKinds() {
		template := rules.Templates[kind]
		t.section(kind.String(), func(t *table) {
			one(t, "subject", &template.Subject, circ.ParseTemplate)
			one(t, "body", &template.Body, circ.ParseTemplate)
			one(t, "sms", &template.SMS, circ.ParseTemplate)
		})
		rules.Templates[kind] = template
	}
}

func parseHours(text string) (hours [2]int, _ error) {
	if _, err := fmt.Sscanf(text+"\n", "%d..%d\n", &hours[0], &hours[1]); err != nil || hours[0] < 0 || hours[0] >= hours[1] || hours[1] > 24 {
		return hours, fmt.Errorf(`%q is not a span of hours: write "8..20", or "0..24" for any time`, text)
	}
	return hours, nil
}

func (w *writer) notices(rules circ.NoticeRules) {
	var steps []string
	for _, step := range rules.Overdue {
		steps = append(steps, quote(step.String()))
	}
	w.table("notices")
	w.text("due_soon_before", rules.DueSoon.String())
	w.plain("overdue_after", "["+strings.Join(steps, ", ")+"]")
	w.text("sms_hours", fmt.Sprintf("%d..%d", rules.SMSFrom, rules.SMSUntil))
	for _, kind := range circ.NoticeKinds() {
		template := rules.Templates[kind]
		w.table("notices." + kind.String())
		w.text("subject", template.Subject)
		w.text("body", template.Body)
		w.text("sms", template.SMS)
	}
}
