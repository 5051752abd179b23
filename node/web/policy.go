package web

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"slices"
	"strconv"
	"time"

	"github.com/kolo-circ/kolo/circ"
	"github.com/kolo-circ/kolo/circ/policyfile"
	kolov1 "github.com/kolo-circ/kolo/proto/kolo/v1"
)

type calendarDay struct {
	circ.Date
	// Number is zero for the blanks before the first of the month.
	Number int
	Closed bool
}

type calendarMonth struct {
	Number int
	Days   []calendarDay
}

type policySheet struct {
	Document, Version  string
	Department         circ.Code
	Closures           circ.Closures
	Year, Last, Coming string
	Months             []calendarMonth
}

// ClosedOn reports a weekday by its number.
func (s policySheet) ClosedOn(number string) bool {
	return slices.ContainsFunc(s.Closures.Weekdays, func(day time.Weekday) bool { return strconv.Itoa(int(day)) == number })
}

// readPolicy gives the policy, and a version that tells whether someone else has changed it since.
func (v *visit) readPolicy() (_ circ.Policy, document, version string) {
	document = got(v.Policy.GetPolicy(v.ctx, &kolov1.GetPolicyRequest{})).GetDocument()
	policy, faults := policyfile.Read([]byte(document), time.UTC)
	if len(faults) > 0 {
		v.err = cmp.Or(v.err, errors.New(faults[0].String()))
	}
	sum := sha256.Sum256([]byte(document))
	return policy, document, hex.EncodeToString(sum[:8])
}

func (v *visit) closuresOf(calendar circ.Calendar) (circ.Code, circ.Closures) {
	if code, err := circ.ParseCode(v.field("department")); err == nil {
		return code, calendar.Departments[code]
	}
	return 0, calendar.Library
}

func policyPage(v *visit) any {
	policy, document, version := v.readPolicy()
	first, err := circ.ParseDate(v.field("year") + "-01-01")
	if err != nil {
		first = v.server.library.Load().Today().NewYear()
	}
	year := func(months int) string { return first.AddMonths(months).String()[:4] }
	sheet := policySheet{Document: document, Version: version, Year: year(0), Last: year(-12), Coming: year(12)}
	sheet.Department, sheet.Closures = v.closuresOf(policy.Calendar)
	for number := range 12 {
		begins := first.AddMonths(number)
		month := calendarMonth{number + 1, make([]calendarDay, (begins.Weekday()+6)%7)}
		for day := begins; day < begins.AddMonths(1); day = day.AddDays(1) {
			month.Days = append(month.Days, calendarDay{day, day.Since(begins) + 1, !policy.Calendar.Open(sheet.Department, day)})
		}
		sheet.Months = append(sheet.Months, month)
	}
	return sheet
}

func (v *visit) apply(document, version string) *kolov1.Verdict {
	if version != v.field("version") {
		return v.refuse(text("Someone has changed the policy since this page was shown. Reload it, and make your change again."))
	}
	return got(v.Policy.ApplyPolicy(v.ctx, &kolov1.ApplyPolicyRequest{Document: []byte(document)})).GetVerdict()
}

func applyPolicy(v *visit) *kolov1.Verdict {
	_, _, version := v.readPolicy()
	return v.apply(v.form.Get("document"), version)
}

// editCalendar changes one list of closures. The API checks the policy that results.
func editCalendar(v *visit) *kolov1.Verdict {
	policy, _, version := v.readPolicy()
	code, closures := v.closuresOf(policy.Calendar)
	from, fromErr := circ.ParseDate(v.field("from"))
	to, toErr := circ.ParseDate(v.chosen("to", v.field("from")))
	switch {
	case v.form.Has("holidays"):
		closures.Weekdays, closures.Holidays = nil, circ.Country(v.field("holidays"))
		for day := range time.Weekday(7) {
			if slices.Contains(v.form["weekday"], strconv.Itoa(int(day))) {
				closures.Weekdays = append(closures.Weekdays, day)
			}
		}
	case fromErr != nil || toErr != nil || to < from:
		return v.refuse(text("Give the first day, and a last day that is not before it."))
	case v.field("remove") != "":
		closures.Dates = slices.DeleteFunc(closures.Dates, func(s circ.Span) bool { return s == circ.Span{From: from, To: to} })
	default:
		closures.Dates = append(closures.Dates, circ.Span{From: from, To: to})
	}
	if policy.Calendar.Departments == nil {
		policy.Calendar.Departments = map[circ.Code]circ.Closures{}
	}
	if code == 0 {
		policy.Calendar.Library = closures
	} else {
		policy.Calendar.Departments[code] = closures
	}
	return v.apply(policyfile.Write(policy), version)
}
